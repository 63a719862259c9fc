"""Whether the differences are just the intended ones."""

from dataclasses import dataclass

from simulations.against_release.differences import Comparison, Difference
from simulations.against_release.intended import LIST
from simulations.against_release.printing import as_entries, as_lines


@dataclass(frozen=True)
class Verdict:
    found: Comparison
    unlisted: list[Difference]
    stale: list[Difference]
    """Listed, and not found."""
    faults: list[str]
    """Of the list itself."""

    @property
    def passed(self):
        return not (self.unlisted or self.stale or self.faults)

    def text(self):
        name = LIST.name
        sections = {
            "Better than before, which is no failure": as_lines(self.found.improvements),
            "Crashes that the release has too": as_lines(self.found.old_crashes),
            f"NOT LISTED in {name}. Mend each, or complete its entry": as_entries(self.unlisted),
            f"NO LONGER FOUND. Take these out of {name}": as_lines(self.stale),
            f"INCOMPLETE in {name}": "".join(f"  {fault}\n" for fault in self.faults),
        }
        intended = len(self.found.differences) - len(self.unlisted)
        return "".join(f"\n{title}:\n\n{text}" for title, text in sections.items() if text) + (
            f"\nDifferences: {intended:,} intended, {len(self.unlisted):,} not listed, "
            f"{len(self.stale):,} listed and no longer found."
        )


def verdict(found, intended, steps, was_played):
    """`was_played` says of a difference's place whether it could have been found."""
    listed = {difference for entry in intended.intended for difference in entry.differences}
    differences = set(found.differences)
    stale = [each for each in listed - differences if was_played(each.where)]
    return Verdict(found, sorted(differences - listed), sorted(stale), intended.faults(steps))
