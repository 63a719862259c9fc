"""Find the survey design with the fewest mean tests that meets target error rates.

The effort is counted in steps, not seconds, so a slow computer finds the same design. Each number
of stages starts from the best design with fewer, so allowing more is never worse.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from scipy.special import bdtr, bdtrc

from poolplanner.analysis.survey_boundaries import PricedSchedule, Prices, Schedule
from poolplanner.analysis.survey_figures import final_count, survey_figures
from poolplanner.analysis.survey_model import Hypotheses, Targets
from poolplanner.strategies.survey import Design, StagedDesign, TreeDesign

MOST_SUBPOOLS = 10_000
MOST_STAGES = 10


def cheapest_design(hypotheses: Hypotheses, targets: Targets) -> Design | None:
    search = _Search(hypotheses, targets)
    if not search.fewest:
        return None
    search.one_stage()
    for stages in range(2, min(targets.max_stages, MOST_STAGES) + 1):
        search.staged(stages)
        search.trees(stages)
    return search.best


def fewest_pools(pool_size: int, hypotheses: Hypotheses, targets: Targets) -> int | None:
    """No staged rule meets the targets with fewer pools of this size (Neyman and Pearson)."""
    low, high = hypotheses.pool_chances(pool_size)

    def enough(pools: int) -> bool:
        # The best rule may toss a coin at its threshold, and then more pools are never worse.
        at = bisect_left(range(pools), True, key=lambda n: bdtrc(n, pools, low) <= allowed)
        alarms = [bdtrc(n, pools, low) if n >= 0 else 1.0 for n in (at, at - 1)]
        misses = [bdtr(n, pools, high) if n >= 0 else 0.0 for n in (at, at - 1)]
        return bool(np.interp(allowed, alarms, misses) <= 1 - targets.detection)

    allowed = targets.false_alarm
    most = min(targets.max_people // pool_size, MOST_SUBPOOLS)
    if most < 1 or not enough(most):
        return None
    return 1 + bisect_left(range(1, most), True, key=enough)


def _pool_sizes(largest: int) -> list[int]:
    """Every size up to 128, then steps of 2%."""
    sizes = [1]
    while sizes[-1] < largest:
        sizes.append(min(sizes[-1] + (1 if sizes[-1] < 128 else sizes[-1] // 50), largest))
    return sizes


class _Search:
    def __init__(self, hypotheses: Hypotheses, targets: Targets) -> None:
        self.hypotheses, self.targets = hypotheses, targets
        self.fewest = {
            size: pools
            for size in _pool_sizes(min(targets.max_pool, targets.max_people))
            if (pools := fewest_pools(size, hypotheses, targets))
        }
        self.best: Design | None = None
        self.tests = math.inf
        self.seeds: list[PricedSchedule] = []

    def offer(self, design: Design | None) -> None:
        """Only the exact figures admit a design, however it was found."""
        if design is not None:
            figures = survey_figures(design, self.hypotheses)
            if figures.meet(self.targets) and figures.mean_tests < self.tests - 1e-9:
                self.best, self.tests = design, figures.mean_tests

    def most_pools(self, pool_size: int) -> int:
        return min(self.targets.max_people // pool_size, MOST_SUBPOOLS)

    def one_stage(self) -> None:
        for size in sorted(self.fewest, key=self.fewest.__getitem__):
            low, high = self.hypotheses.pool_chances(size)
            threshold = 0
            for pools in range(self.fewest[size], self.most_pools(size) + 1):
                if pools >= self.tests:
                    break
                while bdtrc(threshold, pools, low) > self.targets.false_alarm:
                    threshold += 1
                if bdtrc(threshold, pools, high) >= self.targets.detection:
                    self.offer(StagedDesign(size, (pools,), (threshold,), (threshold,)))

    def trees(self, stages: int) -> None:
        span = 2 ** (stages - 1)
        for size in sorted(self.fewest, key=self.fewest.__getitem__):
            if size * span > self.targets.max_pool:
                continue
            fewest = max(self.fewest[size], span // 2 + 1)
            for subpools in range(fewest, min(fewest + 8, self.most_pools(size) + 1)):
                if subpools / span >= self.tests:
                    break
                tree = TreeDesign(size * subpools, subpools, 0, min(span, subpools))
                counts = final_count(tree, self.hypotheses.p0, self.hypotheses)
                threshold = int((1 - counts.cumsum() > self.targets.false_alarm).sum())
                if threshold < subpools:
                    self.offer(replace(tree, threshold=threshold))

    def price(self, schedule: Schedule, prices: Prices) -> PricedSchedule:
        return PricedSchedule(schedule, prices, self.hypotheses, self.targets)

    def fits(self, schedule: Schedule) -> bool:
        size, pools = schedule
        fewest = self.fewest.get(size, math.inf)
        return min(pools) > 0 and fewest <= sum(pools) <= self.most_pools(size)

    def staged(self, stages: int) -> None:
        size = min(self.fewest, key=self.fewest.__getitem__)
        total = min(max(self.fewest[size] * 3 // 2, stages), self.most_pools(size))
        ends = [total * stage // stages for stage in range(stages + 1)]
        schedule = Schedule(size, tuple(b - a for a, b in pairwise(ends)))
        if not self.fits(schedule):
            return
        n = self.fewest[size]
        prices = Prices(n / 4 / self.targets.false_alarm, n / 4 / (1 - self.targets.detection))
        heap = [(self.price(schedule, prices).floor, schedule)]
        seen = {schedule}
        for _ in range(2000 // stages):
            if not heap:
                break
            _, schedule = heapq.heappop(heap)
            self.offer(self.price(schedule, prices).cheapest_design(self.tests))
            for near in _neighbours(schedule, 1):
                if near not in seen and self.fits(near):
                    seen.add(near)
                    heapq.heappush(heap, (self.price(near, prices).floor, near))


def _neighbours(schedule: Schedule, step: int) -> Iterator[Schedule]:
    size, pools = schedule
    for change in (step, -step):
        yield Schedule(size + change, pools)
        for index in range(len(pools)):
            moved = list(pools)
            moved[index] += change
            yield Schedule(size, tuple(moved))
            if index + 1 < len(pools):
                moved[index + 1] -= change
                yield Schedule(size, tuple(moved))
