"""A table with a row per well, or per well and target, as readings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from poolplanner.errors import InputError
from poolplanner.inputs.exports import headers, instruments
from poolplanner.inputs.exports.columns import CqColumn, first_filled
from poolplanner.inputs.exports.curves import Curves, curve_key
from poolplanner.inputs.exports.instruments import Instrument
from poolplanner.inputs.exports.parts import Entry, Part
from poolplanner.inputs.exports.rows import shifted_rows, well_rows
from poolplanner.inputs.exports.statuses import Statuses
from poolplanner.inputs.exports.tables import Table
from poolplanner.inputs.exports.values import MOST_CYCLES, NO_AMPLIFICATION, Cell, CqReader, Status
from poolplanner.inputs.exports.wells import find_wells
from poolplanner.inputs.tables.sheet import Row
from poolplanner.inputs.words import number_in, quoted, value_key
from poolplanner.lab.readings import ExportHints, Gap, Reading

_QUENCHER = re.compile(r"-(NFQ|MGB|TAMRA|QSY|BHQ|None).*", re.IGNORECASE)
_NO_NAME = ("", "-", "---")
_SHIFTED = "its row is short of cells, and the Cq may be one column to the left"


def read_list(
    table: Table, cq_columns: Sequence[CqColumn], hints: ExportHints, curves: Curves
) -> Part | None:
    """None when the table is not one of wells and their Cq values."""
    instrument = instruments.recognise(table.headers, table.lines)
    title = instruments.titled_target(instrument, table.lines)
    if instrument.name == instruments.MIC.name and title[0] is None:
        return None  # Its other analyses repeat the Cq values without naming the target.
    wells = find_wells(table, instrument, hints)
    if wells is None:
        return None
    values = [cq.column for cq in cq_columns]
    reader = CqReader(hints, [*instrument.no_amplification, ""])
    wary = CqReader(hints, [word for word in instrument.no_amplification if word])
    rows = well_rows(table, wells, values, reader.resembles_cq)
    shifted = shifted_rows(table, [row for _, row in rows], min(values))
    name = first_filled(table, headers.NAME)
    roles: list[tuple[str, int | None]] = [("well", column) for column in wells.columns]
    for cq in cq_columns:
        roles += [("cq", cq.column), ("target", cq.target_column), ("dye", cq.dye_column)]
    roles += [("name", name), *(("status", c) for cq in cq_columns for c in cq.statuses)]
    statuses, well_columns = Statuses(table, rows, roles), table.find(headers.WELL)
    signs_of_use = [name, *values, *(cq.target_column for cq in cq_columns)]
    entries = []
    for cq in cq_columns:
        names_targets = any(_target(cq, row, title)[0] for _, row in rows)
        trusts_empty = _empty_rule(table, cq.column, instrument)
        rivals = _rivals(table, cq.column) if hints.cq_column else []
        for well, row in rows:
            target, dye = _target(cq, row, title)
            text = _cq_text(table, row, cq.column)
            said = statuses.of(row, cq.statuses)
            said = [
                status
                for status in said
                if text or (status.header, status.text) != instrument.empty_beside
            ]
            label = None if row.at(name) in _NO_NAME else row.at(name)
            cell = Cell(well, target, text, dye, label, said)
            idle = instrument.lists_unused_wells and not any(map(row.at, signs_of_use))
            result = (reader if trusts_empty(row) and not idle else wary).read(cell)
            if names_targets and not target and not text:
                result = Gap(well, target, "unused", dye)
            elif isinstance(result, Reading) and result.cq is None:
                result = _held_against(result, table, row, cq.column, rivals)
            if isinstance(result, Reading) and row.number in shifted:
                result = replace(result, doubt=_SHIFTED)
            spellings = (well, *map(row.at, well_columns))
            keys = (curve_key(spelling, of) for spelling in spellings for of in (target, dye))
            curve = next((curves[key] for key in keys if key in curves), ())
            entries.append(Entry(f"row {row.number}", result, curve))
    return Part(
        instrument.name,
        entries,
        table.sheet.name,
        " ".join(table.above[-1].cells[table.span.start : table.span.stop]) if table.above else "",
        statuses.columns,
        [*wells.notes, *statuses.notes],
        instrument.proven,
    )


def _empty_rule(table: Table, column: int, instrument: Instrument) -> Callable[[Row], bool]:
    """Whether an empty Cq is the instrument's own, and not an error or a deleted value."""
    header, value = instrument.empty_beside or ("", "")
    if header and (beside := first_filled(table, header)) is not None:
        return lambda row: row.at(beside) == value or number_in(row.at(beside)) == 0
    in_workbook = instrument.empty_in_workbooks and table.sheet.name is not None
    has_word = any(value_key(row.at(column)) in NO_AMPLIFICATION for row in table.rows)
    usual = in_workbook or "" in instrument.no_amplification
    return lambda _: usual and not has_word and not table.sheet.hides_errors


def _rivals(table: Table, chosen: int) -> list[int]:
    """The columns that would have been taken for the Cq, had the user not chosen this one."""
    is_one_targets = headers.cq_target(table.header.at(chosen))
    return [
        column
        for column in table.span
        if (header := table.header.at(column)) and column != chosen
        if headers.is_cq(header) or (headers.cq_target(header) and not is_one_targets)
    ]


def _held_against(
    negative: Reading, table: Table, row: Row, chosen: int, rivals: Sequence[int]
) -> Reading:
    for column in rivals:
        if 0 < (number_in(row.at(column)) or 0) <= MOST_CYCLES:
            rival, header = Status(table.header.at(column), row.at(column)), table.header.at(chosen)
            if not headers.is_cq(header):
                raise InputError(
                    f"{table.sheet.where(row)}: cq_column = {quoted(header)} would make a negative "
                    f"of a well whose {rival}. Take that setting out of [export], or the option."
                )
            return replace(negative, doubt=f"there is no Cq, but {rival}")
    return negative


def _target(
    cq: CqColumn, row: Row, title: tuple[str | None, str | None]
) -> tuple[str | None, str | None]:
    """The target and the dye. The dye stands in for a target that has no name."""
    in_header = cq.target if headers.is_dye(cq.target or "") else None
    if cq.target and cq.target_column is None:
        return cq.target, in_header
    dye = in_header or _QUENCHER.sub("", row.at(cq.dye_column)) or title[1]
    named = row.at(cq.target_column)
    # The LightCycler 96 calls a gene that was not named "None".
    return (named if named not in (*_NO_NAME, "None") else None) or title[0] or dye, dye


def _cq_text(table: Table, row: Row, column: int) -> str | None:
    last_of_file = row.number == table.sheet.rows[-1].number and column == len(row.cells) - 1
    cut_here = table.sheet.ends_mid_line and last_of_file and not row.at(column)
    return None if cut_here or column >= len(row.cells) else row.at(column)
