"""Tests and stages, summed with their probabilities over some of the ways that a run can go."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Tally:
    stages: NDArray[np.float64]
    """The probability of taking 0, 1, 2... stages. It sums to 1 only if no run is left out."""
    tests: float = 0.0
    tests_squared: float = 0.0

    @staticmethod
    def of(tests: int = 0, stages: int = 0, chance: float = 1.0) -> "Tally":
        return Tally(np.array([0.0] * stages + [chance]), chance * tests, chance * tests**2)

    @property
    def chance(self) -> float:
        return float(self.stages.sum())

    @property
    def mean_stages(self) -> float:
        return float(self.stages @ np.arange(len(self.stages)))

    @property
    def tests_sd(self) -> float:
        return float(max(0.0, self.tests_squared - self.tests**2) ** 0.5)

    def __add__(self, other: "Tally") -> "Tally":
        """Either these runs or those."""
        mine, theirs = _same_length(self.stages, other.stages)
        return Tally(
            mine + theirs, self.tests + other.tests, self.tests_squared + other.tests_squared
        )

    def __mul__(self, chance: float) -> "Tally":
        return Tally(self.stages * chance, self.tests * chance, self.tests_squared * chance)

    def then(self, tests: int, stages: int) -> "Tally":
        chance = self.chance
        return Tally(
            np.concatenate([np.zeros(stages), self.stages]),
            self.tests + tests * chance,
            self.tests_squared + 2 * tests * self.tests + tests**2 * chance,
        )

    def beside(self, other: "Tally") -> "Tally":
        """Two independent searches that share their stages: tests add, and the slower counts."""
        mine, theirs = _same_length(self.stages, other.stages)
        a, b = self.chance, other.chance
        return Tally(
            np.diff(mine.cumsum() * theirs.cumsum(), prepend=0.0),
            self.tests * b + other.tests * a,
            self.tests_squared * b + 2 * self.tests * other.tests + other.tests_squared * a,
        )


NO_RUNS = Tally.of(chance=0.0)


def _same_length(
    a: NDArray[np.float64], b: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    extra = np.zeros(abs(len(a) - len(b)))
    return (np.concatenate([a, extra]), b) if len(a) < len(b) else (a, np.concatenate([b, extra]))
