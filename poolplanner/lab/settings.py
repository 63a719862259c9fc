"""A lab's settings with every default filled in, as a run stores them."""

from typing import Literal

from poolplanner.lab.labware import Labware
from poolplanner.lab.model import Model
from poolplanner.lab.readings import ExportHints
from poolplanner.lab.wells import PLATE_96, PLATE_384, Grid

RobotModel = Literal["ot2", "flex"]
QpcrFormat = Literal["96", "384", "48", "rotor-36", "rotor-72", "rotor-100"]
ROBOT_TITLES = {"ot2": "OT-2", "flex": "Flex"}
QPCR_GRIDS = {"96": PLATE_96, "384": PLATE_384, "48": Grid(6, 8)}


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


class SampleVessels(Vessels):
    loaded_ul: float
    draw_ul: float


class PoolVessels(Vessels):
    extraction_ul: float
    working_ul: float
    """The most that a well is given: clear of a tip at the rim, and below the pipette itself."""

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


class Assay(Model):
    name: str
    targets: tuple[str, ...]
    internal_control: str | None
    cutoff: float
    targets_for_positive: int
    internal_control_in_negative: bool
    """Whether the negative control may show the internal control, as when that is spiked in."""
    earliest_cq: float = 8.0
    cutoffs: dict[str, float] = {}  # noqa: RUF012 - pydantic copies defaults
    aliases: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    dyes: dict[str, str] = {}  # noqa: RUF012

    @property
    def measured(self) -> tuple[str, ...]:
        return (*self.targets, self.internal_control) if self.internal_control else self.targets

    def __str__(self) -> str:
        own = "".join(f", {target} below {cutoff:g}" for target, cutoff in self.cutoffs.items())
        return (
            f"{self.name} (positive with {self.targets_for_positive} of {', '.join(self.targets)}; "
            f"internal control {self.internal_control or 'none'}; Cq below {self.cutoff:g}{own})"
        )

    def cutoff_of(self, target: str) -> float:
        return self.cutoffs.get(target, self.cutoff)


class Qpcr(Model):
    format: QpcrFormat
    mixes: tuple[tuple[str, ...], ...]
    """The targets in each of a replicate's wells."""
    replicates: int
    maps: tuple[dict[str, tuple[str, ...]], ...]
    """For each pool plate on a qPCR plate: its usable wells, and the qPCR wells each one fills."""
    positive_controls: tuple[str, ...]
    negative_controls: tuple[str, ...]
    """Wells of the pool plate."""

    @property
    def grid(self) -> Grid | None:
        """None for a rotor."""
        return QPCR_GRIDS.get(self.format)

    @property
    def pool_wells(self) -> list[str]:
        controls = {*self.positive_controls, *self.negative_controls}
        return [well for well in self.maps[0] if well not in controls]


class Pooling(Model):
    prevalence: float | None = None
    max_pool: int | None = None
    max_stages: int | None = None


class Lab(Model):
    robot: Robot
    samples: SampleVessels
    pools: PoolVessels
    pipetting: Pipetting
    assay: Assay
    qpcr: Qpcr
    pooling: Pooling
    export: ExportHints

    @property
    def eight_reaches_pools(self) -> bool:
        return self.robot.eight is not None and self.pools.labware.fits_eight

    @property
    def eight_reaches_samples(self) -> bool:
        """It must reach the pools too, or it has nowhere to take them."""
        return self.eight_reaches_pools and self.samples.labware.fits_eight
