"""What a qPCR export says, in the same shape for every instrument."""

from dataclasses import dataclass
from typing import Literal

TypedResult = Literal["positive", "negative", "inconclusive", "invalid"]


@dataclass(frozen=True)
class Reading:
    """One target in one well. A rotor's tube number stands in for the well's name."""

    well: str
    target: str | None
    cq: float | None
    """None is no amplification, and nothing else."""
    dye: str | None = None
    name: str | None = None
    """The sample name that the instrument was given for the well."""
    doubt: str | None = None
    """Why the reading cannot be taken at face value, such as a status that disagrees with it."""


@dataclass(frozen=True)
class Verdict:
    """A row of a typed `well,result` sheet."""

    well: str
    result: TypedResult
    name: str | None = None


@dataclass(frozen=True)
class Gap:
    """A row that holds no result. It is never a negative."""

    well: str
    target: str | None
    kind: Literal["omitted", "unused", "missing"]
    dye: str | None = None


@dataclass(frozen=True)
class Export:
    format: str
    readings: tuple[Reading, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    gaps: tuple[Gap, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()
    """The columns that were chosen, as (role, header)."""
    notes: tuple[str, ...] = ()
