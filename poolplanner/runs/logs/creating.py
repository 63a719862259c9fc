"""Creating a run on a robot, so that a command which fails before it can record it loses nothing.

The robot does not say who created a run. So a note in the run folder says that one is about to be
created, and stays until the record has it.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from poolplanner.disk import patiently
from poolplanner.errors import Refusal
from poolplanner.lab.model import Model
from poolplanner.link.client import RobotClient
from poolplanner.link.connection import Declined, RobotTrouble
from poolplanner.link.logs import RunLog
from poolplanner.link.shapes import RobotRun
from poolplanner.runs import journal
from poolplanner.runs.folder import LockedRun
from poolplanner.runs.record import Record, Stage

_NOTE = ".sending"


class Unrecorded(Model):
    """A run that was asked for, which the robot may have and the record does not."""

    tag: str
    """Of its stage."""
    file: str
    sha256: str
    robot: str
    protocol_id: str
    earlier_runs: tuple[str, ...]

    def among(self, runs: Sequence[RobotRun]) -> RobotRun | None:
        """Only the robot's very next run can be it. A later one was made by someone else."""
        run = next((run for run in runs if run.id not in self.earlier_runs), None)
        return run if run and run.protocol_id == self.protocol_id and run.has_defaults else None

    def was_asked_of(self, robot: str, runs: Sequence[RobotRun]) -> bool:
        """Its earlier runs tell a robot better than its name, which can be changed or shared."""
        if self.earlier_runs:
            return any(run.id in self.earlier_runs for run in runs)
        return robot == self.robot


def unrecorded(path: Path, stage: Stage) -> Unrecorded | None:
    try:
        asked = Unrecorded.model_validate_json(patiently((path / _NOTE).read_bytes))
    except (OSError, ValidationError):
        return None
    return asked if asked.tag == stage.plan.tag else None


def settled(path: Path, stage: Stage, logs: Sequence[RunLog]) -> dict[str, None]:
    """The change that deletes the note, once the stage has that run's log or needs no run."""
    asked = unrecorded(path, stage)
    if asked is None:
        return {}
    later = {log.run.protocol_id for log in logs if log.run.id not in asked.earlier_runs}
    return {_NOTE: None} if asked.protocol_id in later or stage.pipetting == "verified" else {}


def create_run(
    robot: RobotClient, path: Path, wanted: Unrecorded, offsets: Sequence[Mapping[str, object]]
) -> RobotRun:
    try:
        patiently((path / _NOTE).write_text, wanted.model_dump_json(), encoding="utf-8")
    except OSError as error:
        _forget(path)
        raise Refusal(f"{journal.explain(error, path)} No run was created.") from None
    try:
        return robot.create_run(wanted.protocol_id, offsets)
    except Declined:
        _forget(path)
        raise
    except RobotTrouble as trouble:
        raise Refusal(
            f"{trouble}\nA run of {wanted.file} may have been created on {wanted.robot}, and was "
            "not started. Send again: that takes it up, or else creates it."
        ) from None


def save_with_run(
    folder: LockedRun, record: Record, files: Mapping[str, bytes], file: str, robot: str
) -> None:
    """Saves a record that has the new run. If that fails, the robot has still been changed."""
    try:
        folder.save(record, {**files, _NOTE: None})
    except Refusal as refusal:
        why = refusal.why if isinstance(refusal, journal.Unsaved) else refusal
        raise Refusal(
            f"{why}\nA run of {file} is waiting on {robot}, not started and not yet recorded "
            "here. Sending again takes it up, and creates no other."
        ) from None


def _forget(path: Path) -> None:
    with suppress(OSError):
        patiently((path / _NOTE).unlink)
