"""What is known of a stage's qPCR wells, and what was concluded from it."""

from dataclasses import dataclass

from poolplanner.lab.readings import TypedResult
from poolplanner.lab.wells import Place
from poolplanner.strategies.outcome import Outcome


@dataclass(frozen=True)
class Measurement:
    """One of the assay's targets in one planned qPCR well."""

    place: Place
    target: str
    file: str
    cq: float | None = None
    """None is no amplification, unless the well is omitted or its result was typed."""
    doubt: str | None = None
    omitted: bool = False
    typed: TypedResult | None = None


@dataclass(frozen=True)
class Override:
    pool: str
    """The name of a pool or a control."""
    outcome: Outcome
    reason: str


@dataclass(frozen=True)
class PoolResult:
    outcome: Outcome
    note: str = ""
    measurements: tuple[Measurement, ...] = ()
    overridden: bool = False

    def cq_text(self) -> str:
        return ", ".join(
            f"{m.target} {'omitted' if m.omitted else 'none' if m.cq is None else f'{m.cq:.1f}'}"
            for m in self.measurements
            if not m.typed
        )

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(measurement.file for measurement in self.measurements))


@dataclass(frozen=True)
class Concern:
    """Something that a person should look at."""

    text: str
    samples: tuple[int, ...] = ()
