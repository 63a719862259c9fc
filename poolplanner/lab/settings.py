"""A lab's settings with every default filled in, as a run stores them."""

from typing import Literal

from pydantic import Field

from poolplanner.lab.assay import Assay, ControlRole
from poolplanner.lab.hardware import Pipetting, PoolVessels, Robot, SampleVessels
from poolplanner.lab.link import Link
from poolplanner.lab.model import Model
from poolplanner.lab.reach import eight_reaches
from poolplanner.lab.readings import ExportHints
from poolplanner.lab.wells import PLATE_96, PLATE_384, Grid
from poolplanner.text import letters_and_digits

QpcrFormat = Literal["96", "384", "48", "rotor-36", "rotor-48", "rotor-72", "rotor-100"]
QPCR_GRIDS = {"96": PLATE_96, "384": PLATE_384, "48": Grid(6, 8)}


class Qpcr(Model):
    format: QpcrFormat
    mixes: tuple[tuple[str, ...], ...]
    """The targets in each of a replicate's wells."""
    replicates: int
    maps: tuple[dict[str, tuple[str, ...]], ...]
    """For each pool plate on a qPCR plate: its usable wells, and the qPCR wells each one fills."""
    positive_controls: tuple[str, ...]
    negative_controls: tuple[str, ...]
    extraction_controls: tuple[str, ...] = ()
    """Wells of the pool plate, like those of the other controls."""

    @property
    def control_wells(self) -> dict[ControlRole, tuple[str, ...]]:
        return {
            "positive-control": self.positive_controls,
            "negative-control": self.negative_controls,
            "extraction-control": self.extraction_controls,
        }

    @property
    def grid(self) -> Grid | None:
        """None for a rotor."""
        return QPCR_GRIDS.get(self.format)

    @property
    def pool_wells(self) -> list[str]:
        controls = {well for wells in self.control_wells.values() for well in wells}
        return [well for well in self.maps[0] if well not in controls]


class Pooling(Model):
    prevalence: float | None = None
    max_pool: int | None = None
    max_stages: int | None = None
    prevalence_of: dict[str, float] = Field(default_factory=dict)
    """For a panel, by infection."""
    risks: dict[str, float] = Field(default_factory=dict)
    """What the words in a sample file's column of risks mean."""
    household_chance: float = 0.3


class Lab(Model):
    robot: Robot
    samples: SampleVessels
    pools: PoolVessels
    pipetting: Pipetting
    assay: Assay
    qpcr: Qpcr
    pooling: Pooling
    export: ExportHints
    link: Link = Field(default_factory=Link)

    @property
    def infection_rates(self) -> tuple[float | None, ...]:
        """For each infection of a panel, its prevalence if the lab file gives one."""
        rates = {
            letters_and_digits(name): rate for name, rate in self.pooling.prevalence_of.items()
        }
        return tuple(rates.get(letters_and_digits(name)) for name in self.assay.infections)

    @property
    def eight_reaches_pools(self) -> bool:
        return eight_reaches(self.pools, self.robot)

    @property
    def eight_reaches_samples(self) -> bool:
        """It must reach the pools too, or it has nowhere to take them."""
        return self.eight_reaches_pools and eight_reaches(self.samples, self.robot)
