"""`survey plan`: begin a run that classifies a population's infection rate."""

import secrets
from dataclasses import fields, replace
from pathlib import Path
from typing import Unpack

from poolplanner.errors import InputError
from poolplanner.runs.folder import LockedRun, depth_warnings, new_run
from poolplanner.runs.planning.first_stage import (
    Beginning,
    BenchOptions,
    Files,
    begin,
    bench_options,
    job_of,
)
from poolplanner.runs.planning.forecast import forecast
from poolplanner.runs.record import Survey
from poolplanner.runs.summary import StatusWithNotes, with_notes
from poolplanner.runs.survey_stages import draft_of, draw_people, refuse_small_subpools
from poolplanner.surveys.designs import next_step
from poolplanner.surveys.request import (
    Supply,
    SurveyRequest,
    choose_design,
    exceeded_limits,
    hypotheses_of,
    model_warnings,
)
from poolplanner.surveys.wording import describe
from poolplanner.text import count


class SurveyOptions(BenchOptions, total=False):
    """The options of `survey_design`, beside those for the lab and the sample files."""

    sensitivity: float
    noise: str
    prior_high: float
    people: int | None
    subpools: int | None
    threshold: int | None
    start: str | int | None
    detection: float | None
    false_alarm: float | None
    max_pool: int | None
    max_stages: int | None
    max_people: int | None


def survey_plan(
    run: str | Path,
    *,
    samples: Files,
    p0: float,
    p1: float,
    seed: int | None = None,
    **options: Unpack[SurveyOptions],
) -> StatusWithNotes:
    """Make a survey's run folder, with a proved stage 1. Returns `status`, with `notes` added.

    The options are those of `survey_design`, and those of `plan` for the lab and the sample files.
    """
    with new_run(Path(run), *job_of("survey", samples, p0, p1, seed, **options)) as folder:
        if folder.already_done:
            return with_notes(folder.load(), folder.path)
        request, bench = split_options(p0, p1, options)
        return first_stage(folder, begin(samples, bench), request, seed)


def split_options(
    p0: float, p1: float, options: SurveyOptions
) -> tuple[SurveyRequest, BenchOptions]:
    request = SurveyRequest(
        p0=p0,
        p1=p1,
        sensitivity=options.get("sensitivity", SurveyRequest.sensitivity),
        noise=options.get("noise", SurveyRequest.noise),
        prior_high=options.get("prior_high", SurveyRequest.prior_high),
        people=options.get("people"),
        subpools=options.get("subpools"),
        threshold=options.get("threshold"),
        start=options.get("start"),
        detection=options.get("detection"),
        false_alarm=options.get("false_alarm"),
        max_pool=options.get("max_pool"),
        max_stages=options.get("max_stages"),
        max_people=options.get("max_people"),
    )
    return request, bench_options(options, without=[field.name for field in fields(request)])


def first_stage(
    folder: LockedRun, beginning: Beginning, request: SurveyRequest, seed: int | None
) -> StatusWithNotes:
    listed, pooling = len(beginning.samples), beginning.lab.pooling
    if (request.people or 0) > listed:
        raise InputError(
            f"The design needs {request.people:,} people, and the sample files list {listed:,}. "
            "Add samples, or lower --people."
        )
    request = replace(
        request,
        max_pool=request.max_pool or pooling.max_pool,
        max_stages=request.max_stages or pooling.max_stages,
    )
    beginning.progress("Stage 1: choosing the design")
    # A design that is searched for keeps to the hardware; a given one may go by subpools.
    design, figures = choose_design(request, Supply(listed, beginning.largest_pool))
    if problems := exceeded_limits(request, figures):
        raise InputError(" ".join(problems))
    survey = Survey(
        design=design,
        hypotheses=hypotheses_of(request),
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
    warnings += depth_warnings(folder.path)
    refuse_small_subpools(record, survey, draft)
    return beginning.finish(folder, record, draft, notes, warnings)
