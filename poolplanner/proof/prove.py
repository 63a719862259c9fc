"""The proof: the replay of a stage's protocols, held against its planned pools."""

from collections.abc import Iterable
from dataclasses import dataclass

from poolplanner.errors import Refusal
from poolplanner.lab.hardware import LEAST_FROM_ABOVE_UL
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench, Mixture, PlannedPool
from poolplanner.proof.crossings import crossings
from poolplanner.proof.liquids import TOLERANCE_UL
from poolplanner.proof.replay import Replay
from poolplanner.proof.simulator import Analysis
from poolplanner.proof.timeline import Crossings, Depth, Timeline
from poolplanner.proof.timing import timeline

SHARE_TOLERANCE = 0.01
PROVED = (
    "Each protocol passed the Opentrons analysis.",
    "Each pool holds just its planned samples, in equal shares, mixed, and enough to extract.",
    "No tip enters two samples, or brings even residue to a well where it does not belong.",
    "Nothing is carried into a sample, a control well or an unplanned well of a pool plate.",
    "No well overflows, and no draw goes into the dead volume or comes from above the liquid.",
    "Every volume is within the range of its pipette and its filter tip.",
)
PROVED_WITHOUT_WARNINGS = (
    *PROVED,
    f"No share under {LEAST_FROM_ABOVE_UL} µL is dispensed in mid-air, and no tip spills a well.",
)
PROVED_CLEAR = "No bare nozzle, and no part of the pipette above its tip, could touch labware."
OLDER_RULES = (
    "An earlier poolplanner planned this stage. To plan it again under today's rules: poolplanner "
    "amend RUN --reason TEXT, with --not-pipetted, or with --afresh if the robot has started it."
)


@dataclass(frozen=True)
class Proved:
    contents: dict[Place, Mixture]
    """Every well that holds liquid at the end."""
    timelines: dict[str, Timeline]
    pick_ups: int
    tips: int
    crossings: Crossings
    warnings: tuple[str, ...]
    depths: dict[Place, Depth]
    entered_mm: float


def prove(bench: Bench, analyses: Iterable[tuple[str, Analysis]]) -> Proved:
    """Raises Refusal at the first slip. Analyses are large, so they are taken one at a time."""
    replay = Replay(bench)
    timelines = {}
    crossed = Crossings()
    for file, analysis in analyses:
        replay.play(file, analysis)
        timelines[file] = timeline(analysis)
        crossed += crossings(analysis, bench)
    for place, pool in bench.pools.items():
        if fault := _fault(replay, place, pool):
            when = replay.last_filled.get(place)
            raise Refusal(
                f"At the end, {replay.liquids.name(place)} {fault}. "
                + (f"It was last added to in {when}." if when else "No step adds to it.")
            )
    contents: dict[Place, Mixture] = {
        place: well.contents for place, well in replay.liquids.wells.items() if well.contents
    }
    warnings = tuple(f"{slip} {OLDER_RULES}" for slip in replay.liquids.warnings())
    return Proved(
        contents=contents,
        timelines=timelines,
        pick_ups=replay.pick_ups,
        tips=replay.tips,
        crossings=crossed,
        warnings=warnings,
        depths=replay.liquids.depths,
        entered_mm=round(replay.entered_mm, 1),
    )


def _fault(replay: Replay, place: Place, pool: PlannedPool) -> str | None:
    """Samples that do not belong were refused as they arrived."""
    liquids = replay.liquids
    well = liquids.wells[place]
    if missing := pool.members - well.contents.keys():
        return f"lacks {liquids.samples_text(missing)}"
    least = min(well.contents, key=well.contents.__getitem__)
    most = max(well.contents, key=well.contents.__getitem__)
    if well.contents[least] < well.contents[most] * (1 - SHARE_TOLERANCE):
        return (
            f"has unequal shares: {well.contents[least]:.1f} µL of {liquids.samples_text([least])} "
            f"and {well.contents[most]:.1f} µL of {liquids.samples_text([most])}"
        )
    if well.ul < pool.least_ul - 10 * TOLERANCE_UL:
        return f"holds {well.ul:.0f} µL, too little to extract: it needs {pool.least_ul:g} µL"
    if well.unstirred_ul > TOLERANCE_UL:
        return "is not mixed: its whole volume must pass through a tip after the last addition"
    return None
