"""A stage's logs as files have them. A zip may hold all of the robot's history."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from poolplanner.errors import InputError, Refusal
from poolplanner.link.advice import WHERE_IN_THE_APP
from poolplanner.link.log_files import OFFSETS_ENDING, UNPACK_IT, LogFile, log_files
from poolplanner.link.logs import RunLog, parse_log
from poolplanner.runs.logs.identity import StageRun, is_of, names_stage, stages_in
from poolplanner.runs.logs.in_hand import objection
from poolplanner.runs.logs.keeping import as_read
from poolplanner.runs.logs.other_stages import History
from poolplanner.runs.record import Record, Stage
from poolplanner.text import count

# The robot and the App name a log after its protocol and its time.
_NAMED_BY_THE_APP = re.compile(r"_\d{4}-\d\d-\d\dT")


@dataclass
class Found:
    logs: list[RunLog] = field(default_factory=list)
    """To verify the stage with."""
    runs: list[StageRun] = field(default_factory=list)
    """Of any protocol, and in any state."""
    notes: list[str] = field(default_factory=list)


def logs_in(paths: Sequence[Path], record: Record, stage: Stage, folder: Path) -> Found:
    # A person who has unpacked the zip may well give every .json in it.
    wanted = [path for path in paths if not path.name.endswith(OFFSETS_ENDING)]
    if paths and not wanted:
        raise InputError(
            f"{paths[0].name} holds labware offsets. Give the run log, which is the other .json "
            "file beside it, or the whole zip."
        )
    found = Found()
    errors: list[InputError] = []
    for path in wanted:
        files = log_files(path)
        found.runs += [StageRun(file.run, file.name) for file in files if file.run]
        logs = []
        for file in files:
            try:
                logs.append(_parsed(file, path))
            except InputError as error:
                if len(files) == 1 or _may_have_dosed(file, stage.plan.tag):
                    errors.append(error)
        if len(files) > 1:
            history = _history(files, logs, path, record)
            logs = _of_stage(logs, record, stage)
            if not logs and not errors:
                raise Refusal(
                    f"{path.name} has {count(len(files), 'log')}, and none is of a run of stage "
                    f"{stage.plan.number} ({stage.plan.tag}) that was started. "
                    + (objection(record, found.runs) or history.instead_of(stage))
                )
            found.notes += history.notes(stage)
        found.logs += logs
    if errors:
        # To say only that its log comes too early would let a second dose go on.
        if stop := objection(as_read(record, stage, folder, found.logs), found.runs):
            raise Refusal(stop)
        raise errors[0]
    return found


def _parsed(file: LogFile, path: Path) -> RunLog:
    if file.data is None:
        raise InputError(
            f"{path.name} has files of the run {file.name}, but not its log. {WHERE_IN_THE_APP} "
            "Then unpack the zip, and give that log with the other .json logs of this stage."
        )
    try:
        return parse_log(file.data, file.name)
    except InputError as error:
        if file.name == path.name:
            raise
        unpack = f" If it is no log of this stage: {UNPACK_IT}" * (file.run is None)
        raise InputError(f"In {path.name}, {error}{unpack}") from None


def _may_have_dosed(file: LogFile, tag: str) -> bool:
    """Of a log that cannot be read. To leave such a one out could hide a second dose."""
    if file.data is None:
        return tag in file.name
    if file.run is None:
        return True
    return file.run.status != "idle" and (tag in file.name or tag.encode() in file.data)


def _was_started(log: RunLog) -> bool:
    return log.run.played or bool(log.commands)


def _of_stage(logs: list[RunLog], record: Record, stage: Stage) -> list[RunLog]:
    """With those that may be, and cannot show it. They are refused when they are taken in."""
    own = [log for log in logs if _was_started(log) and is_of(log, record, stage.plan)]
    protocols = {log.run.protocol_id for log in own} - {None}
    mute = (log for log in logs if not (log.whole or stages_in(log) or log in own))
    return own + [
        log
        for log in mute
        if log.run.protocol_id in protocols or not _NAMED_BY_THE_APP.search(log.name)
    ]


def _history(files: list[LogFile], logs: list[RunLog], path: Path, record: Record) -> History:
    def started(stage: Stage) -> set[str]:
        ids = {log.run.id for log in logs if _was_started(log) and is_of(log, record, stage.plan)}
        return ids | {f.name for f in files if f.data is None and names_stage(f.name, stage.plan)}

    return History(record, path.name, started)
