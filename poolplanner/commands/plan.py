"""`plan`: begin a run that gives each sample a result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from poolplanner.analysis.advice import DO_NOT_POOL_ABOVE, percent
from poolplanner.errors import InputError
from poolplanner.lab.assay import Assay
from poolplanner.runs.folder import LockedRun, depth_warnings, new_run
from poolplanner.runs.individual_stages import draft_of, order_for
from poolplanner.runs.planning.budgets import on_bench
from poolplanner.runs.planning.choices import Choices, describe
from poolplanner.runs.planning.first_stage import Beginning, BenchOptions, Files, begin, job_of
from poolplanner.runs.planning.forecast import forecast, loaded_volumes
from poolplanner.runs.planning.risk_columns import with_columns
from poolplanner.runs.summary import StatusWithNotes, with_notes
from poolplanner.strategies.journeys import journeys
from poolplanner.strategies.rules import Group, Rules
from poolplanner.strategies.search import resume

_LARGEST_AUTHORISED_POOL = 10


def plan(
    run: str | Path,
    *,
    samples: Files,
    strategy: str,
    prevalence: float | None = None,
    max_pool: int | None = None,
    max_stages: int | None = None,
    confirm: bool = True,
    retest: bool = True,
    assume_at_most: int | None = None,
    risk_column: str | None = None,
    household_column: str | None = None,
    **options: Unpack[BenchOptions],
) -> StatusWithNotes:
    """Make the run folder, with a proved stage 1. Returns `status`, with `notes` added."""
    choices = Choices(
        prevalence=prevalence,
        max_pool=max_pool,
        max_stages=max_stages,
        confirm=confirm,
        retest=retest,
        assume_at_most=assume_at_most,
        risk_column=risk_column,
        household_column=household_column,
    )
    with new_run(Path(run), *job_of("plan", samples, strategy, choices, **options)) as folder:
        if folder.already_done:
            return with_notes(folder.load(), folder.path)
        return first_stage(folder, begin(samples, options), strategy, choices)


def first_stage(
    folder: LockedRun, beginning: Beginning, strategy: str, choices: Choices
) -> StatusWithNotes:
    rules = rules_for(beginning, strategy, choices)
    beginning.progress("Stage 1: choosing the pools")
    pools = resume(rules).pools
    places = [sample.place for sample in beginning.samples]
    order = order_for(rules, pools, places, beginning.lab)
    record = beginning.record(folder, order, rules, None)
    draft = draft_of(record, [tuple(order[index] for index in pool) for pool in pools])
    alone = [pool[0] for pool in draft.members if len(pool) == 1]
    warnings = [*forecast(record, draft.work.steps, journeys(rules), alone), *_warnings(rules)]
    warnings += depth_warnings(folder.path)
    notes = [*describe(rules), *_dilution_note(rules, pools, beginning.lab.assay)]
    return beginning.finish(folder, record, draft, notes, warnings)


def rules_for(beginning: Beginning, strategy: str, choices: Choices) -> Rules:
    lab, samples = beginning.lab, beginning.samples
    choices = replace(
        choices.with_defaults(lab.pooling),
        infections=lab.infection_rates,
        household_chance=lab.pooling.household_chance,
    )
    choices = with_columns(choices, samples, lab.pooling.risks)
    choices = on_bench(choices, lab, loaded_volumes(samples, lab))
    rules = choices.rules(strategy, len(beginning.samples))
    if rules.max_pool <= beginning.largest_pool:
        return rules
    # A later stage must never ask for a pool that the hardware cannot make.
    try:
        return replace(choices, max_pool=beginning.largest_pool).rules(strategy, rules.samples)
    except InputError as error:
        advice = str(error).replace("--max-pool is", "the limit is")
        advice = advice.replace(
            ", or raise the limit", ", a finer pipette or larger wells for the pools"
        )
        raise InputError(
            f"With the smallest volume that the pipettes measure, a well of "
            f"{beginning.lab.pools.labware.name} holds {beginning.largest_pool} samples. {advice}"
        ) from None


def _warnings(rules: Rules) -> Iterator[str]:
    if (rules.prevalence or 0) > DO_NOT_POOL_ABOVE and rules.strategy != "individual":
        yield "Above 20% positives, pooling does not pay. Consider --strategy individual."


def _dilution_note(rules: Rules, pools: Sequence[Group], assay: Assay) -> Iterator[str]:
    largest = max(map(len, pools))
    if largest > _LARGEST_AUTHORISED_POOL:
        # numpy is slow to import.
        from poolplanner.analysis.detection import Detection
        from poolplanner.analysis.misses import share_lost

        missed = percent(share_lost(rules, Detection(assay)).share)
        yield (
            f"With pools of {largest}, dilution may hide {missed} of positives, and several times "
            "as many if yours are weak: see `poolplanner compare --positive-cqs FILE`. Use a size "
            "that your lab has validated (--max-pool)."
        )
