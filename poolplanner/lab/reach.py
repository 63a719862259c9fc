"""How deep a pipette can go into a labware before any part of it but the tip is in danger."""

import math

from poolplanner.lab.catalogue import (
    labware_definition,
    pipettes_with_tips,
    tip_length_mm,
    tip_overlap_mm,
)
from poolplanner.lab.hardware import BOTTOM_MM, LEAST_BODY_WIDTH_MM, Pipette, Robot, Vessels
from poolplanner.lab.labware import Labware, top_mm, width_mm

CLEARANCE_MM = 1
DEEPEST_MM = 120
"""The furthest that a tip's end goes below a labware's top. Opentrons' deepest tubes have 118 mm,
and nothing says where the pipette's housing would meet the rim of a deeper one."""


def lowest_mm(labware: Labware, pipette: Pipette, robot: Robot) -> float:
    """The least height of a tip above the bottom that is safe in every well.

    A 1-channel's body may follow its tip into a wide tube. An 8-channel's never does.
    """
    definition, heights = labware.definition, [0.0]
    for well in (definition["wells"][name] for name in labware.shapes):
        fits = pipette == robot.single and width_mm(well) >= robot.body_width_mm + 2 * CLEARANCE_MM
        reach = DEEPEST_MM if fits else tip_length_mm(pipette.name, pipette.tips) - CLEARANCE_MM
        heights.append(top_mm(definition) - well["z"] - reach)
    return math.ceil(round(max(heights) * 10, 6)) / 10


def least_height_mm(labware: Labware, robot: Robot) -> float:
    """For the pipette that makes single transfers, which every run needs."""
    return lowest_mm(labware, robot.pipette(1), robot)


def eight_reaches(vessels: Vessels, robot: Robot) -> bool:
    """An 8-channel whose tips are too short stays idle, and the 1-channel does its work."""
    return (
        robot.eight is not None
        and vessels.labware.fits_eight
        and lowest_mm(vessels.labware, robot.eight, robot) <= vessels.height_mm
    )


def pipettes_for(vessels: Vessels, robot: Robot) -> list[Pipette]:
    eight = [robot.pipette(8)] if eight_reaches(vessels, robot) else []
    return [robot.pipette(1), *eight]


def clears_idle_nozzles(labware: Labware, robot: Robot) -> bool:
    """Whether the labware may stand behind a rack from which one nozzle of eight takes a tip."""
    pipette = robot.pipette(1)
    nozzles_mm = top_mm(labware_definition(pipette.tips)) - tip_overlap_mm(
        pipette.name, pipette.tips
    )
    return robot.single is not None or top_mm(labware.definition) + CLEARANCE_MM <= nozzles_mm


def with_longest_tips(robot: Robot) -> Robot | None:
    """For working out its reach: the robot with the longest tips, unless it has those."""
    name, rack = max(
        pipettes_with_tips(robot.model, 1),
        key=lambda choice: labware_definition(choice[1])["parameters"]["tipLength"],
    )
    if robot.single and robot.single.tips == rack:
        return None
    single = robot.pipette(1).model_copy(update={"name": name, "tips": rack})
    return robot.model_copy(update={"single": single})


def single_lines(robot: Robot) -> str:
    """The lab file's lines for its 1-channel."""
    single = robot.pipette(1)
    return (
        f'single_channel = "{single.name}" and single_channel_tips = "{single.tips}" under [robot]'
    )


def keeps_tips_up(vessels: Vessels, robot: Robot) -> bool:
    """Whether it is the pipette, and not the lab's choice, that holds tips above the bottom."""
    return BOTTOM_MM < vessels.height_mm <= least_height_mm(vessels.labware, robot)


def in_the_way(labware: Labware, robot: Robot) -> str:
    """A clause on what would happen with a single tip at the bottom."""
    pipette, definition = robot.pipette(1), labware.definition
    length = tip_length_mm(pipette.name, pipette.tips)
    wells = [definition["wells"][name] for name in labware.shapes]
    depth = top_mm(definition) - min(well["z"] for well in wells)
    width = min(map(width_mm, wells))
    harm = "the pipette could touch them" if robot.single else "its bare nozzles would hit them"
    return (
        f"the wells of {labware.name} are {depth:.0f} mm deep and {width:g} mm wide, and the tips "
        f"of {pipette.name} are {length:.0f} mm long, so {harm}"
    )


def if_it_fits(labware: Labware, robot: Robot) -> str:
    """A sentence for the lab whose 1-channel is slimmer than we take it to be, or none."""
    slim = robot.model_copy(update={"body_width_mm": LEAST_BODY_WIDTH_MM})
    if least_height_mm(labware, slim) > BOTTOM_MM:
        return ""
    return (
        f" The pipette is taken to be {robot.body_width_mm:g} mm wide above its tip. If you have "
        "measured less, give that as body_width_mm under [robot]."
    )
