"""A specimen and where it stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from poolplanner.lab.wells import Place


@dataclass(frozen=True)
class Sample:
    id: str
    plate: str
    well: str
    extra: Mapping[str, str] = field(default_factory=dict)
    """The sample file's other columns, by their headers."""

    @property
    def place(self) -> Place:
        return Place(self.plate, self.well)
