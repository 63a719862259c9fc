"""From the next pools to a named, laid-out and proved stage."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from poolplanner.lab.hardware import DROP_REACH_MM, ROBOT_TITLES
from poolplanner.lab.pools import Pool
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench, KnownPlate, PlannedPool
from poolplanner.proof.prove import OLDER_RULES, prove
from poolplanner.proof.simulator import Analysis, Simulator, simulator
from poolplanner.proof.timeline import Depth
from poolplanner.robot.deck import Deck, lay_out
from poolplanner.robot.pipetting import StageWork, plate_kind
from poolplanner.robot.protocol import write_protocol
from poolplanner.robot.stage import EDITION, StagePlan, StageProof, Subpool
from poolplanner.robot.steps import volumes_after
from poolplanner.runs.folder import sha256
from poolplanner.runs.planning.naming import name_pools
from poolplanner.runs.progress import Progress
from poolplanner.runs.record import Record, Stage
from poolplanner.runs.volumes import contents_before, totals


@dataclass(frozen=True)
class Draft:
    """The next stage's pools, as indexes into the run's samples, and how to pipette them."""

    members: Sequence[tuple[int, ...]]
    work: StageWork
    subpools_of: Sequence[tuple[int, ...]] = ()
    subpools: Sequence[Subpool] = ()


def volumes_before(record: Record, draft: Draft) -> dict[Place, float]:
    return totals(contents_before(record, len(record.stages) + 1, record.tag_for(draft.members)))


def add_stage(record: Record, draft: Draft, progress: Progress) -> tuple[Record, dict[str, bytes]]:
    """The record with one more stage, and that stage's protocols by file name."""
    plan = _name_and_lay_out(record, draft)
    protocols = protocols_of(record, plan)
    proof = prove_files(record, plan, protocols, simulator(), progress)
    stages = (*record.stages, Stage(plan=plan, proof=proof))
    return record.model_copy(update={"stages": stages}), protocols


def protocols_of(record: Record, plan: StagePlan) -> dict[str, bytes]:
    protocols = {}
    volumes = totals(contents_before(record, plan.number, plan.tag))
    for part, (file, deck) in enumerate(plan.decks.items(), 1):
        of_several = f", part {part} of {len(plan.decks)}" if len(plan.decks) > 1 else ""
        protocols[file] = protocol_for(record, plan, deck, volumes, of_several)
        volumes = volumes_after(deck.steps, volumes)
    return protocols


def protocol_for(
    record: Record, plan: StagePlan, deck: Deck, volumes: Mapping[Place, float], suffix: str
) -> bytes:
    title = f"{record.name}: stage {plan.number} ({plan.tag}){suffix}"
    names = plan.names(record.samples)
    return write_protocol(deck, record.lab, title=title, names=names, volumes=volumes)


def prove_files(
    record: Record,
    plan: StagePlan,
    protocols: Mapping[str, bytes],
    opentrons: Simulator,
    progress: Progress,
) -> StageProof:
    def analyses() -> Iterator[tuple[str, Analysis]]:
        for file, text in protocols.items():
            of_several = f" of {len(protocols)}" if len(protocols) > 1 else ""
            progress(f"Stage {plan.number}: proving {file}{of_several} in the Opentrons simulator")
            yield file, opentrons.analyse(file, text)

    hashes = {file: sha256(text) for file, text in protocols.items()}
    return prove_analyses(record, plan, analyses(), hashes, opentrons)


def prove_analyses(
    record: Record,
    plan: StagePlan,
    analyses: Iterable[tuple[str, Analysis]],
    hashes: dict[str, str],
    opentrons: Simulator,
) -> StageProof:
    bench = bench_of(record, plan)
    proved = prove(bench, analyses)
    before, after = totals(bench.contents), totals(proved.contents)
    return StageProof(
        simulator=opentrons.version,
        hashes=hashes,
        timelines=proved.timelines,
        pick_ups=proved.pick_ups,
        tips=proved.tips,
        made=tuple(
            (place, {name: round(ul, 4) for name, ul in proved.contents[place].items()})
            for place in bench.pools
            if place not in before
        ),
        drawn=tuple(
            (place, round(ul - after.get(place, 0), 2))
            for place, ul in before.items()
            if ul > after.get(place, 0)
        ),
        crossings=proved.crossings,
        warnings=proved.warnings,
        depths=tuple(_depths(record, plan, proved.depths, before)),
        entered_mm=proved.entered_mm,
    )


def _depths(
    record: Record, plan: StagePlan, depths: Mapping[Place, Depth], before: Mapping[Place, float]
) -> Iterator[tuple[Place, Depth]]:
    """The robot may have run an earlier protocol of this stage, so that one's needs still count."""
    pipetted = (undo.withdrawn for undo in record.undone if undo.withdrawn and undo.pipetted)
    same = [dict(s.proof.depths) for s in (*record.stages, *pipetted) if s.plan.tag == plan.tag]
    loaded = {sample.place: ul for sample, ul in zip(record.samples, record.loaded_ul, strict=True)}
    for place, (height_mm, floor_ul, needed_ul) in depths.items():
        earlier = (own[place].least_loaded_ul for own in same if place in own)
        least_ul = max([needed_ul + loaded[place] - before[place], *earlier])
        yield place, Depth(round(height_mm, 2), round(floor_ul, 1), round(least_ul, 1))


def bench_of(record: Record, plan: StagePlan) -> Bench:
    """What a replay of the stage starts from, and is held against."""
    lab, samples = record.lab, record.samples
    plates = {}
    for plate in (plate for deck in plan.decks.values() for plate in deck.plates):
        vessels = lab.samples if plate_kind(plate) == "samples" else lab.pools
        scratch = plate_kind(plate) == "merge"
        plates[plate] = KnownPlate(vessels.labware.name, vessels.dead_ul, scratch)

    def planned(pool: Pool | Subpool, least_ul: float) -> PlannedPool:
        return PlannedPool(pool.name, frozenset(samples[m].id for m in pool.members), least_ul)

    bench = Bench(
        robot=ROBOT_TITLES[lab.robot.model],
        plates=plates,
        samples={sample.place: sample.id for sample in samples},
        contents=contents_before(record, plan.number, plan.tag),
        pools={
            **{subpool.place: planned(subpool, 0) for subpool in plan.subpools},
            **{pool.place: planned(pool, lab.pools.smallest_pool_ul) for pool in plan.pools},
        },
        controls=frozenset(control.place for control in plan.controls),
        slots={
            file: {slot: plate for plate, slot in deck.plates.items()}
            for file, deck in plan.decks.items()
        },
        body_width_mm=lab.robot.body_width_mm,
        if_too_close=OLDER_RULES * (plan.edition < EDITION),
    )
    return _excusing(bench, plan, lab) if plan.edition == 1 else bench


def _excusing(bench: Bench, plan: StagePlan, lab: Lab) -> Bench:
    """A stage of older rules may be half pipetted, so it may do what it planned, but no worse."""
    transfers = [step for step in plan.steps() if not step.cycles]
    last_of_tip = {step.tip: step for step in transfers}
    from_above: dict[tuple[Place, Place], float] = {}
    fullest = totals(bench.contents)
    for step in transfers:
        for source, pool in step.pairs():
            fullest[pool] = fullest.get(pool, 0) + step.ul
            if step is not last_of_tip[step.tip] or lab.pools.height_mm > DROP_REACH_MM:
                from_above[source, pool] = step.ul
    return replace(bench, excused_from_above=from_above, excused_ul=fullest)


def _name_and_lay_out(record: Record, draft: Draft) -> StagePlan:
    lab, work = record.lab, draft.work
    number, tag = len(record.stages) + 1, record.tag_for(draft.members)
    pools, controls = name_pools(work, draft.members, draft.subpools_of, number, tag, lab)
    subpool_names = {subpool.number: subpool.name for subpool in draft.subpools}
    parts = [(place, pools[i].name) for place, i in work.pool_parts.items()]
    parts += [(place, subpool_names[i]) for place, i in work.subpool_parts.items()]
    # Later stages come hours later, when the lab file's first tip is long gone.
    first_tip = lab.robot.first_tip if number == 1 else "A1"
    stages = (*record.stages, *(undo.withdrawn for undo in record.undone if undo.withdrawn))
    earlier = [deck for stage in stages for deck in stage.plan.decks.values()]
    decks = lay_out(work.steps, work.kinds, lab, first_tip, earlier)
    files = [f"protocol-{i + 1:02}.py" for i in range(len(decks))]
    return StagePlan(
        number=number,
        tag=tag,
        pools=pools,
        controls=controls,
        subpools=tuple(draft.subpools),
        parts=tuple(parts),
        decks=dict(zip(files if len(decks) > 1 else ["protocol.py"], decks, strict=True)),
        edition=EDITION,
    )
