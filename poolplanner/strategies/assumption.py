"""What follows from assuming that a block holds at most K positives."""

from collections.abc import Sequence
from dataclasses import dataclass

from poolplanner.strategies.evidence import NOBODY

# The search is exponential in K. Past this many steps nothing is assumed, which only costs tests.
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class Consequences:
    negative: frozenset[int] = NOBODY
    positive: frozenset[int] = NOBODY
    disproved: bool = False


def assume(
    at_most: int, suspects: frozenset[int], positive_pools: Sequence[frozenset[int]]
) -> Consequences:
    """Try every way for `at_most` of the `suspects` to explain all the `positive_pools`."""
    if at_most < 0:
        return Consequences(disproved=True)
    explanations = []
    stack = [(NOBODY, list(positive_pools))]
    for _ in range(_MOST_STEPS):
        if not stack:
            break
        chosen, unexplained = stack.pop()
        if not unexplained:
            if len(chosen) < at_most:
                return Consequences()  # Anyone could be the positive that is left over.
            explanations.append(chosen)
        elif len(chosen) < at_most:
            smallest = min(unexplained, key=len)
            stack.extend(
                (chosen | {sample}, [pool for pool in unexplained if sample not in pool])
                for sample in sorted(smallest)
            )
    if stack:
        return Consequences()
    if not explanations:
        return Consequences(disproved=True)
    return Consequences(suspects.difference(*explanations), suspects.intersection(*explanations))
