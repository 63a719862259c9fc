"""How far a tip goes into a sample: as deep as is safe, unless the lab keeps its tips shallow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial

from poolplanner.lab.brim import below_brim_ul
from poolplanner.lab.labware import WellShape
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.pipetting import plate_kind
from poolplanner.robot.steps import Step, reached, volumes_after

_STILL_COVERED_MM = 1
_STEP_MM = 0.5


def draw_heights(
    steps: Sequence[Step], volumes: Mapping[Place, float], lab: Lab
) -> dict[Place, float]:
    """For each sample that the steps draw from, the tip's height above its bottom.

    `volumes` holds the least that each sample starts with.
    """
    submerge_mm = lab.samples.submerge_mm
    shallow = submerged_heights(steps, volumes, lab, submerge_mm) if submerge_mm else {}
    left, without_spilling = volumes_after(steps, volumes), cache(partial(_without_spilling, lab))
    heights: dict[Place, float] = {}
    for step in _draws(steps):
        wells = reached(step.source, step.channels)
        least = max(without_spilling(volumes[well], left[well]) for well in wells)
        for well in wells:
            heights[well] = max(least, shallow.get(well, 0), heights.get(well, 0))
    return heights


def submerged_heights(
    steps: Sequence[Step], volumes: Mapping[Place, float], lab: Lab, submerge_mm: float
) -> dict[Place, float]:
    """The heights that are `submerge_mm` under each sample's surface once it has been drawn."""
    draws, shape_of = list(_draws(steps)), cache(lab.samples.labware.shape_of)
    left = volumes_after(draws, volumes)
    loads: dict[int, float] = defaultdict(float)
    for step in draws:
        loads[step.tip] += step.ul + step.spare_ul
    heights: dict[Place, float] = {}
    for step in draws:
        wells = reached(step.source, step.channels)
        load = min(loads[step.tip], lab.robot.pipette(step.channels).load_ul)
        height = min(_under(shape_of(at.well), left[at], load, submerge_mm) for at in wells)
        for well in wells:
            heights[well] = max(lab.samples.height_mm, min(height, heights.get(well, height)))
    return heights


def leaves_a_sample_dry(steps: Sequence[Step], volumes: Mapping[Place, float], lab: Lab) -> bool:
    """Whether a brim-full sample holds the 8-channel above a low one in its column."""
    left, labware = volumes_after(steps, volumes), lab.samples.labware
    return any(
        height > labware.shape_of(place.well).lowest_surface_mm(left[place])
        for place, height in draw_heights(steps, volumes, lab).items()
        if height > lab.samples.height_mm
    )


def spilt(steps: Sequence[Step], volumes: Mapping[Place, float], lab: Lab) -> list[Place]:
    """The samples that are too full for a tip at any height."""
    room_ul = cache(lambda mm: below_brim_ul(lab.samples.labware, mm, lab.robot, freeboard_mm=0))
    heights = draw_heights(steps, volumes, lab)
    return [place for place, height in heights.items() if volumes[place] > room_ul(height)]


def _draws(steps: Sequence[Step]) -> Iterator[Step]:
    return (step for step in steps if plate_kind(step.source.plate) == "samples")


def _without_spilling(lab: Lab, ul: float, left_ul: float) -> float:
    """A tip pushes liquid aside, so in a well that is nearly full it must stay higher."""
    labware, height = lab.samples.labware, lab.samples.height_mm
    highest = labware.shape.lowest_surface_mm(left_ul) - _STILL_COVERED_MM - _STEP_MM
    while height < highest and ul > below_brim_ul(labware, height, lab.robot, freeboard_mm=0):
        height = round(height + _STEP_MM, 2)
    return height


def _under(shape: WellShape, left_ul: float, load_ul: float, submerge_mm: float) -> float:
    height = min(
        shape.lowest_surface_mm(left_ul) - submerge_mm,
        # A restart from the App draws a lost load again, and the record does not learn of it.
        shape.lowest_surface_mm(left_ul - load_ul) - _STILL_COVERED_MM,
    )
    return math.floor(height * 10) / 10
