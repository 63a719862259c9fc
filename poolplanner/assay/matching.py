"""Finding the assay's targets, in the planned wells, among an export's readings."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from poolplanner.assay.measurements import Measurement
from poolplanner.errors import Refusal
from poolplanner.lab.assay import Assay
from poolplanner.lab.pools import Reaction
from poolplanner.lab.readings import Export, Gap, Reading
from poolplanner.text import letters_and_digits

Row = Reading | Gap

UNNAMED = "an unnamed target"

_PLACEHOLDER = re.compile(r"(target|channel|detector)\d*")


@dataclass(frozen=True)
class Matched:
    measurements: list[Measurement]
    unknown_targets: list[str]
    """Named in planned wells, but not part of the assay."""
    other_wells: list[str]
    gap_reasons: dict[str, str]


def match(
    export: Export,
    file: str,
    reactions: Sequence[Reaction],
    assay: Assay,
    position: Callable[[str], str] = str,
) -> Matched:
    """`position` gives the export's well for a planned well, to try a plate turned around."""
    rows: dict[str, list[Row]] = defaultdict(list)
    every: list[Row] = [*export.readings, *export.gaps]
    for row in every:
        rows[row.well].append(row)
    typed = defaultdict(list)
    for verdict in export.verdicts:
        typed[verdict.well].append(verdict.result)
    finder = _TargetFinder(assay, file)
    measurements = []
    unknown: dict[str, None] = {}
    reasons = {}
    for reaction in reactions:
        place, well = reaction.place, position(reaction.place.well)
        for result in typed[well]:
            measurements += [Measurement(place, t, file, typed=result) for t in reaction.targets]
        for row in rows[well]:
            targets = finder.targets(row, reaction.targets, alone=len(rows[well]) == 1)
            if isinstance(row, Reading):
                measurements += [Measurement(place, t, file, row.cq, row.doubt) for t in targets]
                if not targets:
                    unknown[row.target or UNNAMED] = None
            elif row.kind == "omitted":
                whole_well = reaction.targets if row.target is None else ()
                measurements += [
                    Measurement(place, t, file, omitted=True) for t in targets or whole_well
                ]
            elif row.reason:
                reasons[place.well] = row.reason
    planned = {position(reaction.place.well) for reaction in reactions}
    with_results = (*(r.well for r in export.readings), *(v.well for v in export.verdicts))
    others = [well for well in dict.fromkeys(with_results) if well not in planned]
    return Matched(measurements, list(unknown), others, reasons)


def merge(measurements: Sequence[Measurement]) -> list[Measurement]:
    """One measurement for each well and target. The same value twice is no conflict."""
    merged: dict[object, Measurement] = {}
    for new in measurements:
        old = merged.setdefault((new.place, new.target), new)
        if replace(old, file=new.file) != new:
            where = (
                f"twice in {new.file}" if old.file == new.file else f"in {old.file} and {new.file}"
            )
            raise Refusal(
                f"Well {new.place.well} of {new.place.plate} has two different results for "
                f"{new.target}, {where}. Give one export for each well and target; "
                "`poolplanner undo` takes back a file that was given earlier."
            )
    return list(merged.values())


class _TargetFinder:
    """A name decides if it can. A dye decides only where the export names no real target."""

    def __init__(self, assay: Assay, file: str) -> None:
        self._by_name = {
            letters_and_digits(name): target
            for target in assay.measured
            for name in (target, *assay.aliases.get(target, ()))
        }
        self._dyes = {target: letters_and_digits(dye) for target, dye in assay.dyes.items()}
        self._file_words = words_in(PurePath(file).stem)

    def targets(self, row: Row, expected: Sequence[str], *, alone: bool) -> list[str]:
        """The expected target that a row measures, as a list of one, or none."""
        name, dye = letters_and_digits(row.target or ""), letters_and_digits(row.dye or "")
        # A LightCycler 96 writes the dye first, as in "FAM@N1".
        for spelt in (name, letters_and_digits((row.target or "").rpartition("@")[2])):
            if spelt in self._by_name:
                return [self._by_name[spelt]] if self._by_name[spelt] in expected else []
        # A filter's title starts with its dye, as in "FAM (465-510)".
        title = words_in(row.target or "")[:1] if "(" in (row.target or "") else []
        unnamed = not name or name == dye or bool(_PLACEHOLDER.fullmatch(name))
        labels = [name, *title, *([dye] if unnamed else [])]
        found = self._labelled(labels, expected)
        if not found and not name:
            found = self._labelled(self._file_words, expected, by_name=len(expected) > 1)
        dye_is_wrong = bool(dye and self._dyes.get(expected[0], dye) != dye)
        if not found and unnamed and alone and len(expected) == 1 and not dye_is_wrong:
            found = list(expected)
        return found if len(found) == 1 else []

    def _labelled(
        self, labels: Sequence[str], expected: Sequence[str], *, by_name: bool = True
    ) -> list[str]:
        named: Mapping[str, str] = self._by_name if by_name else {}
        meant = {named[label] for label in labels if label in named}
        return [t for t in expected if t in meant or self._dyes.get(t) in labels]


def words_in(text: str) -> list[str]:
    return [letters_and_digits(word) for word in re.split(r"[\W_]+", text) if word]
