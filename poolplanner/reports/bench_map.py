"""map.html: the sheet that the operator holds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from poolplanner.lab.hardware import APP_TITLES, ROBOT_TITLES
from poolplanner.lab.pools import Pool
from poolplanner.lab.settings import Lab
from poolplanner.lab.slots import slot_name
from poolplanner.lab.wells import Place
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.proof.timeline import Pause, Timeline
from poolplanner.reports.pages import Cell, PlateDrawing, draw_plate, render_page, shorten
from poolplanner.reports.tip_depths import carry_over, floors, least_held_ul, shallow_tips
from poolplanner.reports.view import RunView
from poolplanner.robot.deck import Deck, trash_slot
from poolplanner.robot.pipetting import plate_kind
from poolplanner.robot.stage import StagePlan, StageProof
from poolplanner.robot.steps import (
    Step,
    step_title,
    tips_by_rack,
    tips_used,
    volumes_after,
    wells_text,
)
from poolplanner.text import count

_ID_CHARS = 22
_POOLS_IN_A_WELL = 9


@dataclass(frozen=True)
class _Slot:
    name: str
    main: str = ""
    detail: str = ""
    style: str = ""


@dataclass(frozen=True)
class _Row:
    step: Step
    title: str
    new_tip: bool
    from_above: bool
    pauses: Sequence[Pause]


@dataclass(frozen=True)
class _Run:
    """One protocol's pages."""

    file: str
    sha256: str
    deck: Deck
    timeline: Timeline
    tips: int
    slots: list[list[_Slot]]
    plates: list[PlateDrawing]
    rows: list[_Row]


def bench_map(run: RunView, plan: StagePlan, proof: StageProof, *, withdrawn: str = "") -> bytes:
    names = plan.names(run.samples)
    goes_to = _destinations(run, plan)
    runs = []
    kept = {place.plate for place, _ in proof.drawn}
    filled = set(kept)
    for file, deck in plan.decks.items():
        runs.append(
            _Run(
                file=file,
                sha256=proof.hashes[file],
                deck=deck,
                timeline=proof.timelines[file],
                tips=tips_used(deck.steps),
                slots=_slots(deck, run.lab, filled),
                plates=_sample_plates(run, deck, goes_to),
                rows=_rows(deck, names, proof.timelines[file]),
            )
        )
        filled |= deck.plates.keys()
    plates = list(dict.fromkeys(plate for deck in plan.decks.values() for plate in deck.plates))
    titles = _rack_titles(run.lab)
    tips = {titles[rack]: n for rack, n in tips_by_rack(plan.steps(), run.lab.robot).items()}
    return render_page(
        "map.html.j2",
        run=run,
        lab=run.lab,
        robot=ROBOT_TITLES[run.lab.robot.model],
        app=APP_TITLES[run.lab.robot.model],
        pipettes=run.lab.robot.pipettes,
        plan=plan,
        proof=proof,
        withdrawn=withdrawn,
        runs=runs,
        sample_plates=[plate for plate in plates if plate_kind(plate) == "samples"],
        kept_plates=[p for p in plates if p in kept and plate_kind(p) != "samples"],
        empty_plates=[p for p in plates if p not in kept and plate_kind(p) != "samples"],
        extracted_controls=_control_wells(run.lab, plan, extracted=True),
        qpcr_controls=_control_wells(run.lab, plan, extracted=False),
        senses_by_eight=any(step.channels > 1 for step in plan.steps()),
        tips=tips,
        most_drawn=max(
            (ul for at, ul in proof.drawn if plate_kind(at.plate) == "samples"), default=0
        ),
        least_held_ul=least_held_ul(proof, run.lab),
        shallow_tips=shallow_tips(proof, run.lab),
        floors=floors(proof),
        carry_over=carry_over(proof, run.lab),
        work_drawings=_work_plates(run.lab, plan, proof),
        qpcr_drawings=_qpcr_plates(run.lab, plan),
        wells_text=wells_text,
        not_run_again=NOT_RUN_AGAIN,
    )


def _destinations(run: RunView, plan: StagePlan) -> dict[Place, list[str]]:
    goes_to = defaultdict(list)
    named = [(s.name, s.members) for s in plan.subpools] or [
        (pool.short_name, pool.members) for pool in plan.pools
    ]
    for name, members in sorted(named):
        for member in members:
            goes_to[run.samples[member].place].append(name)
    return goes_to


def _is_extracted(lab: Lab, control: Pool) -> bool:
    return control.role != "pool" and lab.assay.control_rule(control.role).extracted


def _control_wells(lab: Lab, plan: StagePlan, *, extracted: bool) -> dict[str, list[str]]:
    """For each kind of control that goes in before extraction, or after it, where it goes."""
    wells: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for control in plan.controls:
        if _is_extracted(lab, control) == extracted:
            for place in [control.place] if extracted else [r.place for r in control.reactions]:
                wells[control.role.replace("-", " ")][place.plate].append(place.well)
    return {
        role: [f"{plate} {', '.join(own)}" for plate, own in plates.items()]
        for role, plates in wells.items()
    }


def _rack_titles(lab: Lab) -> dict[str, str]:
    return {pipette.tips: pipette.tips_title for pipette in lab.robot.pipettes}


def _slots(deck: Deck, lab: Lab, filled: set[str]) -> list[list[_Slot]]:
    trash = "Waste chute" if lab.robot.trash == "chute" else "Trash"
    contents = {slot_name(lab.robot.model, trash_slot(lab.robot)): (trash, "empty", "trash")}
    titles = _rack_titles(lab)
    started: set[str] = set()
    for slot, rack in deck.tip_racks.items():
        is_part_used = deck.first_tip != "A1" and rack not in started
        started.add(rack)
        main = f"Tips, from {deck.first_tip}" if is_part_used else "Tips, full rack"
        contents[slot] = (main, titles[rack], "tips")
    for plate, slot in deck.plates.items():
        if plate_kind(plate) == "samples":
            contents[slot] = (
                shorten(plate, 40),
                f"Samples. {lab.samples.labware.title}",
                "samples",
            )
        else:
            state = "As filled earlier" if plate in filled else "Empty"
            contents[slot] = (plate, f"{state}. {lab.pools.labware.title}", "work")
    rows = [[slot_name(lab.robot.model, 3 * row + i) for i in (1, 2, 3)] for row in (3, 2, 1, 0)]
    return [[_Slot(slot, *contents.get(slot, ())) for slot in row] for row in rows]


def _sample_plates(
    run: RunView, deck: Deck, goes_to: Mapping[Place, list[str]]
) -> list[PlateDrawing]:
    volumes = volumes_after(deck.steps, {})
    cells: dict[str, dict[str, Cell]] = {p: {} for p in deck.plates if plate_kind(p) == "samples"}
    for sample in run.samples:
        if sample.plate in cells:
            name = shorten(sample.id, _ID_CHARS)
            pools = goes_to[sample.place] if sample.place in volumes else []
            if len(pools) > _POOLS_IN_A_WELL:
                pools = [*pools[: _POOLS_IN_A_WELL - 1], f"+{len(pools) - _POOLS_IN_A_WELL + 1}"]
            style = "unused" if not pools else "many" if len(pools) > 2 else ""
            cells[sample.plate][sample.well] = Cell(" ".join(pools), name, style)
    return [
        draw_plate(
            f"Samples: {plate}",
            f"Slot {deck.plates[plate]}. In bold, where each sample goes; the others stay.",
            run.lab.samples.labware.grid,
            wells,
        )
        for plate, wells in cells.items()
    ]


def _rows(deck: Deck, names: Mapping[Place, str], timeline: Timeline) -> list[_Row]:
    steps = deck.steps
    return [
        _Row(
            step=step,
            title=step_title(step, names),
            new_tip=i == 0 or steps[i - 1].tip != step.tip,
            from_above=any(s.tip == step.tip and not s.cycles for s in steps[i + 1 : i + 2]),
            pauses=[pause for pause in timeline.pauses if pause.after_step == step.number],
        )
        for i, step in enumerate(steps)
    ]


def _work_plates(lab: Lab, plan: StagePlan, proof: StageProof) -> list[PlateDrawing]:
    held = {place: sum(mixture.values()) for place, mixture in proof.made}
    cells: dict[str, dict[str, Cell]] = defaultdict(dict)
    for pool in plan.pools:
        detail = f"{count(len(pool.members), 'sample')} {held[pool.place]:.0f}\u00a0µL"
        cells[pool.place.plate][pool.place.well] = Cell(pool.short_name, detail)
    for control in plan.controls:
        when = "add before extraction" if _is_extracted(lab, control) else "stays empty"
        cell = Cell(control.short_name, when, "control")
        cells[control.place.plate][control.place.well] = cell
    for subpool in plan.subpools:
        cell = Cell(subpool.name, count(len(subpool.members), "sample"))
        cells[subpool.place.plate][subpool.place.well] = cell
    for place, name in plan.parts:
        cells[place.plate][place.well] = Cell(name.partition("-")[0], "part")
    captions = {
        "pools": f"Goes to extraction. Full names end in -S{plan.number}-{plan.tag}.",
        "subpools": "Seal and keep this plate until the survey ends.",
        "merge": "Part-pools, which are merged into whole ones. Discard this plate afterwards.",
    }
    return [
        draw_plate(plate, captions[plate_kind(plate)], lab.pools.labware.grid, cells[plate])
        for plate in sorted(cells, key=lambda p: (list(captions).index(plate_kind(p)), len(p), p))
    ]


def _qpcr_plates(lab: Lab, plan: StagePlan) -> list[PlateDrawing]:
    cells: dict[str, dict[str, Cell]] = {plate: {} for plate in plan.qpcr_plates}
    sources: dict[str, dict[str, None]] = defaultdict(dict)
    for pool in plan.tested:
        sources[pool.qpcr_plate][pool.place.plate] = None
        for reaction in pool.reactions:
            details = [pool.role.replace("-", " ")] if pool.role != "pool" else []
            if pool.role != "pool" and not _is_extracted(lab, pool):
                details = ["add here"]
            elif reaction.place.well != pool.place.well:
                details = [f"from {pool.place.well}"]
            if len(lab.qpcr.mixes) > 1:
                details.append("+".join(reaction.targets))
            style = "" if pool.role == "pool" else "control"
            cell = Cell(pool.short_name, " ".join(details), style)
            cells[reaction.place.plate][reaction.place.well] = cell
    return [
        draw_plate(
            f"qPCR: {plate}",
            f"Extracts of {', '.join(sources[plate])}. Assay: {lab.assay.name}.",
            lab.qpcr.grid,
            wells,
        )
        for plate, wells in cells.items()
    ]
