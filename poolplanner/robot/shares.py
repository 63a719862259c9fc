"""How much each member gives to a pool."""

import math

from poolplanner.errors import InputError
from poolplanner.lab.brim import below_brim_ul
from poolplanner.lab.settings import Lab


def fullest_ul(lab: Lab) -> float:
    """The most that a well of a pool plate is given."""
    pools = lab.pools
    # In a run that the first release began, `working_ul` leaves out what the tip displaces.
    return min(pools.working_ul, below_brim_ul(pools.labware, pools.height_mm, lab.robot))


def share_ul(lab: Lab, people: float, need_ul: float, least_ul: float, usual_ul: float) -> float:
    """The volume for each of `people`: the usual one where it fits, and enough to fill the need.

    `least_ul` is the smallest share that the pipettes can measure.
    """
    working = fullest_ul(lab)
    # A well must hold enough above its dead volume to be mixed.
    need_ul = max(need_ul, min(working, lab.pools.dead_ul + least_ul))
    least = max(least_ul, need_ul / people)
    if least * people > working + 1e-6:
        raise InputError(
            f"A pool of {people:.0f} would overflow {lab.pools.labware.name}: the pipette "
            f"measures no less than {least_ul:g} µL, and a well takes {math.floor(working)} µL. "
            f"Use --max-pool {math.floor(working / least_ul)}, a finer pipette or larger wells."
        )
    whole = max(math.ceil(least - 1e-6), min(usual_ul, math.floor(working / people)))
    return whole if whole * people <= working else least


def sample_draw_ul(lab: Lab, pool_size: int) -> float:
    """What one test in a pool of this size takes from a sample that goes straight into it."""
    least = min(lab.robot.least_ul, fullest_ul(lab) / pool_size)
    return share_ul(lab, pool_size, lab.pools.smallest_pool_ul, least, lab.samples.draw_ul)
