"""`send`: put the stage's next protocol on the robot, ready for a person to start."""

from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

from poolplanner.commands.restart import cut_before
from poolplanner.errors import Refusal
from poolplanner.inputs.files import read_bytes
from poolplanner.lab.hardware import ROBOT_TITLES
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.link.client import RobotAnalysis, RobotClient
from poolplanner.link.offsets import SlotOffset, offsets_for, offsets_of
from poolplanner.link.readiness import check_ready
from poolplanner.link.shapes import RobotRun
from poolplanner.proof.prove import prove
from poolplanner.proof.simulator import Analysis, simulator
from poolplanner.runs import journal
from poolplanner.runs.documents import run_documents
from poolplanner.runs.edits import protocols_on_disk
from poolplanner.runs.events import event, now
from poolplanner.runs.folder import change_run, sha256
from poolplanner.runs.logs import creating, on_robot
from poolplanner.runs.logs.advice import file_to_run, restart_step
from poolplanner.runs.logs.creating import Unrecorded
from poolplanner.runs.logs.identity import StageRun, of_stage
from poolplanner.runs.logs.in_hand import objection
from poolplanner.runs.logs.keeping import runs_read, with_logs
from poolplanner.runs.open_stage import reasons_to_plan_again
from poolplanner.runs.planning.new_stage import bench_of, protocols_of
from poolplanner.runs.progress import Progress, quiet
from poolplanner.runs.record import RECORD, Record, Stage
from poolplanner.runs.verification import Sent
from poolplanner.text import listing, typed


class OnRobot(TypedDict):
    stage: int
    file: str
    """The protocol's path within the run folder."""
    robot: str
    software: str
    run_id: str
    """The robot's ID for the run, which is idle."""
    offsets: list[SlotOffset]
    notes: list[str]
    next: str


def send(
    run: str | Path,
    *,
    to: str | None = None,
    operator: str | None = None,
    progress: Progress | None = None,
) -> OnRobot:
    """Check the robot at `to`, upload the proved protocol, prove the robot's own analysis of it,
    and create a run with the lab's labware offsets. This never starts the robot.

    Logs that the robot has of this stage are verified first, and decide which protocol is next.
    """
    path, progress = Path(run), progress or quiet
    with change_run(path, "send") as folder:
        record = folder.load()
        _refuse_if_tested(record)
        address, plan = on_robot.address_of(record, to, "--to"), record.current.plan
        way_on = (
            "The App is another way: import the protocol there, from the folder "
            f"{typed(path / plan.folder)}, and run it."
        )
        progress(f"Looking at the robot at {address}")
        with on_robot.robot_at(address, way_on) as robot:
            runs = on_robot.titled(robot, robot.runs())
            cautions = on_robot.history_of(robot, record, runs).cautions()
            logs: dict[str, bytes] = {}
            if ended := on_robot.logs_of(robot, on_robot.unread(runs, record.current)):
                record, logs = with_logs(record, record.current, path, ended, operator)
            _refuse_if_in_hand(record, runs, path, robot.health.name, address)
            file = _next_file(record.current, path, address)
            text = _proved_bytes(record.current, path, file)
            digest, deck = sha256(text), plan.decks[_original(record.current, file)]
            slots = [*deck.plates.values(), *deck.tip_racks]
            notes = check_ready(robot, record.lab.robot, slots, text)
            _own_idle_run(robot.health.name, runs, record.current, path, digest)
            _refuse_if_sent_elsewhere(record.current, runs, path, robot.health.name, way_on)
            journal.refuse_unless_writable(path, [*run_documents(record), RECORD])
            progress(f"Stage {plan.number}: {robot.health.name} is analysing {file}")
            protocol_id, analysis = robot.analyse(Path(file).name, text)
            _prove(record, path, file, robot, analysis, progress)
            stored = offsets_for(robot, record.lab.robot.model, analysis.labware)
            # Someone may have begun to set a run up in the meantime.
            latest = on_robot.titled(robot, robot.runs())
            _refuse_if_in_hand(record, latest, path, robot.health.name, address)
            if created := _own_idle_run(robot.health.name, latest, record.current, path, digest):
                notes.append(
                    "This run was sent before and is still waiting, so it was left as it is."
                )
            else:
                wanted = Unrecorded(
                    tag=plan.tag,
                    file=file,
                    sha256=digest,
                    robot=robot.health.name,
                    protocol_id=protocol_id,
                    earlier_runs=tuple(each.run.id for each in latest),
                )
                created = creating.create_run(robot, path, wanted, stored)
        if any(sent.run_id == created.id for sent in record.current.sent):
            folder.save(record, logs | run_documents(record))
        else:
            entry = Sent(
                file=file, sha256=digest, robot=robot.health.name, run_id=created.id, when=now()
            )
            record = record.with_current(sent=(*record.current.sent, entry)).with_events(
                event("robot", f"Stage {plan.number}: {file} was sent to {entry.robot}.", operator)
            )
            creating.save_with_run(folder, record, logs | run_documents(record), file, entry.robot)
    offsets = offsets_of(created, analysis.labware)
    return {
        "stage": plan.number,
        "file": f"{plan.folder}/{file}",
        "robot": robot.health.name,
        "software": robot.health.software,
        "run_id": created.id,
        "offsets": offsets,
        "notes": [*reasons_to_plan_again(record), *cautions, *notes, *_missing(offsets)],
        "next": f"{_at_the_deck(record.current, path, file)}, and start the run on "
        f"{robot.health.name} in the App. To follow it and verify it:\n"
        f"  poolplanner verify {typed(path)} --from {address} --follow",
    }


def _refuse_if_tested(record: Record) -> None:
    plan = record.current.plan
    if record.finished:
        raise Refusal("The run is finished, so there is nothing to send.")
    taken_back = {undo.stage.plan.tag for undo in record.undone if undo.stage}
    if record.current.results or plan.tag in taken_back:
        raise Refusal(
            f"Stage {plan.number} has already run: results of it have been read. Running it again "
            "would dose its pools twice."
        )


def _refuse_if_in_hand(
    record: Record, runs: list[StageRun], path: Path, robot: str, address: str
) -> None:
    """For a run that must not go on, or one of this stage that is under way."""
    if stop := objection(record, runs):
        raise Refusal(stop)
    if any(each.run.active and each.run.played for each in of_stage(runs, record.current)):
        raise Refusal(
            f"{robot} is running stage {record.current.plan.number} already. To follow it and "
            f"verify it:\n  poolplanner verify {typed(path)} --from {address} --follow"
        )


def _next_file(stage: Stage, path: Path, address: str) -> str:
    if stage.verification is None:
        return stage.restarts[-1].file if stage.restarts else next(iter(stage.plan.decks))
    if file := file_to_run(stage):
        return file
    number, verify = stage.plan.number, f"poolplanner verify {typed(path)} --from {address}"
    if restart_step(stage):
        raise Refusal(
            f"Stage {number} has already run in part, and running it all would dose pools twice. "
            f"{NOT_RUN_AGAIN} Do not go on to the qPCR yet. This names the restart that completes "
            f"it:\n  {verify}"
        )
    raise Refusal(
        f"Stage {number} has already run, and running it again would dose its pools twice. To see "
        f"what the robot did:\n  {verify}"
    )


def _original(stage: Stage, file: str) -> str:
    """The stage's own protocol that `file` is, or is a restart of."""
    return next((stage.plan.file_with(r.step) for r in stage.restarts if r.file == file), file)


def _proved_bytes(stage: Stage, path: Path, file: str) -> bytes:
    hashes = stage.proof.hashes | {restart.file: restart.sha256 for restart in stage.restarts}
    on_disk = path / stage.plan.folder / file
    text = read_bytes(on_disk) if on_disk.exists() else b""
    if sha256(text) == hashes[file]:
        return text
    steps = [restart.step for restart in stage.restarts if restart.file == file]
    check = f"check {typed(path)}{'' if text else ' --restore'}"
    raise Refusal(
        f"{on_disk} {'has changed since it was proved' if text else 'is missing'}. First:\n  "
        f"poolplanner {f'restart {typed(path)} --from {steps[0]}' if steps else check}"
    )


def _own_idle_run(
    robot: str, runs: list[StageRun], stage: Stage, path: Path, digest: str
) -> RobotRun | None:
    """Refuses any other run in hand, since creating a run would silently stop an idle one."""
    own = {sent.run_id: sent.sha256 for sent in stage.sent}
    asked = creating.unrecorded(path, stage)
    if asked and (unrecorded := asked.among([each.run for each in runs])):
        own[unrecorded.id] = asked.sha256
    for each in (each for each in runs if each.run.active):
        what = f'"{each.title}"' if each.title else "a protocol"
        if each.run.played:
            raise Refusal(f"{robot} is running {what}. Send again when that has ended.")
        if each.run.id not in own:
            raise Refusal(
                f"Someone may be setting up {what} on {robot}, and a new run would displace it. "
                "Run or cancel it in the App, then send again."
            )
        if own[each.run.id] != digest:
            raise Refusal(
                f"{what} waits on {robot}, but the protocol to run has changed since that was "
                "sent. Do not run it: cancel it in the App, then send again."
            )
        return each.run
    return None


def _refuse_if_sent_elsewhere(
    stage: Stage, runs: list[StageRun], path: Path, robot: str, way_on: str
) -> None:
    known = {each.run.id for each in runs} | runs_read(stage)
    asked = creating.unrecorded(path, stage)
    if asked and not asked.was_asked_of(robot, [each.run for each in runs]):
        sent = f"An earlier try may have left a run of {asked.file} on {asked.robot}"
    elif stage.sent and (last := stage.sent[-1]).run_id not in known:
        sent = f"{last.file} was sent to {last.robot} ({last.when})"
    else:
        return
    raise Refusal(
        f"{sent}, and this robot does not have that run, so it may have run already. If it did, "
        f"give its log to `poolplanner verify {typed(path)}`. If it did not, send to that robot "
        f"again, or cancel it there. {way_on}"
    )


def _prove(
    record: Record,
    path: Path,
    file: str,
    robot: RobotClient,
    analysis: RobotAnalysis,
    progress: Progress,
) -> None:
    """The robot's analysis stands in for the simulator's, among the stage's other protocols."""
    stage, name = record.current, robot.health.name
    if analysis.result != "ok" or analysis.errors:
        raise Refusal(
            f"{name} (software {robot.health.software}) refused {file}, so no run was created: "
            + (listing((fault.detail for fault in analysis.errors), most=2) or analysis.result)
        )
    model = analysis.robot_type or ROBOT_TITLES[record.lab.robot.model]
    theirs = {"robotType": model, "commands": analysis.commands}
    original = _original(stage, file)
    protocols = protocols_of(record, stage.plan) | protocols_on_disk(record, path)

    def analyses() -> Iterator[tuple[str, Analysis]]:
        for other, text in protocols.items():
            progress(f"Stage {stage.plan.number}: proving {other} with the robot's analysis")
            if other != file:
                ours = simulator().analyse(other, text)
                steps = [r.step for r in stage.restarts if r.file == file and other == original]
                yield other, cut_before(ours, steps[0]) if steps else ours
            if other == original:
                yield file, theirs

    try:
        prove(bench_of(record, stage.plan), analyses())
    except (Refusal, LookupError, TypeError) as fault:
        why = fault if isinstance(fault, Refusal) else "Its commands are not in a known form."
        raise Refusal(
            f"The analysis of {file} by {name} (software {robot.health.software}) does not pass "
            f"the proof, so no run was created. {why} Do not run it on this robot."
        ) from None


def _missing(offsets: list[SlotOffset]) -> list[str]:
    lacking = [f"{o['labware']} in slot {o['slot']}" for o in offsets if o["offset_mm"] is None]
    return [
        f"The robot has no labware offset for {listing(lacking, most=12)}. Run Labware Position "
        "Check in the App before you start."
    ] * bool(lacking)


def _at_the_deck(stage: Stage, path: Path, file: str) -> str:
    if file in stage.plan.decks:
        return f"set the deck up as {typed(path / stage.plan.folder / 'map.html')} shows"
    return "leave the plates where they are, take any tip off the pipettes, load full tip racks"
