"""Pooled testing, from a sample list to every sample's result.

`__all__` is the whole public API: `start`, and one function for each command.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from poolplanner.errors import InputError, PoolplannerError, Refusal
from poolplanner.strategies.outcome import Outcome

if TYPE_CHECKING:
    from poolplanner.runs.checking import check
    from poolplanner.runs.comparing import compare
    from poolplanner.runs.initialising import init
    from poolplanner.runs.planning import plan
    from poolplanner.runs.reading import read
    from poolplanner.runs.rehearsing import demo, rehearse
    from poolplanner.runs.restarting import restart
    from poolplanner.runs.resulting import results
    from poolplanner.runs.standing import status
    from poolplanner.runs.starting import start
    from poolplanner.runs.survey_designing import survey_design
    from poolplanner.runs.survey_planning import survey_plan
    from poolplanner.runs.undoing import undo

__all__ = [
    "InputError",
    "Outcome",
    "PoolplannerError",
    "Refusal",
    "check",
    "compare",
    "demo",
    "init",
    "plan",
    "read",
    "rehearse",
    "restart",
    "results",
    "start",
    "status",
    "survey_design",
    "survey_plan",
    "undo",
]

# Imported on first use, so that the command line starts quickly.
_MODULES = {
    "check": "checking",
    "compare": "comparing",
    "demo": "rehearsing",
    "init": "initialising",
    "plan": "planning",
    "read": "reading",
    "rehearse": "rehearsing",
    "restart": "restarting",
    "results": "resulting",
    "start": "starting",
    "status": "standing",
    "survey_design": "survey_designing",
    "survey_plan": "survey_planning",
    "undo": "undoing",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'poolplanner' has no attribute {name!r}")
    return getattr(import_module(f"poolplanner.runs.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
