"""Exact figures for a small block, by following the real search down every path."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from poolplanner.analysis.model import Figures, Model
from poolplanner.analysis.tally import NO_RUNS, Tally
from poolplanner.strategies.rules import Rules
from poolplanner.strategies.search import Search, resume

Patterns = NDArray[np.int64]
"""Infection patterns, with a bit for each sample."""
Ending = tuple[Search, int, int, Patterns, NDArray[np.float64]]
"""A finished search, its tests and stages, and its chance under each possible pattern."""


def tests_by_pattern(rules: Rules) -> NDArray[np.int64]:
    """The tests that each infection pattern takes when tests make no errors."""
    by_pattern = np.zeros(2**rules.samples, dtype=np.int64)
    for _, tests, _, patterns, _ in _endings(rules, Model(0)):
        by_pattern[patterns] = tests
    return by_pattern


def infection_table(samples: int) -> NDArray[np.bool_]:
    """[sample, pattern]: whether the sample is infected."""
    return np.array([np.arange(2**samples) >> sample & 1 for sample in range(samples)], dtype=bool)


def enumerated_figures(rules: Rules, model: Model) -> Figures:
    infected = infection_table(rules.samples)
    own = np.where(infected, model.prevalence, 1 - model.prevalence)
    prior = own.prod(axis=0)
    # Leaving out a sample's own factor conditions on it, even at a prevalence of 0 or 1.
    others = np.array([np.delete(own, i, axis=0).prod(axis=0) for i in range(rules.samples)])
    cost, hit, wrong = NO_RUNS, 0.0, 0.0
    for search, tests, stages, patterns, chances in _endings(rules, model):
        cost += Tally.of(tests, stages, float(prior[patterns] @ chances))
        called = np.ix_(np.array(sorted(search.positives), dtype=np.int64), patterns)
        weights = others[called] * chances
        hit += float(weights[infected[called]].sum())
        wrong += float(weights[~infected[called]].sum())
    return Figures(cost, hit / rules.samples, 1 - wrong / rules.samples)


def _endings(rules: Rules, model: Model) -> Iterator[Ending]:
    everything = np.arange(2**rules.samples, dtype=np.int64)
    stack: list[Ending] = [(resume(rules), 0, 0, everything, np.ones(len(everything)))]
    while stack:
        search, tests, stages, patterns, chances = stack.pop()
        if not search.pools:
            yield search, tests, stages, patterns, chances
            continue
        masks = np.array([sum(1 << sample for sample in pool) for pool in search.pools])
        truth = (patterns[:, None] & masks) != 0
        fires = np.where(truth, model.sensitivity, 1 - model.specificity)
        possible = product((False, True), repeat=len(masks))
        for outcomes in sorted(set(map(tuple, truth.tolist()))) if model.error_free else possible:
            after = chances * np.where(outcomes, fires, 1 - fires).prod(axis=1)
            if (kept := after > 0).any():
                following = search.advance(outcomes)
                stack.append(
                    (following, tests + len(masks), stages + 1, patterns[kept], after[kept])
                )
