"""A call of the product, and the ways in which it can give no answer."""

import csv
import inspect
import json
import re
from pathlib import Path

import poolplanner


class NoAnswer(Exception):
    def __init__(self, outcome, message):
        super().__init__(outcome, message)
        self.outcome, self.message = outcome, message


def ask(name, *arguments, **keywords):
    """Only what is raised in here is the product's doing. Anything else is a fault of the probe."""
    if name not in poolplanner.__all__:
        raise NoAnswer("absent", f"no {name}")
    function = getattr(poolplanner, name)
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        raise NoAnswer("absent", str(error)) from None
    return attempt(function, *arguments, **keywords)


def attempt(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except poolplanner.PoolplannerError as error:
        raise NoAnswer("refused", str(error)) from None
    except Exception as error:
        raise NoAnswer("crashed", f"{type(error).__name__}: {error}") from None


def untagged(text):
    """A stage's tag is drawn afresh for every run."""
    return re.sub(r"(-S\d+)-[A-Z]{5}\b|(tage \d+) \([A-Z]{5}\)", r"\1\2", text)


def table(path):
    """Empty if there is no such file, which then shows as a difference in what it held."""
    if not Path(path).exists():
        return []
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def proof_of(stage_folder):
    """The contents of check.json, which a run in an old format or a trimmed fixture may lack."""
    path = stage_folder / "check.json"
    stored = json.loads(path.read_bytes()) if path.exists() else {}
    return {"pools": [], "minutes": 0, "warnings": []} | stored
