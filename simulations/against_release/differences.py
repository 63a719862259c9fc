"""What differs between two versions' answers to a case."""

import hashlib
from dataclasses import dataclass

OUTCOME = "outcome"
NOTABLE_SHARE, NOTABLE_MINUTES = 0.1, 1
_LONGEST_TEXT = 400
_ITEMS_SHOWN = 4
# From the best to the worst. An answer that is no better than before is no improvement.
_OUTCOMES = ("read", "refused", "absent", "crashed")


@dataclass(frozen=True, order=True)
class Difference:
    what: str
    was: str
    now: str
    where: str


@dataclass(frozen=True)
class Comparison:
    differences: list[Difference]
    """Each fails the check, unless it is listed as intended."""
    improvements: list[Difference]
    old_crashes: list[Difference]
    """In both versions."""


def compare(answers):
    """`answers` yields a case's name, the release's answer, and the candidate's."""
    found = Comparison([], [], [])
    for name, before, after in answers:
        # A step that only one side reached follows from a difference in an earlier step.
        for step in (step for step in before if step in after):
            _compare_step(f"{name}: {step}" if step else name, before[step], after[step], found)
        for step in (step for step in after if step not in before):
            if after[step]["outcome"] == "crashed":
                where = f"{name}: {step}"
                found.differences.append(
                    Difference(OUTCOME, "not reached", _outcome(after[step]), where)
                )
    return found


def _compare_step(where, before, after, found):
    was, now = before["outcome"], after["outcome"]
    if was == now == "read":
        for what in before["facts"] | after["facts"]:
            changed = _RULES.get(what, _any_change)
            if texts := changed(before["facts"].get(what), after["facts"].get(what)):
                found.differences.append(Difference(what, *texts, where))
    elif was == now == "crashed":
        found.old_crashes.append(Difference(OUTCOME, _outcome(before), _outcome(after), where))
    elif _OUTCOMES.index(now) > _OUTCOMES.index(was):
        found.differences.append(Difference(OUTCOME, was, _outcome(after), where))
    elif was != now and (was, now) != ("absent", "refused"):
        found.improvements.append(Difference(OUTCOME, was, now, where))


def _outcome(step):
    return f"{step['outcome']}: {_shortened(' '.join(step['message'].split()))}"


def _any_change(was, now):
    """Of a table or a list, only the items that differ."""
    if was == now:
        return None
    if isinstance(was, dict) and isinstance(now, dict):
        was, now = ([f"{key} = {value}" for key, value in side.items()] for side in (was, now))
    if isinstance(was, list) and isinstance(now, list):
        gone, new = _without(was, now), _without(now, was)
        return (_listed(gone), _listed(new)) if gone or new else None
    return _shortened(str(was)), _shortened(str(now))


def _notable_time(was, now):
    if abs(now - was) >= max(NOTABLE_SHARE * was, NOTABLE_MINUTES):
        return f"{was:.0f}", f"{now:.0f}"
    return None


def _losses(was, now):
    return _any_change(_without(was, now), [])


_RULES = {"bench: minutes": _notable_time, "bench: files": _losses}


def _without(items, others):
    others = set(others)
    return [item for item in items if item not in others]


def _listed(items):
    texts = sorted(map(str, items))
    shown = "; ".join(map(_shortened, texts[:_ITEMS_SHOWN]))
    if len(texts) > _ITEMS_SHOWN:
        return f"{shown}; and {len(texts) - _ITEMS_SHOWN} more {_fingerprint(repr(texts))}"
    return shown or "none"


def _shortened(text):
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}... {_fingerprint(text)}"


def _fingerprint(text):
    """So that an entry also pins what is too long to show."""
    return f"#{hashlib.sha256(text.encode()).hexdigest()[:8]}"
