"""Evidence that speaks against a negative. A run stores these."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["signal", "mix-up", "missed", "log", "low", "name", "void", "asked"]
UNTESTED: tuple[Kind, ...] = ("void", "log", "low")
"""The kinds that say only that samples have had no valid test."""


@dataclass(frozen=True)
class Objection:
    kind: Kind
    about: str
    """The pool or the well that gave rise to it."""
    why: str
    after: int
    """How many stages had results when it was raised. Only a later test settles it."""
    alone: tuple[int, ...] = ()
    """Samples that are held until a test of their own."""
    together: tuple[tuple[int, ...], ...] = ()
    """Groups that are held until they are tested again as a pool."""
    flagged: tuple[int, ...] = ()
    """Samples that it bears on, but does not hold."""
    infection: str = ""
    stray: bool = False
    """Whether the signal is most likely nobody's, so that the search is not told of it."""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.kind, self.about, self.infection

    @property
    def held(self) -> tuple[int, ...]:
        return (*self.alone, *(sample for group in self.together for sample in group))
