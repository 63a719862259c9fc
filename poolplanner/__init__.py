"""Pooled testing, from a sample list to every sample's result.

`__all__` is the whole public API: `start`, and one function for each command.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from poolplanner.errors import InputError, PoolplannerError, Refusal
from poolplanner.strategies.outcome import Outcome

if TYPE_CHECKING:
    from poolplanner.runs.starting import start

__all__ = ["InputError", "Outcome", "PoolplannerError", "Refusal", "start"]

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "start": "starting",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'poolplanner' has no attribute {name!r}")
    return getattr(import_module(f"poolplanner.runs.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
