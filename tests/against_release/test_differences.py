import pytest

from simulations.against_release.differences import Difference, compare


def read(facts=None):
    return {"outcome": "read", "facts": facts or {}}


def ended(outcome):
    return read() if outcome == "read" else {"outcome": outcome, "message": "Why."}


def between(before, after):
    return compare([("case", {"": before}, {"": after})])


def changes(what, was, now):
    found = between(read({what: was}), read({what: now}))
    return [(difference.was, difference.now) for difference in found.differences]


@pytest.mark.parametrize(
    ("was", "now", "listed_under"),
    [
        ("read", "read", None),
        ("read", "refused", "differences"),
        ("read", "crashed", "differences"),
        ("read", "absent", "differences"),
        ("refused", "crashed", "differences"),
        ("absent", "crashed", "differences"),
        ("refused", "refused", None),
        ("absent", "refused", None),
        ("refused", "read", "improvements"),
        ("absent", "read", "improvements"),
        ("crashed", "read", "improvements"),
        ("crashed", "refused", "improvements"),
        ("crashed", "crashed", "old_crashes"),
    ],
)
def test_only_a_worse_outcome_is_a_difference(was, now, listed_under):
    found = vars(between(ended(was), ended(now)))
    assert [kind for kind, each in found.items() if each] == [listed_under] * bool(listed_under)


def test_a_crash_behind_a_step_that_was_refused_is_a_difference():
    after = {"stage 1": read(), "next stage": ended("crashed")}
    found = compare([("lab", {"stage 1": ended("refused")}, after)])
    assert found.differences == [
        Difference("outcome", "not reached", "crashed: Why.", "lab: next stage")
    ]


def test_a_table_shows_only_what_differs():
    was, now = {"A1": "24.5", "B1": "30.0", "C1": "none"}, {"A1": "24.5", "B1": "none"}
    assert changes("readings", was, now) == [("B1 = 30.0; C1 = none", "B1 = none")]


def test_a_fact_that_one_side_lacks_is_a_difference():
    found = between(read({"bench: tips": 8}), read())
    assert found.differences == [Difference("bench: tips", "8", "None", "case")]


def test_what_is_too_long_to_show_is_still_pinned():
    was = {f"A{n}": "30.0" for n in range(1, 10)}
    now = dict.fromkeys(was, "31.0")
    assert changes("readings", was, now) != changes("readings", was, now | {"A9": "none"})
    assert changes("warnings", [], ["x" * 999 + "a"]) != changes("warnings", [], ["x" * 999 + "b"])


@pytest.mark.parametrize(
    ("was", "now", "is_notable"), [(2, 2.9, False), (2, 3, True), (90, 98, False), (90, 80, True)]
)
def test_robot_time_counts_from_a_tenth_and_a_minute(was, now, is_notable):
    assert bool(changes("bench: minutes", was, now)) == is_notable


def test_a_lost_file_counts_and_a_new_one_does_not():
    assert changes("bench: files", ["map.html"], ["map.html", "labels.html"]) == []
    assert changes("bench: files", ["map.html", "pools.csv"], ["map.html"]) == [
        ("pools.csv", "none")
    ]
