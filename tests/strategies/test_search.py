"""What holds for every strategy, whatever the tests say."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from poolplanner import InputError, Outcome, start
from poolplanner.strategies.catalogue import FAMILIES, strategy_for
from poolplanner.strategies.limits import broken_limit
from poolplanner.strategies.rules import Rules
from poolplanner.strategies.search import findings, resume

P, N, INCONCLUSIVE, INVALID = Outcome
MATRIX = ((0, 1, 2), (2, 3, 4), (0, 3), (1, 4, 5), (5,))
SPECS = [
    "individual",
    "dorfman:4",
    "hierarchical:7,3,2",
    "array:3x3",
    "separable:4",
    "separable:7",
    "disjunct:1",
    "matrix:six.csv",
    "split:4",
    "split:7",
    "soms",
    "sofa:8",
    "nested",
    "auto",
]


def rules_for(spec, samples, prevalence=0.1, **options):
    return Rules(spec, samples, prevalence, matrix=MATRIX if ":six" in spec else None, **options)


def test_every_family_is_covered():
    assert {spec.partition(":")[0] for spec in SPECS} == set(FAMILIES)


def endings(rules, most_positives=None):
    """Each infection pattern's finished search and stages. Patterns share the steps they can."""
    patterns = [p for p in range(2**rules.samples) if p.bit_count() <= (most_positives or 99)]
    stack = [(resume(rules), patterns, [])]
    while stack:
        search, patterns, stages = stack.pop()
        if not search.pools:
            for pattern in patterns:
                yield {i for i in range(rules.samples) if pattern >> i & 1}, search, stages
            continue
        masks = [sum(1 << i for i in pool) for pool in search.pools]
        branches = {}
        for pattern in patterns:
            branches.setdefault(tuple(bool(pattern & mask) for mask in masks), []).append(pattern)
        for outcomes, alike in branches.items():
            stack.append((search.advance(outcomes), alike, [*stages, search.pools]))


@pytest.mark.parametrize("confirm", [True, False])
@pytest.mark.parametrize("spec", SPECS)
def test_every_pattern_of_up_to_ten_samples_decodes_within_the_stated_limits(spec, confirm):
    for samples in range(1, 11):
        rules = rules_for(spec, samples, 0.15, confirm=confirm)
        most_stages = largest = 0
        for infected, search, stages in endings(rules):
            pools = {pool for stage in stages for pool in stage}
            assert search.positives == infected
            assert search.negatives == set(range(samples)) - infected
            assert not confirm or all((i,) in pools for i in infected)
            most_stages, largest = max(most_stages, len(stages)), max(largest, *map(len, pools))
        strategy = strategy_for(rules)
        assert largest == strategy.largest_pool()
        assert most_stages <= strategy.worst_stages()
        if spec.startswith(("split", "sofa", "nested", "hierarchical")):
            assert most_stages == strategy.worst_stages()


@pytest.mark.parametrize("spec", SPECS)
def test_a_true_assumption_gives_true_calls_even_at_the_tightest_stage_limit(spec):
    for samples, at_most, confirm in product((4, 9), (1, 2), (True, False)):
        options = {"confirm": confirm, "assume_at_most": at_most}
        stages = strategy_for(rules_for(spec, samples, **options)).worst_stages()
        rules = rules_for(spec, samples, max_stages=stages, **options)
        for infected, search, played in endings(rules, at_most):
            assert (search.positives, search.unresolved) == (infected, set())
            assert len(played) <= stages


any_rules = st.builds(
    rules_for,
    st.sampled_from(SPECS),
    st.integers(1, 20),
    st.sampled_from([0.01, 0.05, 0.3]),
    confirm=st.booleans(),
    retest=st.booleans(),
    max_pool=st.sampled_from([4, 8, 32]),
    max_stages=st.sampled_from([None, None, 1, 2, 3, 5]),
    assume_at_most=st.sampled_from([None, None, 1, 2]),
).filter(lambda rules: not broken_limit(rules))
outcome_weights = st.lists(st.sampled_from([0, 1, 3, 10]), min_size=4, max_size=4).filter(any)


def check_calls(rules, history, search):
    tests = [test for stage in history for test in stage]
    for sample, finding in enumerate(findings(search)):
        own = [outcome for pool, outcome in tests if pool == (sample,)]
        pooled = [outcome for pool, outcome in tests if sample in pool]
        assert (finding.result == "negative") == (sample in search.negatives)
        assert (finding.result == "positive") == (sample in search.positives)
        assert finding.result != "pending" or search.pools
        if P in own:
            assert finding.result == "positive"
            assert finding.flag or N not in pooled
        elif finding.result == "positive":
            assert not rules.confirm and P in pooled
        elif finding.result == "negative":
            assert N in pooled or (rules.assume_at_most and finding.basis == "assumed")
            assert not own or N in own
            assert [outcome for outcome in own if outcome != INVALID][-1:] != [INCONCLUSIVE]
        elif finding.result != "pending":
            assert finding.flag
    for pool, outcome in tests:
        if outcome in (P, INCONCLUSIVE) and search.positives.isdisjoint(pool):
            assert all(findings(search)[i].flag for i in search.negatives.intersection(pool))
            if rules.retest and set(pool) <= search.negatives:
                assert all(((i,), N) in tests for i in pool)


def play_at_random(rules, rng, weights, history, shortage):
    alone, exhausted = frozenset(), frozenset()
    search = resume(rules, history)
    for _ in range(8 * rules.samples + 8):
        check_calls(rules, history, search)
        if not search.pools:
            return history
        assert len(set(search.pools)) == len(search.pools)
        for pool in search.pools:
            assert 0 < len(pool) <= rules.max_pool and list(pool) == sorted(set(pool))
            assert exhausted.isdisjoint(pool) and (len(pool) == 1 or alone.isdisjoint(pool))
            assert search.unresolved.issuperset(pool)
        outcomes = rng.choices(list(Outcome), weights, k=len(search.pools))
        history = [*history, list(zip(search.pools, outcomes, strict=True))]
        advanced = search.advance(outcomes)
        resumed = resume(rules, history, alone=alone, exhausted=exhausted)
        assert (advanced.pools, findings(advanced)) == (resumed.pools, findings(resumed))
        alone |= {i for i in range(rules.samples) if rng.random() < shortage}
        exhausted |= {i for i in range(rules.samples) if rng.random() < shortage}
        before, search = search, resume(rules, history, alone=alone, exhausted=exhausted)
        assert before.negatives <= search.negatives and before.positives <= search.positives
    raise AssertionError("the run did not end")


@settings(max_examples=700)
@given(any_rules, st.integers(0, 10**6), outcome_weights, st.sampled_from([0, 0, 0.1]))
def test_any_outcomes_end_in_sound_calls_that_are_never_taken_back(rules, seed, weights, shortage):
    history = play_at_random(rules, random.Random(seed), weights, [], shortage)
    if rules.max_stages:
        assert len(history) <= rules.max_stages + rules.retest


@settings(max_examples=300)
@given(any_rules, st.integers(0, 10**6), outcome_weights)
def test_a_history_that_no_strategy_would_choose_is_finished_soundly(rules, seed, weights):
    rng = random.Random(seed)

    def pool():
        size = rng.randint(1, min(rules.samples, 6))
        return tuple(sorted(rng.sample(range(rules.samples), size)))

    stages = [{pool() for _ in range(rng.randint(1, 6))} for _ in range(rng.randint(1, 3))]
    history = [[(p, rng.choices(list(Outcome), weights)[0]) for p in sorted(s)] for s in stages]
    assert play_at_random(rules, rng, weights, history, 0)[: len(history)] == history


@pytest.mark.parametrize("spec", SPECS)
def test_one_failed_test_anywhere_changes_no_call(spec):
    rng = random.Random(spec)
    for _ in range(25):
        infected = set(rng.sample(range(13), rng.randint(0, 3)))
        failing, failure = rng.randrange(10), rng.choice([INVALID, INCONCLUSIVE])
        search, done = resume(rules_for(spec, 13)), 0
        while search.pools:
            truth = [not infected.isdisjoint(pool) for pool in search.pools]
            search = search.advance(
                [failure if done + i == failing else said for i, said in enumerate(truth)]
            )
            done += len(truth)
        assert (search.positives, search.unresolved) == (infected, set())


def test_advancing_leaves_a_search_as_it_was():
    search = start("dorfman:2", 4)
    assert search.advance([True, False]).pools == ((0,), (1,))
    assert search.advance(np.array([False, True])).pools == ((2,), (3,))
    assert (search.pools, search.unresolved) == (((0, 1), (2, 3)), {0, 1, 2, 3})
    with pytest.raises(AttributeError):
        search.pools = ()


def test_the_public_attributes_are_few():
    public = {name for name in dir(start("soms", 4)) if not name.startswith("_")}
    assert public == {"pools", "advance", "positives", "negatives", "unresolved"}


@pytest.mark.parametrize(
    "outcomes",
    [[], [True], [True] * 3, [None, True], ["no", True], [0, 1], [0.0, 31.2], None, "ab", {0: 1}],
)
def test_anything_but_one_outcome_per_pool_is_refused(outcomes):
    with pytest.raises(InputError, match="outcome"):
        start("dorfman:2", 4).advance(outcomes)
