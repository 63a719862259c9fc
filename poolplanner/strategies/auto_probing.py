"""Pools for a stage with at least two more to follow: those whose outcomes are hardest to guess."""

from poolplanner.strategies.auto_opening import MOST_POOLS_PER_SAMPLE
from poolplanner.strategies.auto_worlds import Worlds
from poolplanner.strategies.rules import Pool

_FAIR_ENOUGH = 0.85
_WORTH_TESTING_ALONE = 0.3
_MOST_CELLS = 32


def probing_design(worlds: Worlds, max_pool: int, stages: int) -> tuple[Pool, ...]:
    count = worlds.count
    samples = range(len(worlds.negative_in))
    pools: list[Pool] = []
    used = [0] * len(samples)
    cells = [worlds.all_negative(())]
    while True:
        free = [s for s in samples if used[s] < MOST_POOLS_PER_SAMPLE]
        if not free:
            break
        sized = [(cell, size) for cell in cells if (size := cell.bit_count()) > 1]
        total = sum(size for _, size in sized)
        if not total:
            break

        def doubt(negative: int) -> float:
            return (
                4
                * sum(
                    (k := (cell & negative).bit_count()) * (size - k) / (size - 1)
                    for cell, size in sized
                )
                / total
            )

        lone = {s: doubt(worlds.negative_in[s]) for s in free}
        value, sample = max(
            (
                lone[s]
                * count
                / (1 + worlds.negative_in[s].bit_count())
                * (worlds.negative_in[s].bit_count() < (1 - _WORTH_TESTING_ALONE) * count),
                s,
            )
            for s in free
        )
        if value >= _SINGLE:
            members, negative = [sample], worlds.negative_in[sample]
        else:
            members, negative, value = [], worlds.all_negative(()), 0.0
            for sample in sorted(free, key=lambda s: (used[s],) if _ORDER else (-lone[s],)):
                if (
                    len(members) < max_pool
                    and (offer := doubt(negative & worlds.negative_in[sample])) > value
                ):
                    members.append(sample)
                    value = offer
                    negative &= worlds.negative_in[sample]
            if value < _FAIR_ENOUGH:
                break
        pools.append(tuple(sorted(members)))
        for sample in members:
            used[sample] += 1 if len(members) > 1 else 9
        cells = [part for cell, _ in sized for part in (cell & negative, cell & ~negative)]
        cells = sorted(cells, key=int.bit_count, reverse=True)[:_MOST_CELLS]
    return tuple(pools)


_SINGLE = 1.0
_ORDER = 0
