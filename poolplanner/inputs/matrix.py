"""A pooling design given as a table of 0 and 1."""

from dataclasses import dataclass
from pathlib import Path

from poolplanner.errors import InputError
from poolplanner.inputs.files import decode, read_bytes


@dataclass(frozen=True)
class Matrix:
    samples: int
    pools: tuple[tuple[int, ...], ...]


def read_matrix(path: Path) -> Matrix:
    rows = [line.split(",") for line in decode(read_bytes(path), path.name).split()]
    if not rows or any(set(row) - {"0", "1"} or len(row) != len(rows[0]) for row in rows):
        raise InputError(f"{path.name} is not a table of 0 and 1.")
    pools = tuple(tuple(i for i, cell in enumerate(row) if cell == "1") for row in rows)
    return Matrix(len(rows[0]), pools)
