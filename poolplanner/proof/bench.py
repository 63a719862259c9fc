"""All that the proof is told: what stands on the bench, and what each pool must come to hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from poolplanner.lab.hardware import BODY_WIDTH_MM, RobotModel
from poolplanner.lab.wells import Place

Mixture = Mapping[str, float]
"""µL of each sample, by its ID."""


@dataclass(frozen=True)
class PlannedPool:
    name: str
    members: frozenset[str]
    least_ul: float


@dataclass(frozen=True)
class KnownPlate:
    labware: str
    dead_ul: float
    scratch: bool = False
    """Whether any well may be used along the way. On other plates only pools take liquid."""


@dataclass(frozen=True)
class Bench:
    robot: str
    plates: Mapping[str, KnownPlate]
    samples: Mapping[Place, str]
    contents: Mapping[Place, Mixture]
    """Every well that holds liquid at the start: the samples, and subpools kept from before."""
    pools: Mapping[Place, PlannedPool]
    controls: frozenset[Place] = frozenset()
    slots: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each protocol file, the plate that the printed map shows in each slot."""
    excused_from_above: Mapping[tuple[Place, Place], float] = field(default_factory=dict)
    """Small shares that older rules let the plan dispense in mid-air: µL by source and pool."""
    excused_ul: Mapping[Place, float] = field(default_factory=dict)
    """How full older rules let the plan make a well, though a tip in it may spill that."""
    body_width_mm: float = BODY_WIDTH_MM
    if_too_close: str = ""
    """Advice, should the pipette come too close to labware."""

    @property
    def model(self) -> RobotModel:
        return "flex" if self.robot == "Flex" else "ot2"


class Slip(Exception):
    """Something that a protocol must not do. The replay adds the file and the step."""
