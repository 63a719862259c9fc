"""Differences as entries that are ready for the list, and as lines to read."""

import json
import re
from collections import defaultdict

from simulations.against_release.differences import OUTCOME

_WIDTH = 100


def as_entries(differences):
    """One entry for each fact and direction, and in it one change for each pair of values."""
    entries = defaultdict(lambda: defaultdict(list))
    for each in sorted(differences):
        entries[each.what, _direction(each)][each.was, each.now].append(each.where)
    return "\n".join(_entry(what, way, changes) for (what, way), changes in sorted(entries.items()))


def as_lines(differences):
    groups = defaultdict(list)
    for each in sorted(differences):
        groups[f"{each.what}: was {each.was}, now {each.now}"].append(each.where)
    return "".join(
        f"  {change}\n" + "".join(f"    {where}\n" for where in places)
        for change, places in groups.items()
    )


def _direction(difference):
    """Changes that go different ways seldom have one reason."""
    was, now = difference.was, difference.now
    if difference.what == OUTCOME:
        return f"now {now.partition(':')[0]}"
    if all(re.fullmatch(r"[\d.]+( to [\d.]+)?", text) for text in (was, now)):
        before, after = ([*map(float, text.split(" to "))][::-1] for text in (was, now))
        return "more" if after > before else "less"
    return "new" if was == "none" else "gone" if now == "none" else "changed"


def _entry(what, direction, changes):
    places = sum(map(len, changes.values()))
    lines = [f"[[intended]]  # {direction}, in {places}", f"what = {_quoted(what)}"]
    lines += ['reason = ""', 'step = ""', "changes = ["]
    for (was, now), places in changes.items():
        lines += _change(was, now, places)
    return "\n".join([*lines, "]", ""])


def _change(was, now, places):
    start = f"  {{ was = {_quoted(was)}, now = {_quoted(now)}, where = ["
    whole = f"{start}{', '.join(map(_quoted, places))}] }},"
    if len(whole) <= _WIDTH:
        return [whole]
    rows = ["   "]
    for place in map(_quoted, places):
        if rows[-1].strip() and len(rows[-1]) + len(place) + 2 > _WIDTH:
            rows.append("   ")
        rows[-1] += f" {place},"
    return [start, *rows, "  ] },"]


def _quoted(text):
    return json.dumps(text, ensure_ascii=False)
