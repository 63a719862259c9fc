"""What to do about a stage whose logs have been read."""

from pathlib import Path

from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.runs.record import Record, Stage
from poolplanner.text import typed


def restart_step(stage: Stage) -> int | None:
    """The step of the `restart` that would mend the stage. A whole protocol needs none."""
    step = stage.verification.resume_at if stage.verification else None
    return None if any(deck.steps[0].number == step for deck in stage.plan.decks.values()) else step


def file_to_run(stage: Stage) -> str | None:
    """The protocol that goes on from where the logs end, if it has been written."""
    step = stage.verification.resume_at if stage.verification else None
    if step is not None and restart_step(stage) is None:
        return stage.plan.file_with(step)
    return next((restart.file for restart in stage.restarts if restart.step == step), None)


def was_cut_short(stage: Stage) -> bool:
    """Whether a run of the stage was stopped, and its pools are not known to be complete."""
    logs = stage.verification.logs if stage.verification else ()
    stopped = (
        stage.restarts or restart_step(stage) or any(log.status != "succeeded" for log in logs)
    )
    return bool(stopped) and stage.pipetting != "verified"


def what_next(record: Record, path: Path) -> str | None:
    """None if the open stage has no logs, or is past mending because it has results."""
    stage, run = record.current, typed(path)
    verification = stage.verification
    if verification is None or stage.results or record.finished:
        return None
    results = f"poolplanner results {run} FILE"
    if not verification.faulty:
        return f"extract the pools and run the qPCR. Then:\n  {results}"
    unless = "If a run's log is missing, give it to `poolplanner verify`."
    caution = f" {NOT_RUN_AGAIN}" * was_cut_short(stage)
    if file := file_to_run(stage):
        deck = (
            "leave the plates where they are, take any tip off the pipettes, load full tip racks"
            if restart_step(stage)
            else "set the deck up as the map shows"
        )
        return (
            f"{deck}, and run {typed(path / stage.plan.folder / file)}, unless the robot has run "
            f"it since.{caution} Then give its log:\n  poolplanner verify {run} LOG"
        )
    if step := restart_step(stage):
        return (
            f"go on from step {step}.{caution} {unless} If not:\n"
            f"  poolplanner restart {run} --from {step}"
        )
    if len(verification.logs) > 1 and any(doubt.kind == "twice" for doubt in verification.doubts):
        unless += " If the stage was begun again on empty plates, verify with --afresh."
    return (
        f"no restart mends this.{caution} {unless} Otherwise run the qPCR; no sample in doubt is "
        f"cleared by these pools:\n  {results}\nOr plan the stage again, for empty plates:\n"
        f"  poolplanner amend {run} --afresh --reason TEXT"
    )
