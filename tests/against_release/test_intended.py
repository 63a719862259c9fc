import tomllib

import pytest

from simulations.against_release.differences import Comparison, Difference
from simulations.against_release.intended import Intended, read_intended, upgrade_steps
from simulations.against_release.printing import as_entries
from simulations.against_release.verdict import verdict

DEEPER = [
    Difference("bench: µL that a sample must hold", "1000", "100", f"lab {n}: stage 1")
    for n in range(30)
]
REFUSED = Difference("outcome", "read", 'refused: "C:\\x.csv" has no wells.', "x.csv as an export")


def listing(differences, **completed):
    """The entries that were printed for these, as a person would complete them."""
    entries = tomllib.loads(as_entries(differences)).get("intended", [])
    return Intended(release="a commit", intended=[entry | completed for entry in entries])


def complete(differences):
    return listing(differences, reason="It is safer.", step="Load less")


def judged(found, intended, improvements=(), was_played=lambda where: True):
    return verdict(Comparison(found, [*improvements], []), intended, ["Load less"], was_played)


def test_every_entry_has_its_reason_and_its_upgrade_step():
    steps = upgrade_steps()
    assert steps and len(set(steps)) == len(steps)
    assert read_intended().faults(steps) == []


def test_printed_entries_pass_once_they_are_completed():
    found = [*DEEPER, REFUSED]
    assert not judged(found, listing([])).passed
    assert not judged(found, listing(found)).passed
    assert judged(found, complete(found)).passed


def test_labs_that_differ_alike_share_an_entry_and_opposite_changes_do_not():
    shallower = Difference(DEEPER[0].what, "100", "90 to 1000", "another lab: stage 1")
    entries = complete([*DEEPER, shallower]).intended
    assert [[len(change.where) for change in entry.changes] for entry in entries] == [[30], [1]]


@pytest.mark.parametrize("field", ["what", "was", "now", "where"])
def test_an_entry_hides_no_other_change(field):
    other = Difference(**vars(DEEPER[0]) | {field: "another"})
    result = judged([*DEEPER, other], complete(DEEPER))
    assert (result.passed, result.unlisted) == (False, [other])


def test_a_listed_difference_that_is_gone_fails_unless_its_case_was_not_played():
    result = judged(DEEPER[1:], complete(DEEPER))
    assert (result.passed, result.stale) == (False, DEEPER[:1])
    assert judged(DEEPER[1:], complete(DEEPER), was_played=lambda w: w != DEEPER[0].where).passed


def test_what_is_newly_read_is_shown_and_is_no_failure():
    result = judged([], listing([]), [Difference("outcome", "refused", "read", "mic.xlsx")])
    assert result.passed and "mic.xlsx" in result.text()


@pytest.mark.parametrize(
    ("difference", "completed", "fault"),
    [
        (REFUSED, {"step": "Load less"}, "no reason"),
        (REFUSED, {"reason": "Safer."}, "either a step"),
        (REFUSED, {"reason": "Safer.", "step": "Load more"}, '"Load more"'),
        (DEEPER[0], {"reason": "Safer.", "no_step": "Nobody minds."}, "needs a step"),
    ],
)
def test_an_incomplete_entry_is_named(difference, completed, fault):
    [found] = listing([difference], **completed).faults(["Load less"])
    assert fault in found


def test_an_entry_away_from_the_bench_may_say_why_it_needs_no_step():
    assert listing([REFUSED], reason="Safer.", no_step="It is no export.").faults([]) == []
