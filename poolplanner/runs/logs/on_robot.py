"""A stage's runs as a robot has them: finding, watching and fetching them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypedDict

from poolplanner.errors import InputError, Refusal
from poolplanner.link import client
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.link.client import RobotClient
from poolplanner.link.connection import Connection, RobotTrouble, Unreachable
from poolplanner.link.logs import RunLog
from poolplanner.link.shapes import RobotRun
from poolplanner.runs.logs.identity import STEP_BEGUN, StageRun, file_of, of_stage, restart_of
from poolplanner.runs.logs.keeping import runs_read
from poolplanner.runs.logs.other_stages import History
from poolplanner.runs.progress import Progress
from poolplanner.runs.record import Record, Stage

PATIENCE_S = 900
"""How long a dropped connection is tried again."""
_RECENT_COMMANDS = 300


class RunProgress(TypedDict):
    robot: str
    status: str
    """The robot's own word, such as idle, running, paused, succeeded, stopped or failed."""
    ended: bool
    file: str
    step: int | None
    last_step: int
    """Of that file."""
    minutes_left: float
    """By the proof's estimate, without pauses."""
    pause: str | None
    """What the robot is waiting for, if it waits for a person."""
    text: str
    """All of that in one line."""


def address_of(record: Record, given: str | None, option: str) -> str:
    if address := record.lab.link.address if given is None else given:
        return address
    raise InputError(
        f"Give the robot's address with {option} HOST. For later runs it can stand in the lab "
        "file, as `address` under [link]."
    )


@contextmanager
def robot_at(address: str, way_on: str, *, answer_s: float | None = None) -> Iterator[RobotClient]:
    """`way_on` says how to do without the network, and is added to any trouble with it."""
    try:
        with Connection(address, answer_s=answer_s) as connection:
            yield RobotClient(connection)
    except RobotTrouble as trouble:
        raise Refusal(f"{trouble}\n{way_on}") from None


def titled(robot: RobotClient, runs: list[RobotRun]) -> list[StageRun]:
    protocols = dict.fromkeys(run.protocol_id for run in runs)
    titles = {each: robot.protocol_name(each) if each else "" for each in protocols}
    return [StageRun(run, titles[run.protocol_id]) for run in runs]


def history_of(robot: RobotClient, record: Record, runs: list[StageRun]) -> History:
    def started(stage: Stage) -> set[str]:
        return {each.run.id for each in with_a_log(runs, stage)}

    return History(record, robot.health.name, started)


def with_a_log(runs: list[StageRun], stage: Stage) -> list[StageRun]:
    return [each for each in of_stage(runs, stage) if each.run.ended and each.run.played]


def unread(runs: list[StageRun], stage: Stage) -> list[StageRun]:
    return [each for each in with_a_log(runs, stage) if each.run.id not in runs_read(stage)]


def logs_of(robot: RobotClient, runs: list[StageRun]) -> list[RunLog]:
    return [robot.log(each.run.id, each.title) for each in runs]


Objector = Callable[[RobotRun], str | None]
"""Says why a run, as it now is, must not go on."""


def progress_of(
    robot: RobotClient, stage: Stage, watched: StageRun, objector: Objector
) -> RunProgress:
    run = robot.run(watched.run.id)
    commands = robot.last_commands(run.id, _RECENT_COMMANDS) if run.played else ()
    begun = (STEP_BEGUN.match(command.params.message or "") for command in commands)
    steps = [int(match[1]) for match in begun if match][-1:]
    file = file_of(stage.plan, watched.title, steps)
    numbers = [step.number for step in stage.plan.decks[file].steps]
    at = next(iter(steps), None) or restart_of(watched.title) or numbers[0]
    share = 0 if run.ended else sum(number >= at for number in numbers) / len(numbers)
    timeline = stage.proof.timelines[file]
    asked = [c.params.message for c in commands[-1:] if c.command_type == "waitForResume"]
    errors = [command.error.detail for command in commands if command.error]
    pause = _pause(run.status, next(iter(asked), None), errors[-1] if errors else "")
    where = f"step {at} of {numbers[-1]}" if steps else "before the first step"
    if run.ended:
        cut_short = run.played and run.status != "succeeded"
        text = f"The run has {run.status}." + f" {NOT_RUN_AGAIN}" * cut_short
    elif run.status == "idle":
        text = "Waiting for a person to start the run in the App."
    elif pause:
        text = f"Paused, {where}: {pause}"
    else:
        text = f"Running, {where}, about {max(1, round(share * timeline.minutes))} min left."
        if coming := [each.after_step for each in timeline.pauses if each.after_step >= at]:
            text += f" It will pause after step {coming[0]}."
    if stop := objector(run):
        # To wait for a start, or to ask for a door to be closed, would advise the opposite.
        text = stop
    return {
        "robot": robot.health.name,
        "status": run.status,
        "ended": run.ended,
        "file": file,
        "step": at if steps else None,
        "last_step": numbers[-1],
        "minutes_left": round(share * timeline.minutes, 1),
        "pause": pause,
        "text": text,
    }


def _pause(status: str, asked: str | None, error: str) -> str | None:
    if "door" in status:
        return "Close the door."
    if status.startswith("awaiting-recovery"):
        return f"The robot needs help ({error}). Retry the step or cancel the run; never skip it."
    return (asked or "Resume it in the App.") if status == "paused" else None


def follow(
    robot: RobotClient, stage: Stage, watched: StageRun, objector: Objector, progress: Progress
) -> None:
    """Returns when the run has ended. It only reads, so leaving it leaves the robot running."""
    shown, last_heard = "", time.monotonic()
    while True:
        try:
            now = progress_of(robot, stage, watched, objector)
            text, ended, last_heard = now["text"], now["ended"], time.monotonic()
        except Unreachable:
            if time.monotonic() - last_heard > PATIENCE_S:
                raise
            text, ended = "The connection dropped; the robot goes on without it. Retrying.", False
        if text != shown:
            progress(shown := text)
        if ended:
            return
        time.sleep(client.POLL_S)
