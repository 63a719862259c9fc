import math
import random

import pytest

from poolplanner.analysis.dilution import CQ_AT_LIMIT, cq_of, draw_log10_load, share_missed


def test_about_a_tenth_of_positives_are_missed_in_pools_of_32():
    assert share_missed(1) == 0
    assert share_missed(32) == pytest.approx(0.1, abs=0.01)


def test_pooling_delays_the_cq_by_the_log_of_the_size():
    assert cq_of(6 - math.log10(8)) - cq_of(6) == pytest.approx(3)


def test_drawn_loads_are_missed_as_often_as_the_formula_says():
    rng = random.Random(0)
    cqs = [cq_of(draw_log10_load(rng) - math.log10(16)) for _ in range(20_000)]
    assert sum(cq > CQ_AT_LIMIT for cq in cqs) / len(cqs) == pytest.approx(
        share_missed(16), abs=0.005
    )
