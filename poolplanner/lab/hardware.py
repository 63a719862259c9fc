"""The robot, its pipettes, the labware that it works on, and how it pipettes."""

from typing import Literal

from poolplanner.lab.labware import Labware
from poolplanner.lab.model import Model

RobotModel = Literal["ot2", "flex"]


ROBOT_TITLES = {"ot2": "OT-2", "flex": "Flex"}
APP_TITLES = {"ot2": "Opentrons OT-2 App", "flex": "Opentrons App"}

LEAST_FROM_ABOVE_UL = 50
"""The smallest share that may be dispensed in mid-air. A drop of 10 to 16 µL can stay hanging."""
DROP_REACH_MM = 2
"""From this close to the liquid or the well's bottom, a drop touches and leaves the tip."""
BOTTOM_MM = 1.0
"""The height of a tip that is at the bottom."""
BODY_WIDTH_MM = 11.0
"""Of a 1-channel pipette, above its tip. Opentrons publishes no figure. This one lets it into the
14 and 15 mm tubes that labs put it into, and keeps it out of tubes of 12 mm and less."""
LEAST_BODY_WIDTH_MM = 5
"""No pipette is slimmer than the collar of its tip."""


class Pipette(Model):
    name: str
    title: str
    mount: Literal["left", "right"]
    tips: str
    tips_title: str
    min_ul: float
    load_ul: float
    """The most liquid in one tip, with room left for the air gap."""
    max_flow_ul_s: float


class Robot(Model):
    model: RobotModel
    single: Pipette | None
    eight: Pipette | None
    first_tip: str
    trash_tips: int
    trash: Literal["bin", "chute"] = "bin"
    sense_liquid: bool = False
    body_width_mm: float = BODY_WIDTH_MM

    @property
    def pipettes(self) -> list[Pipette]:
        return [pipette for pipette in (self.eight, self.single) if pipette]

    @property
    def least_ul(self) -> float:
        """The smallest volume that every pipette can measure."""
        return max(pipette.min_ul for pipette in self.pipettes)

    def pipette(self, channels: int) -> Pipette:
        """An 8-channel that is alone does single transfers with one nozzle."""
        pipette = self.single if channels == 1 and self.single else self.eight
        if pipette is None:
            raise LookupError(f"the robot has no pipette with {channels} channels")
        return pipette


class Vessels(Model):
    labware: Labware
    dead_ul: float
    height_mm: float
    """The lowest that a tip goes: the lab's choice, or else as low as the pipette safely can."""


class SampleVessels(Vessels):
    loaded_ul: float
    draw_ul: float
    submerge_mm: float | None = None
    """How far a tip goes below the surface of the least volume. With None it goes to the bottom."""


class PoolVessels(Vessels):
    extraction_ul: float
    working_ul: float
    """The most that a well is given: clear of a tip at the rim, below the pipette itself, and
    below the brim with a tip in it."""

    @property
    def smallest_pool_ul(self) -> float:
        return self.extraction_ul + self.dead_ul


class Pipetting(Model):
    aspirate_ul_s: float
    dispense_ul_s: float
    mix_ul_s: float
    wait_s: float
    air_gap_ul: float
    mix_cycles: int
    from_above_ul_s: float = 716
    """Opentrons' own rate for a multi-dispense of water."""
    leave_mm_s: float = 30
    touch_tip: bool = True
    tip_per_share: bool = False
