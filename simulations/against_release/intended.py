"""The list of intended differences, and the upgrade steps that it names."""

import re
import tomllib
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from simulations.against_release.differences import Difference
from simulations.against_release.installing import CHECKOUT, CannotCompare

LIST = Path(__file__).with_name("intended.toml")
UPGRADING = CHECKOUT / "docs" / "upgrading.md"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)


class Change(_Strict):
    was: str
    now: str
    where: list[str] = Field(min_length=1)


class Entry(_Strict):
    what: str
    reason: str
    step: str = ""
    """A heading of the page on upgrading."""
    no_step: str = ""
    """In place of a step: why no lab will notice."""
    changes: list[Change] = Field(min_length=1)

    @property
    def differences(self):
        return [
            Difference(self.what, change.was, change.now, where)
            for change in self.changes
            for where in change.where
        ]

    def faults(self, steps):
        if not self.reason:
            yield "gives no reason"
        if self.step and self.step not in steps:
            yield f'names the step "{self.step}", which is no step of docs/{UPGRADING.name}'
        if not self.step and self.what.startswith("bench:"):
            yield "changes the work at the bench, so it needs a step"
        elif bool(self.step) == bool(self.no_step):
            yield "needs either a step, or no_step to say why no lab will notice"


class Intended(_Strict):
    release: str
    intended: list[Entry] = []

    def faults(self, steps):
        return [
            f'Entry {number} ("{entry.what}") {fault}.'
            for number, entry in enumerate(self.intended, 1)
            for fault in entry.faults(steps)
        ]


def read_intended(path=LIST):
    try:
        return Intended.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except (tomllib.TOMLDecodeError, ValidationError) as error:
        raise CannotCompare(f"{path.name} cannot be read: {error}") from None


def upgrade_steps(path=UPGRADING):
    return re.findall(r"^### (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
