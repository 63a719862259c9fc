"""A slice of the sweep in simulations/hardware.py."""

import random

import pytest

from simulations.hardware import DEEP, TUBES, Case, cases, play, set_ups

USUAL = set_ups()[0]


@pytest.mark.parametrize(
    "plate", ["corning_96_wellplate_360ul_flat", "greiner_96_wellplate_340ul_chimney"]
)
def test_a_flat_bottomed_sample_plate_finishes(plate):
    assert play(Case(USUAL, plate, DEEP)) == "right"


def test_a_sample_is_known_to_need_what_its_own_test_takes_to_be_mixed():
    verdict = play(Case(USUAL, "armadillo_96_wellplate_200ul_pcr_full_skirt", DEEP))
    assert verdict == "right"


def test_each_is_refused_at_plan_or_finishes_right():
    chosen = [Case(USUAL, TUBES, DEEP), *random.Random(1).sample(cases(), 12)]
    verdicts = {case: play(case) for case in chosen}
    assert [(case, text) for case, text in verdicts.items() if text.startswith("FAILED")] == []
    assert set(verdicts.values()) == {"refused", "right", "right, with a warning"}
