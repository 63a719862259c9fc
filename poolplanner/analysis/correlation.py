"""The most tests that any correlation between samples can cause on average.

This is the linear programme of Narayanan, Heidarzadeh and Laxminarayan: choose the distribution
over infection patterns that costs most, while each sample keeps its own chance of infection.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from poolplanner.analysis.enumeration import infection_table, tests_by_pattern
from poolplanner.strategies.catalogue import strategy_for
from poolplanner.strategies.rules import Rules

LARGEST_BLOCK = 12


def worst_case_tests(rules: Rules, prevalence: float) -> float | None:
    """With error-free tests. None if the strategy's blocks are larger than `LARGEST_BLOCK`."""
    from scipy.optimize import linprog

    strategy = strategy_for(rules)
    if strategy.block > LARGEST_BLOCK:
        return None
    # Only each sample's own chance is fixed, so every block can be at its worst at once.
    total = 0.0
    for length, blocks in Counter(map(len, strategy.blocks())).items():
        tests = tests_by_pattern(replace(rules, samples=length))
        constraints = np.vstack([np.ones(len(tests)), infection_table(length)])
        solved = linprog(-tests, A_eq=constraints, b_eq=[1, *[prevalence] * length])
        total -= blocks * float(solved.fun)
    return total
