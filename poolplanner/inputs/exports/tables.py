"""Finding the tables of wells in a sheet, among titles, settings and other sections."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from poolplanner.errors import InputError
from poolplanner.inputs.exports import headers
from poolplanner.inputs.exports.values import NO_AMPLIFICATION, typed_result
from poolplanner.inputs.tables.sheet import Row, Sheet
from poolplanner.inputs.words import (
    flag_in,
    header_key,
    number_in,
    value_key,
    well_in,
    whole_number_in,
)
from poolplanner.lab.readings import ExportHints
from poolplanner.lab.wells import PLATE_96, PLATE_384

_SECTION = re.compile(r"\[[^\[\]]+\]$|(Start|End) Worksheet")
_DECIMAL = re.compile(r"-?[\d,]+\.\d+$")
_LINES_KEPT = 100
_MOST_TABLES = 200
_WELLS_OF_96 = frozenset(PLATE_96.by_row())
_MOST_WELLS = len(PLATE_384.by_row())


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Row
    span: range
    """Its columns. Tables that stand side by side share their rows."""
    rows: Sequence[Row]
    above: Sequence[Row]
    """The rows between the previous table and this one."""
    well_columns: Sequence[int] = ()
    """The columns that may hold wells, by their headers or else by their cells."""

    def find(self, keys: frozenset[str]) -> list[int]:
        return [column for column in self.span if header_key(self.header.at(column)) in keys]

    @property
    def headers(self) -> list[str]:
        return [self.header.at(column) for column in self.span if self.header.at(column)]

    @property
    def lines(self) -> list[str]:
        """The sheet's name, its opening lines, and the lines just above the table."""
        opening = [row for row in self.sheet.rows[:3] if row.number < self.header.number]
        rows = [*opening, *self.above[-_LINES_KEPT:]]
        return [self.sheet.name or "", *(" ".join(row.filled)[:300] for row in rows)]


def find_tables(sheet: Sheet, hints: ExportHints) -> list[Table]:
    names = headers.WELL | headers.TUBE
    if hints.well_column:
        names |= {header_key(hints.well_column)}
    tables: list[Table] = []
    rows, index, previous_end = sheet.rows, 0, 0
    while index < len(rows):
        header = rows[index]
        index += 1
        well_columns = _well_columns(header, names) or _unnamed_wells(rows, index, hints)
        if not well_columns or _is_setting(rows, index, well_columns):
            continue
        end = _end_of_table(rows, index, well_columns, names)
        body = rows[index:end]
        if wells := [n for n, row in enumerate(body) if _holds_well(row, well_columns)]:
            above = rows[previous_end : index - 1]
            spans = _spans(header, names)
            tables += [Table(sheet, header, span, body, above, well_columns) for span in spans]
            previous_end = index + wells[-1] + 1
        if len(tables) > _MOST_TABLES:
            raise InputError(f"{sheet} has more than {_MOST_TABLES} tables, which is the limit.")
        index = end
    return tables


def _well_columns(row: Row, names: frozenset[str]) -> list[int]:
    """The columns that would hold wells, if this row is a header."""
    # Most rows of a large export are curve readings; this passes over them quickly.
    if _DECIMAL.match(row.cells[-1]) or len(row.filled) < 2:
        return []
    keys = [header_key(cell) for cell in row.cells]
    columns = [column for column, key in enumerate(keys) if key in names]
    if not headers.ROW.isdisjoint(keys):
        columns += [column for column, key in enumerate(keys) if key in headers.COLUMN]
    # "pos" is also a result, and "No" a flag.
    if columns and (well_in(row.filled[0]) or number_in(row.filled[0]) is not None):
        return []
    return columns


def _unnamed_wells(rows: Sequence[Row], start: int, hints: ExportHints) -> list[int]:
    """Beside a Cq header, the columns with wells in them under a header that we do not know."""
    header = rows[start - 1]
    if not _could_be_header(header) or not any(map(headers.mentions_cq, header.cells)):
        return []
    cq_titles = set(filter(headers.mentions_cq, header.cells))
    if hints.cq_column:
        cq_titles |= {c for c in header.cells if header_key(c) == header_key(hints.cq_column)}
    # Targets such as N1 and pools such as P1 are wells too, but only of a 384-well plate.
    return [
        column
        for column, title in enumerate(header.cells)
        if not headers.is_known(title) and cq_titles - {title}
        if any(well_in(row.at(column)) in _WELLS_OF_96 for row in rows[start : start + 2])
    ]


def _is_setting(rows: Sequence[Row], start: int, well_columns: Sequence[int]) -> bool:
    """Whether a line is a setting with its answer, such as `No`, and has no well under it."""
    line = rows[start - 1]
    if len(line.filled) != 2 or not _is_answer(line.filled[1]):
        return False
    under = [row.at(column) for row in rows[start : start + 1] for column in well_columns]
    return not any(well_in(c) or 0 < (whole_number_in(c) or 0) <= _MOST_WELLS for c in under)


def _holds_well(row: Row, columns: Sequence[int]) -> bool:
    return any(well_in(row.at(c)) or whole_number_in(row.at(c)) is not None for c in columns)


def _end_of_table(
    rows: Sequence[Row], start: int, well_columns: Sequence[int], names: frozenset[str]
) -> int:
    for index in range(start, len(rows)):
        row = rows[index]
        if row.at(well_columns[0]).isdigit() or _holds_well(row, well_columns):
            continue
        after_gap = row.number > rows[index - 1].number + 1
        other_header = after_gap and len(row.filled) > 2 and _could_be_header(row)
        if other_header and index + 1 < len(rows):
            # A remark in the middle of the table is followed by more of the same rows.
            following, header = rows[index + 1], rows[start - 1]
            same_width = len(following.cells) == len(header.cells)
            other_header = not (same_width and any(well_in(following.at(c)) for c in well_columns))
        if _SECTION.match(row.filled[0]) or other_header or _is_header(row, names):
            return index
    return len(rows)


def _is_header(row: Row, names: frozenset[str]) -> bool:
    return bool(_well_columns(row, names)) and _could_be_header(row)


def _could_be_header(row: Row) -> bool:
    """A word for no amplification is a value, unless it stands among names, as NOAMP does."""
    if any(number_in(cell) is not None for cell in row.filled):
        return False
    return not any(value_key(c) in NO_AMPLIFICATION for c in row.filled) or _names_columns(row)


def _names_columns(row: Row) -> bool:
    words = {cell for cell in row.filled if not _is_answer(cell)}
    names = {header_key(w) for w in words if headers.is_known(w) or headers.mentions_cq(w)}
    # A row of results may hold two by chance: the content "Sample" and the target "CT".
    return len(names) > 2 or not names.isdisjoint(headers.WELL)


def _is_answer(cell: str) -> bool:
    """Whether a cell may be a result or a flag, though `Pos`, `No` and `NOAMP` head columns too."""
    is_result = value_key(cell) in NO_AMPLIFICATION or typed_result(cell) is not None
    return is_result or flag_in(cell) is not None


def _spans(header: Row, names: frozenset[str]) -> Iterator[range]:
    """A header that starts again with the same first name begins another table."""
    keys = [header_key(cell) for cell in header.cells]
    first = next(filter(None, keys), "")
    starts = [column for column, key in enumerate(keys) if key == first]
    bounds = [0, *starts[1:], len(keys)]
    spans = [range(start, stop) for start, stop in pairwise(bounds)]
    if all(not names.isdisjoint(keys[span.start : span.stop]) for span in spans):
        yield from spans
    else:
        yield range(len(keys))
