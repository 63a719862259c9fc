"""A stage's logs as files have them. A zip may hold all of the robot's history."""

from collections.abc import Sequence
from pathlib import Path

from poolplanner.errors import InputError, Refusal
from poolplanner.link.log_files import OFFSETS_ENDING, LogFile, log_files
from poolplanner.link.logs import RunLog, parse_log
from poolplanner.runs.logs.identity import is_of
from poolplanner.runs.logs.keeping import runs_read
from poolplanner.runs.record import Record, Stage
from poolplanner.text import count, listing


def logs_in(paths: Sequence[Path], record: Record, stage: Stage) -> tuple[list[RunLog], list[str]]:
    """The logs to verify the stage with, and notes on those that were left out."""
    # A person who has unpacked the zip may well give every .json in it.
    wanted = [path for path in paths if not path.name.endswith(OFFSETS_ENDING)]
    if paths and not wanted:
        raise InputError(
            f"{paths[0].name} holds labware offsets. Give the run log, which is the other .json "
            "file beside it, or the whole zip."
        )
    logs: list[RunLog] = []
    notes: list[str] = []
    for path in wanted:
        files = log_files(path)
        if len(files) == 1:
            logs.append(_parsed(files[0], path))
        else:
            logs += _of_stage(files, path, record, stage, notes)
    return logs, notes


def _parsed(file: LogFile, path: Path) -> RunLog:
    try:
        return parse_log(file.data, file.name)
    except InputError as error:
        if file.name == path.name:
            raise
        raise InputError(f"In {path.name}, {error}") from None


def _of_stage(
    files: list[LogFile], path: Path, record: Record, stage: Stage, notes: list[str]
) -> list[RunLog]:
    plan, started = stage.plan, []
    for file in files:
        try:
            log = _parsed(file, path)
        except InputError:
            if _may_have_dosed(file, plan.tag):
                raise
        else:
            started += [log] if log.run.played or log.commands else []
    logs = [log for log in started if is_of(log, record, plan)]
    unread = [
        f"{path.name} has a log of stage {other.plan.number} too, which was not verified. To read "
        f"it, add --stage {other.plan.number}."
        for other in record.stages
        if other is not stage
        and any(
            is_of(log, record, other.plan) and log.run.id not in runs_read(other) for log in started
        )
    ]
    if not logs:
        raise Refusal(
            f"{path.name} has {count(len(files), 'log')}, and none is of a run of stage "
            f"{plan.number} ({plan.tag}) that was started. "
            + " ".join(unread or ["Check that it is from the robot that ran it."])
        )
    read = {log.data for log in logs}
    if left_out := [file.name for file in files if file.data not in read]:
        notes.append(
            f"Left out of {path.name}, as of another protocol or never started: "
            f"{listing(left_out, most=3)}."
        )
    notes += unread
    return logs


def _may_have_dosed(file: LogFile, tag: str) -> bool:
    """Of a log that cannot be read. To leave such a one out could hide a second dose."""
    if file.status is None:
        return True
    return file.status != "idle" and (tag in file.name or tag.encode() in file.data)
