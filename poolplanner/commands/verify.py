"""`verify`: hold what the robot's logs show against a stage's plan."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypedDict

from poolplanner.errors import InputError, Refusal
from poolplanner.link.advice import WHERE_IN_THE_APP
from poolplanner.link.health import software_cautions
from poolplanner.link.logs import RunLog
from poolplanner.runs.concluding import reconsider
from poolplanner.runs.documents import run_documents
from poolplanner.runs.folder import change_run, read_run
from poolplanner.runs.logs import creating, on_robot
from poolplanner.runs.logs.advice import restart_step, what_next
from poolplanner.runs.logs.identity import StageRun, of_stage, steps_in
from poolplanner.runs.logs.in_files import Found, logs_in
from poolplanner.runs.logs.in_hand import objection
from poolplanner.runs.logs.keeping import as_read, with_logs
from poolplanner.runs.logs.on_robot import Objector, RunProgress
from poolplanner.runs.planning.first_stage import Files, paths
from poolplanner.runs.progress import Progress, quiet
from poolplanner.runs.record import Record, Stage
from poolplanner.runs.summary import overturned_lines, status_of
from poolplanner.runs.verification import DoubtKind
from poolplanner.text import listing, typed

_GLANCE_S = 4
_SHOWN_IN_THE_APP = "The Opentrons App shows the run too."


class LogEntry(TypedDict):
    file: str
    """Its copy's path within the run folder."""
    name: str
    status: str


class Fault(TypedDict):
    pool: str
    kind: DoubtKind
    samples: list[str]
    """Those that this pool cannot clear."""
    why: str
    mendable: bool


class Verified(TypedDict):
    stage: int
    pipetting: Literal["verified", "faulty"]
    logs: list[LogEntry]
    faults: list[Fault]
    restart_from: int | None
    """The step for `restart`, if that would mend a pool."""
    overturned: list[str]
    """Lines on the released calls that no longer stand."""
    notes: list[str]
    next: str


def verify(
    run: str | Path,
    logs: Files = (),
    *,
    host: str | None = None,
    follow: bool = False,
    stage: int | None = None,
    afresh: bool = False,
    operator: str | None = None,
    progress: Progress | None = None,
) -> Verified:
    """Take in the App's run logs or its zips of them, or fetch them from the robot at `host`. A
    fault in the pipetting is recorded and returned, not raised.

    `follow` first waits for the robot's run to end. `stage` names an earlier stage than the last.
    `afresh` says that the last run from step 1 began on empty pool plates.
    """
    path, progress = Path(run), progress or quiet
    record = read_run(path)
    planned = _stage(record, stage)
    found = logs_in(paths(logs), record, planned, path)
    if host is not None or follow or (not found.logs and record.lab.link.address):
        found = _fetch(record, planned, path, host, follow, progress, found)
    elif not found.logs and not planned.verification:
        raise InputError(
            f"Name the robot's run log, or the robot with --from HOST. {WHERE_IN_THE_APP}"
        )
    given, notes = found.logs, found.notes
    # Following takes hours, so the run is locked only now, and may have moved on.
    with change_run(path, "verify") as folder:
        record = folder.load()
        number = planned.plan.number
        progress(f"Stage {number}: following the logs")
        checked = _stage(record, number)
        record, files = with_logs(record, checked, path, given, operator, afresh=afresh)
        if checked.standing:
            record, added, more = reconsider(record, path, progress)
            files, notes = files | added, notes + more
        verified = _stage(record, number)
        settled = creating.settled(path, verified, given)
        folder.save(record, {**files, **run_documents(record), **settled})
    stop = filter(None, [objection(record, found.runs)])
    return _summary(record, verified, path, [*stop, *_remarks(given), *notes])


def robot_progress(run: str | Path, *, host: str | None = None) -> RunProgress | None:
    """How the robot's latest run of the open stage is going, or None if it has none. This only
    reads, and gives up on a silent robot within seconds."""
    record = read_run(Path(run))
    address, stage = on_robot.address_of(record, host, "--from"), record.current
    with on_robot.robot_at(address, _SHOWN_IN_THE_APP, answer_s=_GLANCE_S) as robot:
        runs = on_robot.titled(robot, robot.runs())
        own = of_stage(runs, stage)
        if own and own[-1].run.active:
            unread = tuple(on_robot.unread(runs, stage))
            record = as_read(record, stage, Path(run), _ended_logs(address, unread))
        if own:
            return on_robot.progress_of(robot, stage, own[-1], _objector(record, runs))
    if stop := objection(record, runs):
        raise Refusal(stop)
    return None


@lru_cache(maxsize=2)
def _ended_logs(address: str, runs: tuple[StageRun, ...]) -> tuple[RunLog, ...]:
    """A page asks every two seconds, and a log takes a busy robot longer than a glance."""
    if not runs:
        return ()
    with on_robot.robot_at(address, _SHOWN_IN_THE_APP) as robot:
        return tuple(on_robot.logs_of(robot, list(runs)))


def _objector(record: Record, runs: list[StageRun]) -> Objector:
    return lambda now: objection(
        record, [replace(each, run=now) if each.run.id == now.id else each for each in runs]
    )


def _stage(record: Record, number: int | None) -> Stage:
    if number is None:
        return record.current
    if not 1 <= number <= len(record.stages):
        raise InputError(f"The run has no stage {number}. Its last is {len(record.stages)}.")
    return record.stages[number - 1]


def _fetch(
    record: Record,
    stage: Stage,
    path: Path,
    host: str | None,
    follow: bool,
    progress: Progress,
    given: Found,
) -> Found:
    """Adds the robot's logs to those that were given. Its runs are newer than any zip's."""
    address, plan = on_robot.address_of(record, host, "--from"), stage.plan
    way_on = f"{WHERE_IN_THE_APP} Then:\n  poolplanner verify {typed(path)} LOG"
    with on_robot.robot_at(address, f"The App is another way. {way_on}") as robot:
        name = robot.health.name
        runs = on_robot.titled(robot, robot.runs())
        if follow and (going := [each for each in of_stage(runs, stage) if each.run.active]):
            before = given.logs + on_robot.logs_of(robot, on_robot.unread(runs, stage))
            objector = _objector(as_read(record, stage, path, before), runs)
            on_robot.follow(robot, stage, going[-1], objector, progress)
            runs = on_robot.titled(robot, robot.runs())
        progress(f"Stage {plan.number}: fetching the logs from {name}")
        logs = on_robot.logs_of(robot, on_robot.with_a_log(runs, stage))
    waiting = [each.run for each in of_stage(runs, stage) if each.run.active]
    if waiting and not follow and (waiting[-1].played or not logs):
        raise Refusal(
            objection(as_read(record, stage, path, given.logs + logs), runs)
            or f"The run on {name} has not {'ended' if waiting[-1].played else 'been started'}. To "
            f"wait for it:\n  poolplanner verify {typed(path)} --from {address} --follow"
        )
    history = on_robot.history_of(robot, record, runs)
    if not logs and not stage.verification:
        raise Refusal(
            f"{name} has no run of stage {plan.number} ({plan.tag}) that was started; it keeps "
            f"only its last 20. {objection(record, runs) or history.instead_of(stage)}"
        )
    notes = given.notes + history.notes(stage)
    if not logs:
        notes.append(f"{name} has no log of this stage, so this is by those that were read before.")
    notes += software_cautions(robot.health, record.lab.robot.model)
    return Found(given.logs + logs, runs, notes)


def _remarks(logs: list[RunLog]) -> list[str]:
    remarks = []
    for log in logs:
        if not log.whole:
            remarks.append(
                f"{log.name} does not hold all of its run, as after a power cut. What it leaves "
                "out may or may not have been done."
            )
        if log.errors and log.run.status != "stopped":
            remarks.append(f"{log.name} has an error in it: {listing(log.errors, most=2)}")
        if log.whole and not steps_in(log):
            remarks.append(f"{log.name} ends before its first step.")
    return remarks


def _summary(record: Record, stage: Stage, path: Path, notes: list[str]) -> Verified:
    verification = stage.verification
    assert verification
    is_open = stage is record.current and not stage.results and not record.finished
    return {
        "stage": stage.plan.number,
        "pipetting": "faulty" if verification.faulty else "verified",
        "logs": [
            {"file": f"{stage.plan.folder}/{log.file}", "name": log.name, "status": log.status}
            for log in verification.logs
        ],
        "faults": [
            {
                "pool": doubt.pool,
                "kind": doubt.kind,
                "samples": [record.samples[member].id for member in doubt.samples],
                "why": doubt.why,
                "mendable": doubt.mendable and is_open,
            }
            for doubt in verification.doubts
        ],
        "restart_from": restart_step(stage) if is_open else None,
        "overturned": list(overturned_lines(record)),
        "notes": notes,
        "next": what_next(record, path) or status_of(record, path)["next"],
    }
