"""A run on bundled samples, with exports that are made up."""

import random
import tempfile
from pathlib import Path

from poolplanner.commands.plan import first_stage
from poolplanner.commands.rehearse import TYPICAL_LOG10_LOAD
from poolplanner.errors import Refusal
from poolplanner.rendering import bundled_text
from poolplanner.runs.folder import new_run
from poolplanner.runs.made_up_exports import made_up_exports
from poolplanner.runs.planning.choices import Choices
from poolplanner.runs.planning.first_stage import begin
from poolplanner.runs.progress import Progress
from poolplanner.runs.record import Record

_INFECTED = slice(22, None, 45)


def plan_practice(run: Path, progress: Progress) -> None:
    with (
        new_run(run, "practice") as folder,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        if not folder.already_done:
            samples = Path(scratch, "samples.csv")
            samples.write_text(bundled_text("demo-samples.csv"), encoding="utf-8")
            beginning = begin(samples, {"progress": progress}, made_up=True)
            first_stage(folder, beginning, "dorfman:8", Choices(prevalence=0.02))


def practice_exports(record: Record) -> dict[str, bytes]:
    if not record.made_up:
        raise Refusal("Only a practice run takes made-up results.")
    loads = {sample.id: TYPICAL_LOG10_LOAD for sample in record.samples[_INFECTED]}
    return made_up_exports(record, loads, random.Random(record.current.plan.tag))
