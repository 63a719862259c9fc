"""Why an open stage should not be run as it is: older rules planned it, or volumes have changed."""

import math
from collections.abc import Iterator

from poolplanner.lab.reach import lowest_mm
from poolplanner.reports.tip_depths import shallow_tips
from poolplanner.robot.pipetting import plate_kind
from poolplanner.robot.stage import EDITION
from poolplanner.runs.low_samples import too_low
from poolplanner.runs.record import Record
from poolplanner.text import count

PLAN_AGAIN = (
    "If it has not been pipetted, plan it again: poolplanner amend RUN --not-pipetted --reason TEXT"
)
_OLDER = "An earlier poolplanner planned this stage."


def reasons_to_plan_again(record: Record) -> Iterator[str]:
    stage, lab = record.current, record.lab
    if record.finished or stage.results:
        return
    if comes_too_close(record):
        yield f"Do not run this stage: the pipette could hit the labware. {_OLDER} {PLAN_AGAIN}"
    elif low := too_low(record, stage):
        yield (
            f"Stage {stage.plan.number} needs samples of {math.ceil(max(low.values())):,} µL, so "
            f"its negative results will not count for {count(len(low), 'sample')}. {PLAN_AGAIN}"
        )
    elif (
        stage.plan.edition < EDITION
        and lab.samples.submerge_mm is None
        and any(depth.height_mm > lab.samples.height_mm for _, depth in stage.proof.depths)
    ):
        yield from (f"{text} {_OLDER} {PLAN_AGAIN}" for text in shallow_tips(stage.proof, lab))


def comes_too_close(record: Record) -> bool:
    """Only a stage that an earlier release planned can: today's proof refuses it."""
    if record.current.plan.edition == EDITION:
        return False
    lab, depths = record.lab, dict(record.current.proof.depths)
    visits = {(step.channels, False, lab.pools.height_mm) for step in record.current.plan.steps()}
    visits |= {
        (step.channels, True, depths[step.source].height_mm)
        for step in record.current.plan.steps()
        if plate_kind(step.source.plate) == "samples"
    }
    return any(
        height_mm < lowest_mm(vessels.labware, lab.robot.pipette(channels), lab.robot)
        for channels, in_samples, height_mm in visits
        for vessels in [lab.samples if in_samples else lab.pools]
    )
