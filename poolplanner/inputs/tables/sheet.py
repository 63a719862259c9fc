"""Rows of text cells: what a text file and a workbook's sheet have in common."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from poolplanner.inputs.words import quoted

_PADDING = " \t\r\n\0\x1a\u2007\u2009\u200b\u202f\u3000\ufeff"


class Row(NamedTuple):
    number: int
    """From 1, as a spreadsheet shows it."""
    cells: Sequence[str]

    def at(self, column: int | None) -> str:
        """The cell, or nothing where the row or the table has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def joined(self, columns: Iterable[int]) -> str:
        """A row letter and a column number as `A:1`. Without the colon, 1 and 11 would be 111."""
        return ":".join(filter(None, map(self.at, columns)))

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    file: str
    rows: Sequence[Row]
    """Without the empty ones."""
    name: str | None = None
    """None for a text file."""
    separator: str | None = None
    ends_mid_line: bool = False
    hides_errors: bool = False
    """An error such as #REF! reaches us as an empty cell, in workbooks other than .xlsx."""
    hidden: bool = False
    guessed_encoding: str | None = None
    guessed_text: str = ""
    """An example of how the guessed encoding reads."""

    def __str__(self) -> str:
        return self.file if self.name is None else f"{self.file}, sheet {quoted(self.name)}"

    def where(self, row: Row) -> str:
        return f"{self}, row {row.number}"

    def spilling(self, header: Row, rows: Sequence[Row]) -> list[Row]:
        """Rows with more cells than their header: a separator in a value has shifted the rest.

        Unless commas separate them, also all rows if none is as wide: they may have lost a cell.
        """
        if self.separator is None or not rows:
            return []
        width = len(header.cells)
        # Some programs end every row but the header with a separator.
        lengths = {len(row.cells) for row in rows if len(row.cells) >= width}
        longest = min(lengths, default=width) if self.separator == "," else max(lengths, default=0)
        return [row for row in rows if any(row.cells[width:]) or len(row.cells) > longest]


def tidy_rows(records: Iterable[Sequence[str]]) -> list[Row]:
    numbered = ((number, cells) for number, cells in enumerate(records, 1) if cells)
    rows = (Row(number, [_tidy(cell) for cell in cells]) for number, cells in numbered)
    return [row for row in rows if any(row.cells)]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # macOS stores é as two characters, and web pages have their own space: the same text.
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    return cell.strip(_PADDING)
