"""How heavily a strategy can draw on one sample."""

from poolplanner.strategies.playing import Stages, play_truthfully
from poolplanner.strategies.rules import Rules
from poolplanner.strategies.search import resume

Journey = tuple[tuple[int, ...], ...]
"""For each stage, the sizes of the pools that one sample is in."""


def journeys(rules: Rules) -> list[Journey]:
    _, stages = play_truthfully(resume(rules), frozenset(range(rules.samples)))
    return sorted(_journeys_in(stages))


def _journeys_in(stages: Stages) -> set[Journey]:
    sizes: dict[int, dict[int, list[int]]] = {}
    for number, pools in enumerate(stages):
        for pool in pools:
            for sample in pool:
                sizes.setdefault(sample, {}).setdefault(number, []).append(len(pool))
    return {
        tuple(tuple(sorted(own.get(number, ()))) for number in range(max(own) + 1))
        for own in sizes.values()
    }
