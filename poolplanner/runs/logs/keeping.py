"""Taking new logs into a stage, beside those that it already has."""

from collections.abc import Sequence
from pathlib import Path

from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.files import read_bytes
from poolplanner.link.logs import RunLog, parse_log
from poolplanner.runs.events import event, now
from poolplanner.runs.folder import sha256
from poolplanner.runs.logs.identity import is_of, stages_in, steps_in
from poolplanner.runs.logs.verifying import verification_of
from poolplanner.runs.record import Record, Stage
from poolplanner.runs.verification import KeptLog
from poolplanner.text import typed


def with_logs(
    record: Record,
    stage: Stage,
    run: Path,
    given: Sequence[RunLog],
    operator: str | None,
    *,
    afresh: bool = False,
) -> tuple[Record, dict[str, bytes]]:
    """The record with the stage verified by its old and new logs, and the files to keep."""
    for log in given:
        _refuse_another_stage(log, record, stage, run)
    logs = {_identity(log): (kept, log) for kept, log in _kept_logs(stage, run, given)}
    happened = []
    for log in given:
        kept, known = logs.get(_identity(log), (None, None))
        if known and known.whole and log.whole and known.commands != log.commands:
            raise Refusal(
                f"{log.name} and {known.name} are logs of the same run on the robot, but they "
                "differ. Give only logs as they were downloaded."
            )
        if known is None or len(log.commands) > len(known.commands):
            logs[_identity(log)] = _entry(log, afresh=bool(kept and kept.afresh)), log
            digest = sha256(log.data)[:12]
            happened.append(f"the log {log.name} ({log.run.status}, SHA-256 {digest}) was read.")
    in_order = sorted(logs.values(), key=lambda pair: pair[1].run.created_at)
    if afresh:
        happened.append(f"the run of {_mark_afresh(in_order, stage)} began on empty plates.")
    verified = stage.model_copy(update={"verification": verification_of(record, stage, in_order)})
    stages = tuple(verified if each is stage else each for each in record.stages)
    files = {f"{stage.plan.folder}/{kept.file}": log.data for kept, log in in_order}
    events = (event("robot", f"Stage {stage.plan.number}: {text}", operator) for text in happened)
    return record.model_copy(update={"stages": stages}).with_events(*events), files


def as_read(record: Record, stage: Stage, run: Path, logs: Sequence[RunLog]) -> Record:
    """The record as it would be with these logs, to judge by and not to save."""
    return with_logs(record, stage, run, logs, None)[0] if logs else record


def runs_read(stage: Stage) -> set[str]:
    """The robot's IDs of the runs whose logs the stage has."""
    return {log.run_id for log in stage.verification.logs} if stage.verification else set()


def _identity(log: RunLog) -> str:
    """Also its file's name. The robot's own text is not trusted with that."""
    return f"{log.run.created_at:%Y%m%d-%H%M%S}-{sha256(ascii(log.run.id).encode())[:8]}"


def _entry(log: RunLog, *, afresh: bool) -> KeptLog:
    return KeptLog(
        file=f"logs/{_identity(log)}.json",
        name=log.name,
        sha256=sha256(log.data),
        run_id=log.run.id,
        status=log.run.status,
        when=now(),
        afresh=afresh,
    )


def _kept_logs(stage: Stage, run: Path, given: Sequence[RunLog]) -> list[tuple[KeptLog, RunLog]]:
    found = []
    again = {log.run.id: log for log in given}
    for kept in stage.verification.logs if stage.verification else ():
        file = f"{stage.plan.folder}/{kept.file}"
        # A stage that came back after an undo has left its logs with what was withdrawn.
        copies = (read_bytes(path) for path in run.glob(f"**/{file}"))
        if data := next((copy for copy in copies if sha256(copy) == kept.sha256), None):
            found.append((kept, parse_log(data, kept.name)))
        elif log := again.get(kept.run_id):
            found.append((_entry(log, afresh=kept.afresh), log))
        else:
            raise Refusal(
                f"{run / file} is missing or was changed. Put it back, or give that log "
                f"({kept.name}) to `poolplanner verify` again."
            )
    return found


def _mark_afresh(logs: list[tuple[KeptLog, RunLog]], stage: Stage) -> str:
    """Returns the name of the log that it marks."""
    first = next(stage.plan.steps()).number
    again = [i for i, (_, log) in enumerate(logs) if i and steps_in(log)[:1] == [first]]
    if not again:
        raise InputError(
            f"--afresh is for a stage that was begun again from step {first} on empty plates, and "
            "no log shows a second run from that step. Give that run's log, or leave --afresh out."
        )
    kept, log = logs[again[-1]]
    logs[again[-1]] = kept.model_copy(update={"afresh": True}), log
    return log.name


def _refuse_another_stage(log: RunLog, record: Record, stage: Stage, run: Path) -> None:
    plan = stage.plan
    if is_of(log, record, plan):
        return
    wanted = f'Give the log of the protocol named "stage {plan.number} ({plan.tag})".'
    for other in record.stages:
        if is_of(log, record, other.plan):
            number = other.plan.number
            raise Refusal(
                f"{log.name} is a log of stage {number}, not of stage {plan.number}. To verify "
                f"stage {number} with it, add --stage {number}."
            )
    if any(undo.withdrawn and is_of(log, record, undo.withdrawn.plan) for undo in record.undone):
        raise Refusal(f"{log.name} is a log of a stage that was withdrawn. {wanted}")
    if named := stages_in(log):
        number, tag = named[0]
        raise Refusal(
            f"{log.name} is a log of another run's stage {number} ({tag}), not of {typed(run)}. "
            + wanted
        )
    if not log.whole:
        raise Refusal(
            f"{log.name} may be of this stage, but does not show its protocol, as after a power "
            "cut. Download it again, and keep the name that it comes with."
        )
    raise Refusal(
        f"{log.name} shows no step of this stage: it is of another protocol, or of a run that "
        f"was stopped before its first step and can be left out. {wanted}"
    )
