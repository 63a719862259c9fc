"""A protocol that moves dye as a stage moves its smallest shares, for a lab to measure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from poolplanner.errors import Refusal
from poolplanner.lab.hardware import APP_TITLES, ROBOT_TITLES
from poolplanner.lab.labware import NOZZLES
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench, KnownPlate, PlannedPool
from poolplanner.rendering import environment
from poolplanner.robot.deck import Deck, lay_out
from poolplanner.robot.protocol import write_protocol
from poolplanner.robot.stage import StagePlan
from poolplanner.robot.steps import Step

_DYE = "DYE"
_WELLS = "S0-POOLS-1"
_REPEATS = NOZZLES


@dataclass(frozen=True)
class DyeTest:
    protocol: bytes
    sheet: bytes
    bench: Bench


def dye_test(plan: StagePlan, lab: Lab, title: str) -> DyeTest:
    """Eight wells for each pipette and each way of dispensing, where the labware has room."""
    steps = list(_repeated(_smallest_loads(plan), lab))
    # In the stage's own slots, so that the same labware offsets apply.
    first = next(iter(plan.decks.values()))
    earlier = replace(first, plates={_DYE: next(iter(first.plates.values()))})
    (deck,) = lay_out(steps, {_DYE: "samples", _WELLS: "pools"}, lab, "A1", [first, earlier])
    shares = {pair: step.ul for step in steps for pair in step.pairs()}
    dyes = {source: f"dye {source.well}" for source, _ in shares}
    wells = {well: f"test {well.well}" for _, well in shares}
    volumes = dict.fromkeys(dyes, lab.samples.loaded_ul)
    bench = Bench(
        robot=ROBOT_TITLES[lab.robot.model],
        plates={
            plate: KnownPlate(vessels.labware.name, vessels.dead_ul)
            for plate, vessels in ((_DYE, lab.samples), (_WELLS, lab.pools))
        },
        samples=dyes,
        contents={place: {dyes[place]: ul} for place, ul in volumes.items()},
        pools={
            well: PlannedPool(wells[well], frozenset({dyes[source]}), ul)
            for (source, well), ul in shares.items()
        },
        excused_from_above=shares if plan.edition == 1 else {},
        body_width_mm=lab.robot.body_width_mm,
    )
    protocol = write_protocol(
        deck, lab, title=title, names=dyes | wells, volumes=volumes, dye_test=True
    )
    return DyeTest(protocol, _sheet(deck, lab, list(dyes)), bench)


def _smallest_loads(plan: StagePlan) -> list[list[Step]]:
    """For each pipette, a tip that dispenses once, and the first and last of one that does more."""
    transfers = (step for step in plan.steps() if not step.cycles)
    tips = [list(steps) for _, steps in groupby(transfers, key=lambda step: step.tip)]
    tips.sort(key=lambda tip: min(step.ul for step in tip), reverse=True)
    smallest = {(tip[0].channels, len(tip) > 1): tip for tip in tips}
    return [
        [min(tip[:-1], key=lambda step: step.ul), tip[-1]] if several else tip
        for (_, several), tip in sorted(smallest.items(), reverse=True)
    ]


def _repeated(loads: Sequence[Sequence[Step]], lab: Lab) -> Iterator[Step]:
    sources, wells = lab.samples.labware.wells, lab.pools.labware.wells
    repeats = min(_REPEATS, len(sources) // len(loads), len(wells) // sum(map(len, loads)))
    if not repeats or (repeats < NOZZLES and loads[0][0].channels > 1):
        raise Refusal("The lab file's labware has too few wells for a dye test.")
    number = tip = filled = 0
    for case, load in enumerate(loads):
        for repeat in range(0, repeats, load[0].channels):
            tip += 1
            source = Place(_DYE, sources[case * repeats + repeat])
            for share, step in enumerate(load):
                number += 1
                well = Place(_WELLS, wells[filled + share * repeats + repeat])
                yield replace(step, number=number, tip=tip, source=source, destination=well)
        filled += len(load) * repeats


def _sheet(deck: Deck, lab: Lab, dyes: Sequence[Place]) -> bytes:
    last_of_tip = {step.tip: step for step in deck.steps}
    groups: dict[tuple[int, float, bool, bool], list[str]] = {}
    for step in deck.steps:
        shared = sum(other.tip == step.tip for other in deck.steps) > 1
        key = step.channels, step.ul, shared, step is last_of_tip[step.tip]
        groups.setdefault(key, []).extend(well.well for _, well in step.pairs())
    template = environment({}, html=False).get_template("dye-test.txt.j2")
    return template.render(
        lab=lab,
        app=APP_TITLES[lab.robot.model],
        dye_slot=deck.plates[_DYE],
        dye_wells=[place.well for place in dyes],
        wells_slot=deck.plates[_WELLS],
        tip_racks=deck.tip_racks,
        groups=groups,
        total_ul=sum(step.ul * step.channels for step in deck.steps),
    ).encode("utf-8")
