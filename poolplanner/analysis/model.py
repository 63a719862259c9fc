"""What the figures assume, and what is worked out for one block."""

from dataclasses import dataclass

from poolplanner.analysis.tally import Tally


@dataclass(frozen=True)
class Model:
    """Samples are infected independently, and every test errs independently, whatever its size."""

    prevalence: float
    sensitivity: float = 1.0
    specificity: float = 1.0

    @property
    def error_free(self) -> bool:
        return self.sensitivity == self.specificity == 1

    def fires(self, infected: float) -> float:
        """The chance of a positive test, for a pool that is infected with this chance."""
        return infected * self.sensitivity + (1 - infected) * (1 - self.specificity)

    def infected(self, samples: int) -> float:
        return 1 - (1 - self.prevalence) ** samples


@dataclass(frozen=True)
class StandardErrors:
    tests: float = 0.0
    sensitivity: float = 0.0
    specificity: float = 0.0


@dataclass(frozen=True)
class Figures:
    cost: Tally
    sensitivity: float = 1.0
    """The chance that an infected sample is called positive."""
    specificity: float = 1.0
    errors: StandardErrors | None = None
    """None if nothing was sampled."""
