"""The share of people infected, with a 95% confidence interval, from pooled or single tests."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

from poolplanner.errors import InputError

TAIL = 0.025
# Half the 95% point of chi-squared with one degree of freedom.
LIKELIHOOD_DROP = 1.920729410347062
# A contradiction is read as one missed test, which a sensitivity of exactly 1 would rule out.
LEAST_MISS_CHANCE = 1e-12
# Rates are searched as log odds, from 1e-11 to nearly 1.
LOG_ODDS = [step / 4 for step in range(-100, 101)]


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    method: str

    def __str__(self) -> str:
        value, low, high = (
            f"{rate:.{1 if rate >= 0.01 or not rate else 2}%}" for rate in astuple(self)[:3]
        )
        if self.high == 1 and self.value < 1:
            return f"at least {low} (95% confidence interval, with no upper limit)"
        return f"{value} (95% confidence interval {low} to {high})"


class _Pool(NamedTuple):
    """A tested pool and the tested pools inside it, without the names of its people."""

    people_in_no_part: int
    positives: int
    negatives: int
    parts: tuple["_Pool", ...]


def estimate_from_counts(positives: int, samples: int) -> Estimate:
    """For people whose own results are known: the Clopper-Pearson interval."""
    if samples < 1 or not 0 <= positives <= samples:
        raise InputError(f"No rate follows from {positives} positives in {samples} samples.")
    return Estimate(
        positives / samples,
        _exact_low(positives, samples),
        1 - _exact_low(samples - positives, samples),
        "exact binomial",
    )


def estimate_prevalence(
    tests: Sequence[tuple[tuple[int, ...], bool]], sensitivity: float = 1.0
) -> Estimate | None:
    """From (people, was it positive) for pools that are disjoint or nested; None without any.

    A `high` of 1 means that the tests set no upper limit, as when every pool is positive.
    """
    if not 0 < sensitivity <= 1:
        raise InputError(f"The sensitivity must be above 0 and at most 1, not {sensitivity}.")
    pools = Counter(_nest(tests))
    if not pools:
        return None
    miss = max(1 - sensitivity, LEAST_MISS_CHANCE)

    def fit(log_odds: float) -> float:
        log_clean = -math.log1p(math.exp(log_odds))
        return sum(
            times * _log_add(*_log_chances(pool, log_clean, miss)) for pool, times in pools.items()
        )

    fits = [fit(point) for point in LOG_ODDS]
    peak = _peak(fit, LOG_ODDS[fits.index(max(fits))])
    best = fit(peak)

    def limits(drop: float) -> tuple[float, float]:
        level = best - drop
        inside = [peak, *(x for x, value in zip(LOG_ODDS, fits, strict=True) if value >= level)]
        first, last = min(inside), max(inside)
        low = _bisect(lambda x: fit(x) >= level, first - 0.25, first)
        high = _bisect(lambda x: fit(x) < level, last, last + 0.25)
        return 0.0 if fits[0] >= level else _rate(low), 1.0 if fits[-1] >= level else _rate(high)

    # At either end of the scale chi-squared is too hopeful, and the exact tail is at hand.
    if not any(positive for _, positive in tests):
        return Estimate(0.0, 0.0, limits(-math.log(TAIL))[1], "no positive pool: exact upper limit")
    if fits[-1] >= best - 1e-6:
        # The likeliest rate is 100%, which says only that the pools were too large to tell.
        value, low = limits(math.log(2))[0], limits(-math.log(TAIL))[0]
        return Estimate(value, low, 1.0, "too many positive pools for an upper limit")
    return Estimate(_rate(peak), *limits(LIKELIHOOD_DROP), "maximum likelihood, likelihood ratio")


def _nest(tests: Sequence[tuple[tuple[int, ...], bool]]) -> list[_Pool]:
    """The outermost pools."""
    results: defaultdict[frozenset[int], list[bool]] = defaultdict(list)
    for members, positive in tests:
        if not members:
            raise InputError("A tested pool must hold at least one person.")
        results[frozenset(members)].append(bool(positive))
    outermost: dict[frozenset[int], _Pool] = {}
    holder: dict[int, frozenset[int]] = {}
    for people in sorted(results, key=len):
        parts = {holder[person] for person in people if person in holder}
        if not all(part <= people for part in parts):
            raise InputError("Prevalence needs pools that are disjoint or lie one inside another.")
        outermost[people] = _Pool(
            len(people) - sum(map(len, parts)),
            results[people].count(True),
            results[people].count(False),
            tuple(sorted(outermost.pop(part) for part in parts)),
        )
        holder.update(dict.fromkeys(people, people))
    return list(outermost.values())


def _log_chances(pool: _Pool, log_clean: float, miss: float) -> tuple[float, float]:
    """The log chance of the pool's results with nobody in it infected, and with somebody."""
    clean = pool.people_in_no_part * log_clean
    infected = math.log(-math.expm1(clean)) if clean else -math.inf
    for part in pool.parts:
        part_clean, part_infected = _log_chances(part, log_clean, miss)
        infected = _log_add(infected + _log_add(part_clean, part_infected), clean + part_infected)
        clean += part_clean
    infected += pool.positives * math.log1p(-miss) + pool.negatives * math.log(miss)
    return -math.inf if pool.positives else clean, infected


def _log_add(a: float, b: float) -> float:
    small, large = sorted((a, b))
    return large if small == -math.inf else large + math.log1p(math.exp(small - large))


def _rate(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


def _peak(fit: Callable[[float], float], near: float) -> float:
    return _bisect(lambda x: fit(x + 1e-5) < fit(x - 1e-5), near - 0.25, near + 0.25)


def _bisect(is_past: Callable[[float], bool], low: float, high: float) -> float:
    """Where `is_past` turns true. Importing scipy for this would slow every `results` command."""
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return (low + high) / 2


def _exact_low(hits: int, trials: int) -> float:
    """The rate at which so many hits, or more, have a chance of 2.5%."""
    if not hits:
        return 0.0
    # Below the observed rate, terms more than 10 deviations further up add nothing.
    counts = range(hits, min(trials, hits + 20 + 10 * math.isqrt(hits)) + 1)
    ways = [
        math.lgamma(trials + 1) - math.lgamma(n + 1) - math.lgamma(trials - n + 1) for n in counts
    ]

    def tail(rate: float) -> float:
        hit, other = math.log(rate), math.log1p(-rate)
        return sum(
            math.exp(way + n * hit + (trials - n) * other)
            for n, way in zip(counts, ways, strict=True)
        )

    return _bisect(lambda rate: tail(rate) > TAIL, 0.0, hits / trials)
