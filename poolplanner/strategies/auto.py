"""Each stage planned afresh from all outcomes so far, for the fewest expected tests."""

from poolplanner.strategies.auto_opening import opening
from poolplanner.strategies.auto_prevalence import plausible_rates
from poolplanner.strategies.rules import Pool, Rules
from poolplanner.strategies.strategy import Situation, Strategy
from poolplanner.text import count

DEFAULT_STAGES = 3


class Auto(Strategy):
    def __init__(self, rules: Rules, prevalence: float) -> None:
        super().__init__(rules, rules.samples)
        self.prevalence = prevalence
        self.stages = rules.max_stages or DEFAULT_STAGES

    def propose(self, situation: Situation) -> list[Pool]:
        samples = sorted(situation.unknown)
        stages = self.stages - len(situation.history)
        if stages < 2 or len(samples) < 2:
            return [(sample,) for sample in samples]
        pools = _without_supersets(situation.positive_pools)
        found, cleared = len(situation.found), len(situation.cleared)
        rates = plausible_rates(self.prevalence, found, cleared, pools)
        if not pools:
            design = opening(len(samples), rates[len(rates) // 2], self.rules.max_pool, stages)
            return [tuple(samples[i] for i in pool) for pool in design]
        # numpy is slow to import, and only a later stage needs it.
        from poolplanner.strategies.auto_follow_up import Terms, follow_up

        return follow_up(
            samples, pools, Terms(rates, self.rules.max_pool, stages, self.rules.confirm)
        )

    def largest_pool(self) -> int:
        return min(self.rules.max_pool, self.rules.samples)

    def worst_stages(self) -> int:
        return self.stages

    def describe(self) -> list[str]:
        return [
            f"Each stage is planned from the results so far, to end within {count(self.stages, 'stage')}."
        ]


def _without_supersets(pools: tuple[frozenset[int], ...]) -> list[frozenset[int]]:
    """A positive pool says nothing new when a part of it is known to be positive."""
    kept: list[frozenset[int]] = []
    for pool in sorted(pools, key=len):
        if not any(part <= pool for part in kept):
            kept.append(pool)
    return kept
