"""The rows of a table that belong to wells, checked for damage."""

from collections.abc import Callable, Sequence

from poolplanner.errors import InputError
from poolplanner.inputs import limits
from poolplanner.inputs.exports import headers
from poolplanner.inputs.exports.tables import Table
from poolplanner.inputs.exports.values import MOST_CYCLES
from poolplanner.inputs.exports.wells import Wells
from poolplanner.inputs.tables.sheet import Row
from poolplanner.inputs.words import header_keys, is_summary, number_in, quoted
from poolplanner.text import listing


def well_rows(
    table: Table, wells: Wells, values: Sequence[int], is_result: Callable[[str], bool]
) -> list[tuple[str, Row]]:
    """Each well with its row. `values` are the columns that hold the results."""
    limits.check(len(table.rows) * len(values), limits.READINGS, "readings", str(table.sheet))
    found = []
    for row in _filled_down(table, wells, values):
        if well := wells.of(row):
            found.append((well, row))
        elif any(is_result(row.at(c)) for c in values) and not any(map(is_summary, row.cells)):
            text = wells.text(row)
            fault = f"{quoted(text)} is not a well of the plate" if text else "the well is empty"
            raise InputError(
                f"{table.sheet.where(row)} has a result, but {fault}. "
                "Give every row its well, such as A1, or delete the row."
            )
    rows = [row for _, row in found]
    if rows:
        known = [column for column in table.span if headers.is_known(table.header.at(column))]
        last_value = max(*values, *wells.columns)
        _check_ending(table, rows, last_value, max([last_value, *known]))
    _check_alignment(table, rows)
    _check_one_plate(table, rows)
    return found


def shifted_rows(table: Table, rows: Sequence[Row], first_cq: int) -> set[int]:
    """The numbers of the short rows that have a Cq one column early, where no full row has one."""
    left = first_cq - 1
    if table.sheet.separator is None or left < 0 or headers.mentions_cq(table.header.at(left)):
        return set()
    width = min(len(table.header.cells), max((len(row.cells) for row in rows), default=0))
    if any(number_in(row.at(left)) is not None for row in rows if len(row.cells) >= width):
        return set()
    # A whole number is more likely a sample's name, in a row without its last empty cells.
    decimals = (row for row in rows if not row.at(left).isdigit())
    return {row.number for row in decimals if 0 < (number_in(row.at(left)) or 0) <= MOST_CYCLES}


def _filled_down(table: Table, wells: Wells, values: Sequence[int]) -> Sequence[Row]:
    """A well may be named on its first row only, if every well then has as many rows."""
    rows = [row for row in table.rows if wells.text(row) or any(map(row.at, values))]
    starts = [index for index, row in enumerate(rows) if wells.of(row)]
    size = len(rows) // max(len(starts), 1)
    if len(starts) < 2 or size < 2 or starts != list(range(0, len(rows), size)):
        return table.rows
    merged = {*wells.columns, *table.find(header_keys(headers.NAME))}
    filled = []
    for index, row in enumerate(rows):
        first = rows[index - index % size]
        cells = [cell or first.at(c) * (c in merged) for c, cell in enumerate(row.cells)]
        filled.append(Row(row.number, cells))
    return filled


def _check_ending(table: Table, rows: Sequence[Row], last_value: int, last_needed: int) -> None:
    *others, last = rows
    if not table.sheet.ends_mid_line or last.number != table.sheet.rows[-1].number:
        return
    length, lengths = len(last.cells), {len(row.cells) for row in others}
    complete = length >= min(len(table.header.cells), max(lengths, default=length + 1))
    # Some programs leave off empty cells at the end of a row.
    trimmed = length in lengths and length > last_value + 1
    if not (complete or trimmed or length > last_needed + 1):
        raise InputError(
            f"{table.sheet.where(last)}: the file stops in the middle of this row, so it was "
            "cut short. Export or copy it again."
        )


def _check_alignment(table: Table, rows: Sequence[Row]) -> None:
    spilling = table.sheet.spilling(table.header, rows)
    if spilling and len(spilling[0].cells) < len(table.header.cells):
        raise InputError(
            f"{table.sheet}: every row has fewer cells than the header, so values may be under "
            "the wrong columns. Export it again; or open it in Excel, see that each value is "
            "under its header, and save it as .xlsx."
        )
    if spilling:
        raise InputError(
            f"{table.sheet.where(spilling[0])} has more cells than the header, so its values are "
            "under the wrong columns. Look for a decimal comma or a stray separator, and put a "
            "value that holds one in quotes."
        )


def _check_one_plate(table: Table, rows: Sequence[Row]) -> None:
    for column in table.find(headers.PLATE):
        plates = sorted({row.at(column) for row in rows} - {""})
        if len(plates) > 1:
            raise InputError(
                f"{table.sheet} holds several plates ({listing(map(quoted, plates), 4)}). "
                "Save one file for each plate."
            )
