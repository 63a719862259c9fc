"""The same accounting for a survey, whose pools are explained by their parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from poolplanner.assay.accounting.facts import Done, Facts
from poolplanner.assay.accounting.objections import sighting_text
from poolplanner.assay.accounting.signals import Shortfall, loads_in, shortfall
from poolplanner.strategies.outcome import Outcome
from poolplanner.strategies.rules import Group

_PLAUSIBLE = 0.02
"""A design expects missed tests, but not a set of them that is less likely than this."""


@dataclass(frozen=True)
class SurveyReview:
    history: list[list[tuple[Group, Outcome]]]
    """By subpools. A negative that the evidence speaks against is invalid here, and so is
    repeated."""
    doubted: frozenset[str]
    """The names of those pools."""
    warnings: tuple[str, ...]


def review_survey(facts: Facts, sensitivity: float) -> SurveyReview:
    counted = {done.pool.name for done in facts.counted}
    doubts = [*_of_unreached(facts), *_of_names(facts), *_of_signals(facts, sensitivity)]
    doubted = frozenset(name for _, names in doubts for name in names)
    trusted = counted - doubted
    history = [
        [
            (pool.subpools, r.outcome if pool.name in trusted else Outcome.INVALID)
            for pool, r in stage
        ]
        for stage in facts.stages
    ]
    return SurveyReview(history, doubted, tuple(dict.fromkeys(why for why, _ in doubts)))


Doubt = tuple[str, list[str]]
"""Why, and the names of the negative pools that it speaks against."""


def _negative(test: Done) -> bool:
    return test.result.outcome == Outcome.NEGATIVE and not test.result.overridden


def _of_unreached(facts: Facts) -> Iterator[Doubt]:
    results = {pool.name: result for stage in facts.stages for pool, result in stage}
    for doubt in facts.unreached:
        result = results.get(doubt.pool)
        if result and (doubt.foreign or result.outcome == Outcome.NEGATIVE):
            yield doubt.why, [doubt.pool]


def _of_names(facts: Facts) -> Iterator[Doubt]:
    for stage, sighting in facts.sightings:
        tests = [test for sample in sighting.samples for test in facts.tests_of[sample]]
        # A pool that was only planned after the sighting is its retest.
        names = [test.pool.name for test in tests if test.stage <= stage and _negative(test)]
        explained = len(sighting.samples) > 1 and any(
            t.result.outcome == Outcome.POSITIVE and set(t.pool.members) <= set(sighting.samples)
            for t in tests
        )
        if names and not explained and (why := sighting_text(sighting, facts.assay)):
            yield why, names


def _of_signals(facts: Facts, sensitivity: float) -> Iterator[Doubt]:
    found = [
        (short, parts)
        for test in facts.counted
        if test.result.outcome == Outcome.POSITIVE and not test.result.overridden
        if (parts := _parts(test, facts.counted)) and (short := _shortfall(test, parts, facts))
    ]
    if (1 - sensitivity) ** len({short.test.pool.subpools for short, _ in found}) >= _PLAUSIBLE:
        return
    for short, parts in found:
        negatives = [part for part in parts if _negative(part)]
        carriers = [part.pool.name for part in parts if part.result.outcome == Outcome.POSITIVE]
        if carriers or not short.is_clear(facts.assay):
            # One retest settles these. A clear signal that no part has stays in doubt.
            first = {part.pool.subpools: part for part in reversed(negatives)}
            negatives = list(first.values())
        if negatives:
            yield short.text(carriers), [part.pool.name for part in negatives]


def _parts(test: Done, tests: Sequence[Done]) -> list[Done]:
    """Every clear test of the largest pools inside this one, if those cover it."""
    whole = set(test.pool.subpools)
    inside = [
        other
        for other in tests
        if len(whole) > 1
        and set(other.pool.subpools) < whole
        and other.result.outcome in (Outcome.POSITIVE, Outcome.NEGATIVE)
    ]
    pools = [set(other.pool.subpools) for other in inside]
    parts = [part for part in inside if not any(set(part.pool.subpools) < pool for pool in pools)]
    return parts if whole == set().union(*pools) else []


def _shortfall(test: Done, parts: Sequence[Done], facts: Facts) -> Shortfall | None:
    positive = {p.pool.subpools: p for p in parts if p.result.outcome == Outcome.POSITIVE}
    return shortfall(test, [loads_in(part, facts.assay) for part in positive.values()], facts.assay)
