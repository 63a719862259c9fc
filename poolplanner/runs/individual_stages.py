"""The next stage and the calls, for a run that gives each sample a result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from poolplanner.analysis.advice import DO_NOT_POOL_ABOVE
from poolplanner.analysis.prevalence import Estimate
from poolplanner.assay.accounting.review import Review, review
from poolplanner.assay.measurements import Concern
from poolplanner.lab.samples import plates_of
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.arranging import arrange_within_kinds
from poolplanner.robot.depths import leaves_a_sample_dry
from poolplanner.robot.pipetting import pool_samples
from poolplanner.robot.shares import sample_draw_ul
from poolplanner.robot.steps import volumes_after
from poolplanner.runs.facts import facts_of, plate_concerns
from poolplanner.runs.planning.budgets import largest_pool, with_volumes_left
from poolplanner.runs.planning.new_stage import Draft, volumes_before
from poolplanner.runs.rate import rate_so_far
from poolplanner.runs.record import Record, Standing
from poolplanner.strategies.budget import SLACK_UL
from poolplanner.strategies.catalogue import strategy_for
from poolplanner.strategies.rules import Group, Rules
from poolplanner.text import count, listing


def order_for(
    rules: Rules, first: Sequence[Group], places: Sequence[Place], lab: Lab
) -> Sequence[int]:
    """The sample at each index. A user's own matrix keeps to the order of the sample file."""
    if rules.matrix:
        return range(len(places))
    return arrange_within_kinds(first, strategy_for(rules).kinds(), places, lab)


def draft_of(record: Record, members: Sequence[Group]) -> Draft:
    places = [[record.samples[member].place for member in pool] for pool in members]
    stage = len(record.stages) + 1
    plates = plates_of(record.samples)
    quick = Draft(members, pool_samples(places, plates, stage, record.lab))
    singly = leaves_a_sample_dry(quick.work.steps, volumes_before(record, quick), record.lab)
    if singly:
        quick = Draft(members, pool_samples(places, plates, stage, record.lab, singly=True))
    if not (low := _short_samples(record, quick)[0]):
        return quick
    # Part-pools and shared tips save time, but draw more.
    work = pool_samples(places, plates, stage, record.lab, sparing=True, singly=singly)
    sparing = Draft(members, work)
    return sparing if _short_samples(record, sparing)[0] < low else quick


def advance(record: Record, rules: Rules, *, plan: bool = True) -> tuple[Standing, Draft | None]:
    """The latest standing has its outcomes; this works out the rest, and with `plan`, what
    follows."""
    before, facts = record.standing, facts_of(record)
    rules = with_volumes_left(record, rules)
    rules = replace(rules, max_pool=min(rules.max_pool, largest_pool(record.lab)))
    alone, exhausted = frozenset(before.alone), frozenset(before.exhausted)
    while True:
        seen = review(
            rules, facts, record.order, before.objections, alone=alone, exhausted=exhausted
        )
        draft = draft_of(record, seen.pools) if seen.pools and plan else None
        low, dry = _short_samples(record, draft) if draft else (set(), set())
        if not low and not dry:
            break
        # One that is already tested alone, and still falls short, has nothing left to give.
        exhausted |= dry | (low & alone)
        alone |= low
    estimates = {name: rate_so_far(facts, calls, name) for name, calls in seen.by_infection.items()}
    standing = Standing(
        outcomes=before.outcomes,
        calls=seen.calls,
        calls_by_infection=seen.by_infection,
        objections=seen.objections,
        overturned=_overturned(record, seen),
        alone=tuple(sorted(alone)),
        exhausted=tuple(sorted(exhausted)),
        estimate=rate_so_far(facts, seen.calls, ""),
        estimates_by_infection={name: rate for name, rate in estimates.items() if rate},
    )
    concerns = (
        *map(Concern, seen.warnings),
        *plate_concerns(record),
        *_concerns(record, rules, standing),
    )
    return standing.model_copy(update={"concerns": concerns}), draft


def _overturned(record: Record, seen: Review) -> dict[str, tuple[int, ...]]:
    """An undo has said that its calls no longer stand, so those count only once they change."""
    undone = [undo.stage.standing for undo in record.undone if undo.stage and undo.stage.standing]
    overturned = {}
    for name, calls in (seen.by_infection or {"": seen.calls}).items():
        changed = {i for i, call in enumerate(calls) if call.result != "pending" or call.is_held}
        released = _released(record.standing, name).union(
            *(_released(each, name) & changed for each in undone)
        )
        if samples := tuple(sorted(i for i in released if calls[i].result != "negative")):
            overturned[name] = samples
    return overturned


def _released(standing: Standing, infection: str) -> set[int]:
    calls = standing.calls_by_infection.get(infection, standing.calls)
    negatives = {i for i, call in enumerate(calls) if call.result == "negative"}
    return negatives.union(standing.overturned.get(infection, ()))


def _short_samples(record: Record, draft: Draft) -> tuple[set[int], set[int]]:
    """Samples that must have their own test now or never, and samples that cannot go on."""
    before = volumes_before(record, draft)
    after = volumes_after(draft.work.steps, before)
    dead = record.lab.samples.dead_ul - SLACK_UL
    reserve = dead + sample_draw_ul(record.lab, 1)
    tested_alone = {pool[0] for pool in draft.members if len(pool) == 1}
    low, dry = set(), set()
    for sample in {member for pool in draft.members for member in pool}:
        place = record.samples[sample].place
        if before[place] >= reserve:
            if after[place] < (dead if sample in tested_alone else reserve):
                low.add(sample)
        elif after[place] < dead:
            dry.add(sample)
    return low, dry


def _concerns(record: Record, rules: Rules, standing: Standing) -> Iterator[Concern]:
    samples = record.samples

    def named(indexes: Sequence[int]) -> str:
        return listing(f"{samples[i].id} ({samples[i].place})" for i in indexes)

    uncalled = [i for i, c in enumerate(standing.calls) if c.result not in ("positive", "negative")]
    if dry := [i for i in uncalled if i in standing.exhausted]:
        yield Concern(
            f"Too little is left of {named(dry)} for another test. Ask for a new specimen."
        )
    pending = [i for i in uncalled if standing.calls[i].result == "pending"]
    if low := [i for i in pending if i in standing.alone and i not in standing.exhausted]:
        yield Concern(f"Running low, and so no longer pooled: {named(low)}.")
    if standing.estimate and (text := _unsuitable(record, rules, standing.estimate)):
        yield Concern(text)


def _unsuitable(record: Record, rules: Rules, estimate: Estimate) -> str | None:
    """Whether the rate that was found calls for another strategy next time."""
    tests = len(record.tests())
    pooled = any(len(pool.members) > 1 for pool in record.stages[0].plan.pools)
    rate = f"The infection rate is {estimate}"
    likely = estimate.value or estimate.high / 2
    compare = f"poolplanner compare --samples {rules.samples} --prevalence {likely:.2%}"
    # When every pool is positive, only the lower limit means anything.
    if pooled and (estimate.low if estimate.high == 1 else estimate.value) > DO_NOT_POOL_ABOVE:
        return f"{rate}. Above 20%, pooling does not pay: test the next batch individually."
    if rules.prevalence is not None and not estimate.low <= rules.prevalence <= estimate.high:
        planned = f"{rules.prevalence * 100:g}%"
        return f"{rate}, not the {planned} that was planned for. For the next batch, see: {compare}"
    largest = max(len(pool.members) for pool in record.stages[0].plan.pools)
    # A first pool says most when it is positive half of the time, and little beyond two thirds.
    if pooled and (1 - estimate.low) ** largest < 1 / 3:
        return f"{rate}, too high for pools of {largest}. For the next batch, see: {compare}"
    if pooled and tests > rules.samples:
        return f"Pooling took {count(tests, 'test')}, more than testing singly. See: {compare}"
    return None
