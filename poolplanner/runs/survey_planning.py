"""`survey plan`: begin a run that classifies a population's infection rate."""

import secrets
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, cast

from poolplanner.analysis.survey_model import Hypotheses
from poolplanner.errors import InputError
from poolplanner.runs.beginning import Beginning, BenchOptions, Files, begin, job_of
from poolplanner.runs.folder import LockedRun, new_run
from poolplanner.runs.record import Survey
from poolplanner.runs.standing import status_of
from poolplanner.runs.survey_designing import (
    DEFAULT_MAX_POOL,
    SurveyRequest,
    choose_design,
    describe,
    exceeded_limits,
    model_warnings,
)
from poolplanner.runs.surveys import draft_of, draw_people, refuse_small_subpools
from poolplanner.runs.volumes import forecast
from poolplanner.strategies.survey import next_step
from poolplanner.text import count


def survey_plan(
    run: str | Path,
    *,
    samples: Files,
    p0: float,
    p1: float,
    seed: int | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Make a survey's run folder, with a proved stage 1. Returns `status`, with `notes` added.

    The options are those of `survey_design`, and those of `plan` for the lab and the sample files.
    """
    with new_run(Path(run), *job_of("survey", samples, p0, p1, seed, **options)) as folder:
        if folder.already_done:
            return status_of(folder.load(), folder.path) | {"notes": []}
        request, bench = split_options(options | {"p0": p0, "p1": p1})
        return first_stage(folder, begin(samples, bench), request, seed)


def split_options(options: dict[str, Any]) -> tuple[SurveyRequest, BenchOptions]:
    names = {field.name for field in fields(SurveyRequest)}
    request = SurveyRequest(**{key: value for key, value in options.items() if key in names})
    return request, cast(BenchOptions, {k: v for k, v in options.items() if k not in names})


def first_stage(
    folder: LockedRun, beginning: Beginning, request: SurveyRequest, seed: int | None
) -> dict[str, Any]:
    listed, pooling = len(beginning.samples), beginning.lab.pooling
    if (request.people or 0) > listed:
        raise InputError(
            f"The design needs {request.people:,} people, and the sample files list {listed:,}. "
            "Add samples, or lower --people."
        )
    max_pool = request.max_pool or pooling.max_pool or DEFAULT_MAX_POOL
    request = replace(
        request,
        # A design that is searched for keeps to the hardware; a given one may go by subpools.
        max_pool=max_pool if request.people else min(max_pool, beginning.largest_pool),
        max_stages=request.max_stages or pooling.max_stages,
        max_people=min(request.max_people or listed, listed),
    )
    beginning.progress("Stage 1: choosing the design")
    design, figures = choose_design(request)
    if problems := exceeded_limits(request, figures):
        raise InputError(" ".join(problems))
    survey = Survey(
        design=design,
        hypotheses=Hypotheses(**{f.name: getattr(request, f.name) for f in fields(Hypotheses)}),
        figures=figures,
        seed=secrets.randbelow(10**6) if seed is None else seed,
    )
    order = draw_people(design, beginning.samples, beginning.lab, survey.seed)
    record = beginning.record(folder, order, None, survey)
    draft = draft_of(record, survey, next_step(design, ()).pools)
    notes = [
        *describe(design),
        f"Detection {figures.detection:.1%}, false alarms {figures.false_alarm:.1%}, "
        f"{figures.mean_tests:.1f} tests on average. People were drawn with seed {survey.seed}.",
    ]
    if listed > len(order):
        notes.append(
            f"{count(listed - len(order), 'sample')} of the {listed:,} will not be needed."
        )
    warnings = [*forecast(record, draft.work.steps), *model_warnings(request, design, figures)]
    refuse_small_subpools(record, survey, draft)
    return beginning.finish(folder, record, draft, notes, warnings)
