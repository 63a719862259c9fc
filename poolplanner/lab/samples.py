"""A specimen and where it stands."""

from collections.abc import Iterable, Mapping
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


def plates_of(samples: Iterable[Sample]) -> list[str]:
    """In the order in which they first appear."""
    return list(dict.fromkeys(sample.plate for sample in samples))
