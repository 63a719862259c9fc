"""Well names. A well is its canonical name, such as `A1`; rows and columns count from 0."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_uppercase
from typing import NamedTuple

_WELL = re.compile(r"([A-Za-z])[\s:_-]?0*([1-9][0-9]?)", re.ASCII)


class Place(NamedTuple):
    """A well of a named plate or rack."""

    plate: str
    well: str

    def __str__(self) -> str:
        return f"{self.plate} {self.well}"


def parse_well(text: str) -> str | None:
    """`a01` as `A1`, or None when the text is not a well name."""
    match = _WELL.fullmatch(text.strip())
    return f"{match[1].upper()}{match[2]}" if match else None


def well_at(row: int, column: int) -> str:
    return f"{ascii_uppercase[row]}{column + 1}"


def row_of(well: str) -> int:
    return ord(well[0]) - ord("A")


def column_of(well: str) -> int:
    return int(well[1:]) - 1


def down_columns(well: str) -> tuple[int, int]:
    """A sort key: A1, B1, ..., A2."""
    return column_of(well), row_of(well)


@dataclass(frozen=True)
class Grid:
    """The rows and columns of a plate or rack."""

    rows: int
    columns: int
    absent: frozenset[str] = frozenset()
    """Positions without a well, as in a rack for tubes of two sizes."""

    def __contains__(self, well: str) -> bool:
        return row_of(well) < self.rows and column_of(well) < self.columns

    def by_column(self) -> list[str]:
        return [well_at(r, c) for c in range(self.columns) for r in range(self.rows)]

    def by_row(self) -> list[str]:
        return [well_at(r, c) for r in range(self.rows) for c in range(self.columns)]

    def turned(self, well: str) -> str:
        """Where a well ends up when the plate is turned by 180 degrees."""
        return well_at(self.rows - 1 - row_of(well), self.columns - 1 - column_of(well))


PLATE_96 = Grid(8, 12)
PLATE_384 = Grid(16, 24)


def plate_holding(wells: Iterable[str]) -> Grid:
    """The smaller of the two standard plates that has all these wells."""
    return PLATE_96 if all(well in PLATE_96 for well in wells) else PLATE_384
