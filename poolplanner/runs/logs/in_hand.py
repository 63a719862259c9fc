"""Whether the run that a robot has in hand, waiting or under way, must not go on."""

from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.runs.logs.identity import StageRun, names_stage, of_stage
from poolplanner.runs.logs.keeping import runs_read
from poolplanner.runs.logs.other_stages import withdrawn_stages
from poolplanner.runs.record import Record, Stage


def objection(record: Record, runs: list[StageRun]) -> str | None:
    """`runs` are all that the robot has, and `record` has taken in the logs of those that ended."""
    return next(filter(None, (_to(each, record, runs) for each in runs if each.run.active)), None)


def _to(held: StageRun, record: Record, runs: list[StageRun]) -> str | None:
    played = held.run.played
    run = f"The run that {'is under way' if played else 'waits'} on the robot"
    stop = f"{'stop it now' if played else 'do not run it'}: cancel it in the App."
    outright = stop[0].upper() + stop[1:]
    for plan in (stage.plan for stage, _ in withdrawn_stages(record)):
        if names_stage(held.title, plan):
            return f"{run} is of stage {plan.number} ({plan.tag}), which was withdrawn. {outright}"
    for stage in (stage for stage in record.stages if names_stage(held.title, stage.plan)):
        # An old zip shows a run as it once was.
        if held.run.id in runs_read(stage):
            return None
        if _was_tested(record, stage):
            return f"{run} is of stage {stage.plan.number}, whose pools were tested. {outright}"
        if _repeats(held, stage, runs):
            return (
                f"{run} {'does' if played else 'would do'} step {held.run.start_step} a second "
                f"time. Unless it {'began on' if played else 'has'} empty pool plates, {stop} "
                + NOT_RUN_AGAIN
            )
    return None


def _was_tested(record: Record, stage: Stage) -> bool:
    versions = (stage, *(undo.stage for undo in record.undone))
    return any(each and each.standing and each.plan.tag == stage.plan.tag for each in versions)


def _repeats(held: StageRun, stage: Stage, runs: list[StageRun]) -> bool:
    start, verification = held.run.start_step, stage.verification
    if verification is None or start is None or start == verification.resume_at:
        return False
    # A later protocol of the stage may have been run out of turn.
    before = {e.run.start_step for e in of_stage(runs, stage) if e.run.played and e.run.ended}
    return verification.resume_at is None or start < verification.resume_at or start in before
