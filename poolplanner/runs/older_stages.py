"""What is unsafe, by today's rules, in an open stage that an earlier release planned."""

from collections.abc import Iterator

from poolplanner.lab.reach import lowest_mm
from poolplanner.reports.tip_depths import shallow_tips
from poolplanner.robot.pipetting import plate_kind
from poolplanner.robot.stage import EDITION
from poolplanner.runs.record import Record

_PLAN_AGAIN = (
    "An earlier poolplanner planned this stage. If it has not been pipetted, plan it again: "
    "poolplanner amend RUN --not-pipetted --reason TEXT"
)


def older_stage_warnings(record: Record) -> Iterator[str]:
    stage, lab = record.current, record.lab
    if stage.plan.edition == EDITION or record.finished or stage.results:
        return
    if _comes_too_close(record):
        yield f"Do not run this stage: the pipette could hit the labware. {_PLAN_AGAIN}"
    elif lab.samples.submerge_mm is None and any(
        depth.height_mm > lab.samples.height_mm for _, depth in stage.proof.depths
    ):
        yield from (f"{text} {_PLAN_AGAIN}" for text in shallow_tips(stage.proof, lab))


def _comes_too_close(record: Record) -> bool:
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
