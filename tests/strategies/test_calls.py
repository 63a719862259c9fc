"""Failed tests, contradictions and assumptions, case by case."""

import pytest

from poolplanner import Outcome, start
from poolplanner.strategies.rules import Rules
from poolplanner.strategies.search import findings, resume

OUTCOMES = dict(zip("PN?!", Outcome, strict=True))
SINGLES = ((0,), (1,), (2,), (3,))


def after(spec, *stages, samples=4, **options):
    """Each stage is a word: P positive, N negative, ? inconclusive, ! invalid."""
    search = start(spec, samples, **options)
    for stage in stages:
        search = search.advance([OUTCOMES[letter] for letter in stage])
    return search


def calls(search):
    return [f"{f.result} {f.basis}".strip() + "*" * bool(f.flag) for f in findings(search)]


def test_a_negative_pool_is_released_while_another_block_goes_on():
    search = after("dorfman:2", "NP")
    assert calls(search) == ["negative pooled"] * 2 + ["pending"] * 2


def test_cleared_members_of_a_positive_pool_wait_until_its_positive_is_confirmed():
    assert after("soms", "P", "NPN").negatives == set()
    assert calls(after("soms", "P", "NPN", "P")) == ["negative pooled"] * 3 + ["positive tested"]


def test_a_positive_that_one_pool_missed_is_found_by_the_retest():
    search = after("soms", "P", "NPN", "N")
    assert (search.pools, calls(search)) == (SINGLES, ["pending*"] * 4)
    assert calls(search.advance([False, False, True, False]))[2] == "positive tested*"


def test_a_contradiction_is_retested_once_even_beyond_the_stage_limit_and_then_flagged():
    assert after("dorfman:4", "P", "NNNN", max_stages=2).pools == SINGLES
    assert calls(after("dorfman:4", "P", "NNNN", "NNNN")) == ["negative tested*"] * 4


def test_no_retest_only_flags():
    assert calls(after("soms", "P", "NNN", retest=False)) == ["negative pooled*"] * 4


def test_an_invalid_pool_is_repeated_once_and_then_split():
    assert after("soms", "!").pools == ((0, 1, 2, 3),)
    assert after("soms", "!", "P").pools == ((0, 1), (2, 3), (0, 2))
    assert after("soms", "!", "!").pools == SINGLES
    assert calls(after("soms", "!", "!", "!!!!", "!!N?")) == [
        "invalid tested*",
        "invalid tested*",
        "negative tested",
        "inconclusive tested*",
    ]


def test_repeats_count_against_the_stage_limit():
    assert after("dorfman:4", "!", max_stages=2).pools == SINGLES
    assert calls(after("dorfman:4", "!", "NN!N", max_stages=2))[2] == "invalid tested*"


def test_an_inconclusive_pool_is_followed_up_even_if_other_pools_clear_all_its_members():
    search = after("array:2x2", "?NNN")
    assert (search.pools, search.negatives) == (((0,), (1,)), {2, 3})


@pytest.mark.parametrize(("own", "result"), [("?", "inconclusive"), ("!", "invalid")])
def test_no_pool_overrules_a_failed_test_of_the_sample_alone(own, result):
    history = [[((0,), OUTCOMES[own])], [((0,), OUTCOMES[own])], [((0, 1), Outcome.NEGATIVE)]]
    search = resume(Rules("dorfman:2", 2), history)
    assert calls(search) == [f"{result} tested*", "negative pooled"]


def test_a_negative_after_an_inconclusive_test_is_flagged():
    assert calls(after("individual", "?", "N", samples=1)) == ["negative tested*"]


def test_an_assumption_is_named_in_the_calls():
    search = after("separable:4", "PPP", assume_at_most=1, confirm=False)
    assert calls(search) == ["negative assumed"] * 3 + ["positive assumed"]


def test_an_assumption_falls_with_the_positive_that_it_rested_on():
    search = after("separable:4", "PPP", assume_at_most=1)
    assert (search.pools, search.negatives) == (((3,),), set())
    assert search.advance([False]).pools == SINGLES[:3]


def test_an_assumption_in_one_block_clears_nobody_in_another():
    search = after("split:4", "PN", "PP", samples=8, assume_at_most=1)
    assert search.pools == ((6,),)


def test_a_sample_that_is_running_low_is_tested_alone():
    assert resume(Rules("soms", 4), alone={1}).pools == ((0, 2, 3), (1,))


def test_a_dry_suspect_is_never_called_and_its_pool_mates_are_retested():
    history = [[((0, 1, 2), Outcome.POSITIVE), ((0, 1), Outcome.NEGATIVE)]]
    search = resume(Rules("sofa:3", 3), history, exhausted={2})
    assert search.pools == ((0,), (1,))
    assert calls(search.advance([False, False])) == ["negative tested*"] * 2 + ["inconclusive*"]


def test_a_disputed_sample_that_cannot_be_retested_is_not_negative():
    history = [[((0, 1), Outcome.POSITIVE)], [((0, 1), Outcome.NEGATIVE)]]
    search = resume(Rules("sofa:2", 2), history, exhausted={1}).advance([False])
    assert calls(search) == ["negative tested*", "inconclusive*"]
