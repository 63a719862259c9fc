"""Giving every listed tube a plate and a well."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from poolplanner.inputs.samples import words
from poolplanner.inputs.samples.sheets import Listed, Tube
from poolplanner.inputs.words import plain, quoted, well_in, whole_number_in
from poolplanner.lab.wells import Grid
from poolplanner.text import count, listing

Fill = Literal["columns", "rows"]

_POSITION = re.compile(r"(?<![a-z])(pos|position|well|slot|row|col|column)s?(?![a-z])")


def place(listed: Listed, plate: str, grid: Grid, fill: Fill | None) -> Listed:
    """`plate` names the plate of tubes that the file gives none."""
    wells = [tube.well for tube in listed.tubes if tube.well]
    if listed.tubes and listed.tubes[0].well is None:
        return _filled(listed, plate, grid, fill)
    tubes = [t if t.plate is not None else replace(t, plate=plate) for t in listed.tubes]
    if wells and all(whole_number_in(well) is not None for well in wells):
        return _numbered(replace(listed, tubes=tubes), grid, fill)
    return replace(listed, tubes=tubes)


def _order(grid: Grid, fill: Fill | None) -> tuple[list[str], str]:
    positions = grid.by_row() if fill == "rows" else grid.by_column()
    wells = [well for well in positions if well not in grid.absent]
    way = "along the rows" if fill == "rows" else "down the columns"
    return wells, f"{way} ({', '.join(wells[:3])}...)"


def _numbered(listed: Listed, grid: Grid, fill: Fill | None) -> Listed:
    if fill is None:
        problem = (
            f"{listed.sheet} gives its positions as numbers. Add --fill columns if 2 is B1, or "
            "--fill rows if 2 is A2."
        )
        return replace(listed, tubes=[], problems=[*listed.problems, problem])
    wells, way = _order(grid, fill)
    by_number = dict(enumerate(wells, 1))
    tubes = [
        replace(tube, well=by_number.get(whole_number_in(tube.well or "") or 0, tube.well))
        for tube in listed.tubes
    ]
    note = f"{listed.sheet}: the numbered positions were counted {way}."
    return replace(listed, tubes=tubes, notes=[*listed.notes, note])


def _filled(listed: Listed, plate: str, grid: Grid, fill: Fill | None) -> Listed:
    wells, way = _order(grid, fill)
    problems = [*listed.problems, *_empty_rows(listed.tubes, len(wells))]
    if fill is None and all(_is_on(tube.id, grid) for tube in listed.tubes):
        problems.append(
            f"{listed.sheet} lists wells, but no sample IDs. Add a column sample_id; "
            "or, if these are the IDs, add --fill columns or --fill rows."
        )
    titles = [title for title in listed.tubes[0].extra if _POSITION.search(plain(title))]
    if fill is None and titles:
        problems.append(
            f"{listed.sheet}: the column {quoted(titles[0])} may give the positions. If it does, "
            "call it well; if not, add --fill columns or --fill rows."
        )
    totals = Counter(tube.plate for tube in listed.tubes)
    from_column = len(totals) > 1 or any(tube.plate in tube.row.cells for tube in listed.tubes)
    if from_column:
        problems += [
            f"{listed.sheet} lists {total:,} samples for plate {quoted(name or '')}, which has "
            f"{len(wells)} wells."
            for name, total in totals.items()
            if total > len(wells)
        ]
    seen: Counter[str | None] = Counter()
    tubes = []
    for tube in listed.tubes:
        number, index = divmod(seen[tube.plate], len(wells))
        seen[tube.plate] += 1
        name = plate if tube.plate is None else tube.plate
        name = f"{name}-{number + 1}" if totals[tube.plate] > len(wells) else name
        tubes.append(replace(tube, plate=name, well=wells[index]))
    note = f"{listed.sheet} gives no wells, so the samples are taken to stand {way}{_ends(tubes)}."
    if fill is None:
        note += " Use --fill rows if they stand along the rows."
    return replace(listed, tubes=tubes, notes=[*listed.notes, note], problems=problems)


def _is_on(text: str, grid: Grid) -> bool:
    well = well_in(text)
    return well is not None and well in grid and bool(re.match(r"\w\d", text))


def _ends(tubes: Sequence[Tube]) -> str:
    named = [tube for tube in tubes if words.names_a_tube(tube.id)]
    if not named:
        return ""
    ends = (f"{quoted(t.id)} in {t.well} of {quoted(t.plate or '')}" for t in (named[0], named[-1]))
    return f", from {' to '.join(ends)}"


def _empty_rows(tubes: Sequence[Tube], per_plate: int) -> list[str]:
    """An empty row may stand for an empty well or for nothing, unless it lies between plates."""
    rows = [
        before.row.number + 1
        for placed, (before, after) in enumerate(pairwise(tubes), 1)
        if after.row.number > before.row.number + 1
        if placed % per_plate and before.plate == after.plate
    ]
    if not rows:
        return []
    return [
        f"{tubes[0].sheet} gives no wells and has {count(len(rows), 'gap')} in its list, at row "
        f"{listing(rows)}. Write EMPTY there for an empty well, or delete the empty row."
    ]
