"""Which stage, protocol and steps a log is of, by the comments that a protocol writes."""

import re
from dataclasses import dataclass

from poolplanner.lab.pools import OWN_NAME
from poolplanner.link.logs import RunLog
from poolplanner.link.shapes import RobotRun
from poolplanner.robot.stage import StagePlan
from poolplanner.robot.steps import step_title
from poolplanner.runs.record import Record, Stage
from poolplanner.text import visible

_TITLE = re.compile(r"stage (\d+) \(([B-Z]{5})\)")
# A protocol logs its title too, and that begins with whatever the run was named.
STEP_BEGUN = re.compile(rf"Step (\d{{1,9}}): (?!.*{_TITLE.pattern})")
STEP_DONE = re.compile(r"Step (\d{1,9}) done$")
# In a file's name, the App puts underscores for some or all of a title's spaces and punctuation.
_FILED_TITLE = re.compile(r"stage[ _](\d+)[ _][(_]([B-Z]{5})[)_]")
_PART = re.compile(r"[B-Z]{5}[)_][,_][ _]part[ _](\d+)[ _]of[ _]\d+")
_RESTART = re.compile(r"[B-Z]{5}[)_][,_][ _]from[ _]step[ _](\d+)")


@dataclass(frozen=True)
class StageRun:
    run: RobotRun
    title: str
    """Its protocol's name, or its log's."""


def of_stage(runs: list[StageRun], stage: Stage) -> list[StageRun]:
    """Whether `send` or a person in the App created them."""
    return [each for each in runs if names_stage(each.title, stage.plan)]


def steps_in(log: RunLog, pattern: re.Pattern[str] = STEP_BEGUN) -> list[int]:
    return [int(match[1]) for comment in log.comments if (match := pattern.match(comment))]


def stages_named(*texts: str) -> list[tuple[int, str]]:
    """The stage's number and tag in each protocol title and pool name."""
    found = (m for text in texts for pattern in (_TITLE, OWN_NAME) for m in pattern.finditer(text))
    return list(dict.fromkeys((int(match[1]), match[2]) for match in found))


def names_stage(title: str, plan: StagePlan) -> bool:
    """Of a protocol's title, or of a file that is named after it."""
    return (plan.number, plan.tag) in stages_named(title) + _stages_filed(title)


def stages_in(log: RunLog) -> list[tuple[int, str]]:
    """A file can be renamed, so its name counts only when its commands name no stage."""
    return stages_named(*log.comments) or _stages_filed(log.name)


def _stages_filed(name: str) -> list[tuple[int, str]]:
    return [(int(number), tag) for number, tag in _FILED_TITLE.findall(name)]


def is_of(log: RunLog, record: Record, plan: StagePlan) -> bool:
    if named := stages_in(log):
        return (plan.number, plan.tag) in named
    # An older protocol does not log its title, and steps that make subpools name no pool.
    names = plan.names(record.samples)
    planned = {f"Step {step.number}: {visible(step_title(step, names))}" for step in plan.steps()}
    begun = [comment for comment in log.comments if STEP_BEGUN.match(comment)]
    return bool(begun) and planned.issuperset(begun)


def restart_of(title: str) -> int | None:
    return int(match[1]) if (match := _RESTART.search(title)) else None


def file_of(plan: StagePlan, title: str, steps: list[int]) -> str:
    """The stage's protocol that a run is of, or is a restart of."""
    files = list(plan.decks)
    if step := steps[0] if steps else restart_of(title):
        return plan.file_with(min(step, plan.decks[files[-1]].steps[-1].number))
    part = _PART.search(title)
    return files[min(int(part[1]), len(files)) - 1 if part else 0]
