"""How long a protocol takes, where it pauses, and where its tips go. A run stores this."""

from dataclasses import astuple, dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Pause:
    after_step: int
    minute: float
    message: str


@dataclass(frozen=True)
class Timeline:
    minutes: float
    pauses: tuple[Pause, ...]


@dataclass(frozen=True)
class Crossings:
    journeys: int = 0
    """Moves of a used tip, or of eight, from a well to another well or to the trash."""
    journeys_over_samples: int = 0
    samples: int = 0
    """How often some used tip passes over a sample that it is not leaving or entering."""
    pools: int = 0
    """The same for pools, their parts and control wells."""
    clean_tips: int = 0

    def __add__(self, other: "Crossings") -> "Crossings":
        return Crossings(*map(sum, zip(astuple(self), astuple(other), strict=True)))


class Depth(NamedTuple):
    """How a stage draws from one sample."""

    height_mm: float
    """Of the tip above the bottom, at the highest."""
    floor_ul: float
    """With less than this in the well, the tip may draw only air."""
    least_loaded_ul: float
    """What the sample must have held when the run began, to give all its shares."""

    def worst(self, other: "Depth | None") -> "Depth":
        return Depth(*map(max, self, other or self))
