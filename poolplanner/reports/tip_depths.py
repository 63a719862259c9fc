"""What a stage's tip depths ask of the bench, in the same words on the map, pages and terminal."""

import math
from collections import defaultdict

from poolplanner.lab.brim import below_pipette_ul
from poolplanner.lab.hardware import BOTTOM_MM
from poolplanner.lab.reach import in_the_way, keeps_tips_up, single_lines, with_longest_tips
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.stage import StageProof


def least_held_ul(proof: StageProof, lab: Lab) -> int:
    """What each sample in use must hold as the stage begins."""
    drawn = dict(proof.drawn)
    needs = (drawn[at] + max(lab.samples.dead_ul, depth.floor_ul) for at, depth in proof.depths)
    return math.ceil(max(needs, default=0))


def floors(proof: StageProof) -> dict[int, list[Place]]:
    """The samples in which a tip stops short of the bottom, by the volume that it cannot reach."""
    places = defaultdict(list)
    for place, depth in proof.depths:
        if depth.height_mm > BOTTOM_MM:
            places[math.ceil(depth.floor_ul)].append(place)
    return dict(sorted(places.items()))


def shallow_tips(proof: StageProof, lab: Lab) -> list[str]:
    """One note if some tip stops short of the bottom, or else none."""
    if not (volumes := list(floors(proof))):
        return []
    highest = max(depth.height_mm for _, depth in proof.depths)
    text = (
        f"Tips stop {highest:g} mm above the bottom, so a sample that holds under "
        f"{volumes[0]:,} µL may give nothing, and its pool does not show it."
        if len(volumes) == 1
        else f"Tips stop up to {highest:g} mm above the bottom, so a sample that holds under "
        f"{volumes[-1]:,} µL may give nothing, and its pool does not show it. For some the limit "
        f"is lower, down to {volumes[0]:,} µL: the map has each."
    )
    if keeps_tips_up(lab.samples, lab.robot):
        text += f" They can go no deeper: {in_the_way(lab.samples.labware, lab.robot)}."
    return [text]


def carry_over(proof: StageProof, lab: Lab) -> list[str]:
    """One warning if the pipette's body goes into tubes, or else none."""
    if not proof.entered_mm:
        return []
    longer = with_longest_tips(lab.robot)
    most_ul = min(below_pipette_ul(lab.samples, lab.robot), lab.samples.labware.shape.capacity_ul)
    return [
        f"The pipette itself goes {math.ceil(proof.entered_mm)} mm into the tubes, which risks "
        "carry-over: whatever it picks up from one tube's wall, it takes to the next. Keep the "
        f"walls dry, and put no more than {math.floor(most_ul):,} µL in a sample's tube. "
        + (
            f"Longer tips keep it further out: {single_lines(longer)}."
            if longer
            else "This robot has no longer tips, so only shorter tubes keep it out."
        )
    ]
