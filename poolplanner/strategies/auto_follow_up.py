"""Pools for samples that earlier stages have put under suspicion."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from poolplanner.strategies.auto_clearing import tailored_designs, tests_needed
from poolplanner.strategies.auto_opening import MOST_POOLS_PER_SAMPLE, shapes
from poolplanner.strategies.auto_probing import probing_design
from poolplanner.strategies.auto_worlds import draw_worlds, linked_groups
from poolplanner.strategies.balanced import balanced_pools
from poolplanner.strategies.rules import Pool
from poolplanner.strategies.uncleared import exact_uncleared

Design = tuple[Pool, ...]

# Planning time grows faster than the samples do, and a larger share saves next to nothing.
_SAMPLES_PER_SHARE = 96
_MOST_TO_TAILOR = 160
_FEWEST_FOR_EVEN = 48
_WORLDS = 2048
_TOO_LIKELY_TO_POOL = 0.35


class Terms(NamedTuple):
    rates: tuple[float, ...]
    max_pool: int
    stages: int
    """Left, this one included."""
    confirm: bool


def follow_up(samples: list[int], positive_pools: list[frozenset[int]], terms: Terms) -> list[Pool]:
    design: list[Pool] = []
    for members, pools in _shares(samples, positive_pools):
        design += _plan_renumbered(members, pools, terms)
    if terms.stages == 2 and terms.confirm:
        # These need their own test either way, and now is sooner.
        design += [(sample,) for sample in sorted(set(samples).difference(*design))]
    return sorted(design, key=lambda pool: (len(pool) == 1, pool))


def _shares(
    samples: list[int], positive_pools: list[frozenset[int]]
) -> Iterator[tuple[list[int], list[Pool]]]:
    """Cut a large batch into shares that no positive pool crosses."""
    groups = linked_groups(positive_pools)
    groups += [({sample}, []) for sample in sorted(set(samples).difference(*positive_pools))]
    size = len(samples) / -(-len(samples) // _SAMPLES_PER_SHARE)
    members: list[int] = []
    pools: list[Pool] = []
    for group, its_pools in groups:
        if members and len(members) + len(group) / 2 > size:
            yield members, pools
            members, pools = [], []
        members += sorted(group)
        pools += its_pools
    yield members, pools


def _plan_renumbered(members: Sequence[int], pools: Sequence[Pool], terms: Terms) -> list[Pool]:
    """Numbering the samples from 0 lets situations that are alike share one plan."""
    number = {sample: i for i, sample in enumerate(members)}
    local = tuple(sorted(tuple(number[sample] for sample in pool) for pool in pools))
    return [tuple(sorted(members[i] for i in pool)) for pool in _plan(len(members), local, terms)]


@lru_cache(maxsize=4096)
def _plan(samples: int, pools: tuple[Pool, ...], terms: Terms) -> Design:
    singly = tuple((sample,) for sample in range(samples))
    if terms.stages > 2:
        worlds = draw_worlds(samples, pools, terms.rates, _WORLDS)
        design = (
            probing_design(worlds, terms.max_pool, terms.stages)
            if samples <= _MOST_TO_TAILOR
            else ()
        )
        return design or _plan(samples, pools, terms._replace(stages=2)) or singly

    disjoint = sum(map(len, pools)) == len(set().union(*pools))
    alike = (
        disjoint
        and sum(map(len, pools)) == samples
        and max(map(len, pools)) - min(map(len, pools)) <= 1
    )
    designs: list[Design] = [()]
    if alike:
        rate = sum(terms.rates) / len(terms.rates)
        risk = sum(len(pool) * rate / (1 - (1 - rate) ** len(pool)) for pool in pools) / samples
        designs += _even_designs(range(samples), risk, pools, terms.max_pool)
        if len(pools) > 1:
            apart = (_plan_renumbered(pool, [pool], terms) for pool in pools)
            designs.append(tuple(pool for part in apart for pool in part))
        if terms.confirm:
            return min(designs, key=lambda design: _exact_cost(samples, design, pools, terms.rates))

    worlds = draw_worlds(samples, pools, terms.rates, _WORLDS)
    if samples <= _MOST_TO_TAILOR:
        designs += tailored_designs(worlds, terms.max_pool)
        if not terms.confirm:
            designs.append(probing_design(worlds, terms.max_pool, terms.stages))
    if samples > _FEWEST_FOR_EVEN and not alike:
        risks = [1 - bits.bit_count() / worlds.count for bits in worlds.negative_in]
        if members := [sample for sample, risk in enumerate(risks) if risk < _TOO_LIKELY_TO_POOL]:
            risk = max(sum(risks[sample] for sample in members) / len(members), 1 / worlds.count)
            designs += _even_designs(members, risk, (), terms.max_pool)
    earlier = None if terms.confirm else pools
    best = min(designs, key=lambda design: tests_needed(worlds, design, earlier))
    return best if best or terms.confirm else singly


def _exact_cost(samples: int, design: Design, pools: Design, rates: tuple[float, ...]) -> float:
    left = sum(
        times * exact_uncleared(samples, design, rate, pools)
        for rate, times in Counter(rates).items()
    )
    return round(len(design) + left / len(rates), 7)


def _even_designs(
    members: Sequence[int], risk: float, spread: Design, max_pool: int
) -> Iterator[Design]:
    """Balanced designs, which a greedy search tends to miss, near the best for a fresh batch."""
    degrees = range(1, MOST_POOLS_PER_SAMPLE + 1)
    by_degree = [shapes(len(members), min(risk, 0.5), max_pool, 2, each) for each in degrees]
    least = min((ranked[0].cost for ranked in by_degree if ranked), default=0)
    # One positive pool is the least like a fresh batch, and the quickest to try.
    most, margin = (4, 1.25) if len(spread) == 1 else (3, 1.08)
    for ranked in by_degree:
        for cost, pools, each in ranked[:most]:
            if cost <= least * margin:
                design = balanced_pools(
                    len(members), pools, each, spread if len(spread) > 1 else ()
                )
                yield tuple(tuple(members[i] for i in pool) for pool in design)
