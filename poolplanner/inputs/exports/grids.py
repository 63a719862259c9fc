"""A plate-shaped grid of Cq values or typed results."""

import re
from collections.abc import Sequence

from poolplanner.errors import InputError
from poolplanner.inputs.exports import headers, verdicts
from poolplanner.inputs.exports.columns import is_telling, mostly_cq
from poolplanner.inputs.exports.parts import Entry, Part
from poolplanner.inputs.exports.values import Cell, CqReader
from poolplanner.inputs.tables.grids import GridCell, PlateGrid
from poolplanner.inputs.words import header_key, header_keys, number_in, plain
from poolplanner.lab.readings import ExportHints, Gap
from poolplanner.lab.wells import PLATE_384

# CFX names the dye of a Plate View only in the file's name.
_CFX_FILE = re.compile(r"Plate View Results_(.+)\.\w+$", re.IGNORECASE)
_OTHER_MEASURE = re.compile(r"melt|\btm\b|rfu|conc|quantity|volume|mean|average|delta|[δ∆]|layout")
_NAME_LINES = header_keys(headers.NAME)


def read_grid(grid: PlateGrid, hints: ExportHints) -> Part | None:
    """None when the grid holds something else, such as sample names."""
    reader = CqReader(hints)
    cells = _value_cells(grid, reader)
    texts = [cell.text for cell in cells if cell.text]
    labelled = any(headers.is_cq(text) for text in (grid.corner, *(c.line for c in cells)))
    if not texts or (not labelled and _OTHER_MEASURE.search(plain(f"{grid.title} {grid.corner}"))):
        return None
    typed = sum(verdicts.is_verdict(text) or text == "-" for text in texts) > len(texts) / 2
    if typed and not any(cell.line or number_in(cell.text) is not None for cell in cells):
        if _target(grid):
            return None  # One target's calls are not the wells' results.
        _check_shape(grid)
        rows = [verdicts.Typed(cell.well, cell.text, cell.row) for cell in cells]
        entries = verdicts.verdict_entries(grid.sheet, rows)
        return Part(verdicts.FORMAT, entries, grid.sheet.name, grid.title or grid.corner)
    numbers = [text for text in texts if number_in(text) is not None]
    plausible = mostly_cq(numbers or texts, reader) and any(is_telling(t, reader) for t in texts)
    if not labelled and not plausible:
        return None
    _check_shape(grid)
    from_cfx = any(cell.line == "Content" for cell in grid.cells)
    return Part(
        "Bio-Rad CFX Plate View" if from_cfx else "Plate grid of Cq values",
        _entries(grid, cells, reader),
        grid.sheet.name,
        grid.title or grid.corner,
        proven=from_cfx,
    )


def _value_cells(grid: PlateGrid, reader: CqReader) -> list[GridCell]:
    """The cells of the lines labelled Cq, or else of those labelled with a target or nothing."""
    lines = {cell.line for cell in grid.cells if number_in(cell.line) is None}
    chosen = {line for line in lines if headers.is_cq(line) or headers.cq_target(line)}
    if not chosen and "Content" not in lines:
        for line in lines:
            texts = [cell.text for cell in grid.cells if cell.line == line and cell.text]
            if not line or (headers.could_name_target(line) and mostly_cq(texts, reader)):
                chosen.add(line)
    return [cell for cell in grid.cells if cell.line in chosen]


def _check_shape(grid: PlateGrid) -> None:
    sheet, last = grid.sheet, grid.rows[-1]
    if wrong := [*grid.overfull, *sheet.spilling(grid.header, grid.rows)]:
        raise InputError(
            f"{sheet.where(wrong[0])} has more values than the grid has columns. "
            "Look for a decimal comma or a value typed in the wrong place."
        )
    if outside := [cell for cell in grid.cells if cell.text and cell.well not in PLATE_384]:
        raise InputError(
            f"{sheet.where(outside[0].row)}: {outside[0].well} is not a well of a 384-well plate."
        )
    short = len(last.cells) < min(len(row.cells) for row in (grid.header, *grid.rows[:-1]))
    if sheet.ends_mid_line and last is sheet.rows[-1] and short:
        raise InputError(
            f"{sheet.where(last)}: the file stops in the middle of this row, so it was cut short. "
            "Export or copy it again."
        )


def dye_in_name(file: str) -> str | None:
    """CFX writes a plate view for each dye, and names the dye only in the file's name."""
    return match[1] if (match := _CFX_FILE.search(file)) else None


def _target(grid: PlateGrid) -> str | None:
    """A target that is plainly one. Any other title counts only to tell several grids apart."""
    if dye := dye_in_name(grid.sheet.file):
        return dye
    for label in (grid.corner, grid.title, grid.sheet.name or ""):
        if headers.is_dye(label):
            return label
        if match := re.fullmatch(r"(?i)(?:target|gene|dye)\s*[:=]\s*(.+)", label):
            return match[1]
        if len(label.split()) <= 3 and (target := headers.cq_target(label)):
            return target if headers.could_name_target(target) else None
    corner = grid.corner
    return corner if headers.could_name_target(corner) and not re.search(r"[/\\]", corner) else None


def _entries(grid: PlateGrid, cells: Sequence[GridCell], reader: CqReader) -> list[Entry]:
    names = {cell.well: cell.text for cell in grid.cells if header_key(cell.line) in _NAME_LINES}
    unused = {cell.well for cell in grid.cells if cell.line == "Content" and not cell.text}
    of_grid = _target(grid)
    entries = []
    for cell in cells:
        in_line = None if headers.is_cq(cell.line) else headers.cq_target(cell.line) or cell.line
        target = in_line or of_grid
        dye = target if target and headers.is_dye(target) else None
        text = cell.text if cell.present else None
        result = (
            Gap(cell.well, target, "unused", dye)
            if cell.well in unused and not text
            else reader.read(Cell(cell.well, target, text, dye, names.get(cell.well) or None))
        )
        entries.append(Entry(f"row {cell.row.number}", result))
    return entries
