"""The next stage and the decision, for a survey."""

import random
from collections.abc import Sequence
from itertools import accumulate, pairwise

from poolplanner.analysis.prevalence import estimate_prevalence
from poolplanner.assay.accounting.survey import review_survey
from poolplanner.assay.measurements import Concern
from poolplanner.errors import Refusal
from poolplanner.lab.labware import NOZZLES
from poolplanner.lab.samples import Sample, plates_of
from poolplanner.lab.settings import Lab
from poolplanner.robot.arranging import arrange
from poolplanner.robot.depths import leaves_a_sample_dry
from poolplanner.robot.pipetting import pool_subpools
from poolplanner.robot.shares import sample_draw_ul
from poolplanner.robot.stage import Subpool
from poolplanner.robot.steps import volumes_after
from poolplanner.runs.facts import facts_of, plate_concerns
from poolplanner.runs.low_samples import too_low
from poolplanner.runs.planning.new_stage import Draft, volumes_before
from poolplanner.runs.record import Record, Standing, Survey
from poolplanner.strategies.budget import SLACK_UL
from poolplanner.strategies.outcome import Outcome
from poolplanner.strategies.rules import Group
from poolplanner.surveys.designs import (
    MOST_REPEATS,
    Design,
    TreeDesign,
    most_tests_of_a_subpool,
    next_step,
)
from poolplanner.text import listing


def _indexes(design: Design) -> list[Group]:
    """Each subpool's people, as indexes of the design."""
    edges = accumulate(design.subpool_sizes, initial=0)
    return [tuple(range(first, end)) for first, end in pairwise(edges)]


def _side_by_side(pools: Sequence[Group]) -> list[int]:
    """The pools' subpools, ordered so that those of one pool come to share a row."""
    ranked = sorted(
        (p // NOZZLES, position, subpool)
        for p, pool in enumerate(pools)
        for position, subpool in enumerate(pool)
    )
    return [subpool for _, _, subpool in ranked]


def draw_people(design: Design, samples: Sequence[Sample], lab: Lab, seed: int) -> list[int]:
    """The sample at each index of the design, at random as far as whole columns allow."""
    indexes = _indexes(design)
    places = [sample.place for sample in samples]
    shuffler = random.Random(seed)
    # A stage fills whole columns only with subpools that it makes itself.
    order = [0] * sum(design.subpool_sizes)
    free = list(range(len(samples)))
    for numbers in _made_together(design):
        people = [index for number in numbers for index in indexes[number]]
        rank = {index: i for i, index in enumerate(people)}
        subpools = [tuple(rank[index] for index in indexes[number]) for number in numbers]
        chosen = [
            free[i]
            for i in arrange(subpools, len(people), [places[s] for s in free], lab, shuffler)
        ]
        for index, sample in zip(people, chosen, strict=True):
            order[index] = sample
        free = sorted(set(free) - set(chosen))
    return order


def _made_together(design: Design) -> list[list[int]]:
    if isinstance(design, TreeDesign):
        return [_side_by_side(design.first_pools)]
    return [list(range(a, b)) for a, b in pairwise(accumulate(design.pools, initial=0))]


def draft_of(record: Record, survey: Survey, pools: Sequence[Group]) -> Draft:
    draft = _draft(record, survey, pools, singly=False)
    if leaves_a_sample_dry(draft.work.steps, volumes_before(record, draft), record.lab):
        return _draft(record, survey, pools, singly=True)
    return draft


def _draft(record: Record, survey: Survey, pools: Sequence[Group], *, singly: bool) -> Draft:
    earlier = {s.number: s for stage in record.stages for s in stage.plan.subpools}
    made = {number: subpool.place for number, subpool in earlier.items()}
    drawn = ([record.order[i] for i in subpool] for subpool in _indexes(survey.design))
    withdrawn = record.withdrawn
    people = [
        earlier[number].members
        if number in earlier
        else tuple(s for s in own if s not in withdrawn)
        for number, own in enumerate(drawn)
    ]
    used = _side_by_side(pools)
    work = pool_subpools(
        pools,
        {number: [record.samples[m].place for m in people[number]] for number in used},
        made,
        most_tests_of_a_subpool(survey.design),
        MOST_REPEATS,
        plates_of(record.samples),
        len(record.stages) + 1,
        record.lab,
        singly=singly,
    )
    places = made | work.subpools
    return Draft(
        members=[tuple(member for number in pool for member in people[number]) for pool in pools],
        work=work,
        subpools_of=pools,
        subpools=[Subpool(number, places[number], people[number]) for number in sorted(set(used))],
    )


def advance(record: Record, survey: Survey) -> tuple[Standing, Draft | None]:
    """The latest standing has its outcomes; this works out the rest, and what follows."""
    facts = facts_of(record)
    seen = review_survey(facts, survey.hypotheses.sensitivity)
    history = list(seen.history)
    empty: dict[int, Subpool] = {}
    faulty = {
        d.pool for stage in record.stages if stage.verification for d in stage.verification.doubts
    }
    low = {sample for stage in record.stages for sample in too_low(record, stage)}
    made = (subpool for stage in record.stages for subpool in stage.plan.subpools)
    faulty |= {subpool.name for subpool in made if low.intersection(subpool.members)}
    while True:
        step = next_step(survey.design, history)
        draft = draft_of(record, survey, step.pools) if step.pools else None
        dry = _dry_subpools(record, draft) if draft else {}
        dry |= {s.number: s for s in (draft.subpools if draft else ()) if s.name in faulty}
        if not dry:
            break
        # A pool that cannot be made is as unknown as one whose test failed.
        empty |= dry
        history.append([(pool, Outcome.INVALID) for pool in step.pools if dry.keys() & set(pool)])
    held = "The decision waits for a repeat." if draft else "Those negatives were not counted."
    concerns = [*(Concern(f"{why} {held}") for why in seen.warnings), *plate_concerns(record)]
    if names := [f"{s.name} ({s.place})" for s in empty.values() if s.name not in faulty]:
        concerns.append(Concern(f"Too little is left of {listing(names)} for another test."))
    if names := [s.name for s in empty.values() if s.name in faulty]:
        concerns.append(
            Concern(
                f"{listing(names)} may lack samples that held too little, and cannot be used. "
                "Plan a new survey."
                if low
                else f"By the robot's log, {listing(names)} cannot be used. To pool again, undo "
                "back to that stage, and then: poolplanner amend RUN --afresh --reason TEXT"
            )
        )
    clear = [
        (pool.members, result.outcome == Outcome.POSITIVE)
        for _, pool, result in facts.counted
        if result.outcome in (Outcome.POSITIVE, Outcome.NEGATIVE) and pool.name not in seen.doubted
    ]
    standing = Standing(
        outcomes=record.standing.outcomes,
        concerns=tuple(concerns),
        estimate=estimate_prevalence(clear, survey.hypotheses.sensitivity),
        decision=step.decision,
        reason=step.reason,
    )
    return standing, draft


def replace_people(
    record: Record, survey: Survey, samples: Sequence[int]
) -> tuple[list[int], list[str]]:
    """The order with spare samples in the place of withdrawn ones that are not pooled yet;
    notes."""
    order, notes = list(record.order), []
    pooled = {m for stage in record.stages for s in stage.plan.subpools for m in s.members}
    gone = {*record.withdrawn, *samples}
    spares = sorted(set(range(len(record.samples))) - set(order) - gone)
    random.Random(survey.seed).shuffle(spares)
    for sample in (sample for sample in samples if sample in order):
        name = record.samples[sample].id
        if spares and sample not in pooled:
            order[order.index(sample)] = spares[-1]
            notes.append(f"{record.samples[spares.pop()].id} takes the place of {name}.")
        else:
            notes.append(f"The subpool of {name} has one person fewer than the figures assume.")
    if any(gone.issuperset(order[i] for i in subpool) for subpool in _indexes(survey.design)):
        raise Refusal(
            "That would leave a subpool with nobody in it: a person can be replaced only before "
            "pooling, and only by a spare sample. Plan a new survey."
        )
    return order, notes


def refuse_small_subpools(record: Record, survey: Survey, first: Draft) -> None:
    """The subpools must last through every level, or the error rates would not hold."""
    later = range(most_tests_of_a_subpool(survey.design) - 1)
    reserve = sum(sample_draw_ul(record.lab, 2**level) for level in later)
    if short := _dry_subpools(record, first, reserve):
        raise Refusal(
            f"{listing(subpool.name for subpool in short.values())} would run dry before the "
            "survey's last stage. Use larger subpools, a later --start, a lower extraction_ul, or "
            "more liquid in the samples and larger wells for the pools."
        )


def _dry_subpools(record: Record, draft: Draft, reserve_ul: float = 0) -> dict[int, Subpool]:
    after = volumes_after(draft.work.steps, volumes_before(record, draft))
    least = record.lab.pools.dead_ul + reserve_ul - SLACK_UL
    return {s.number: s for s in draft.subpools if after[s.place] < least}
