"""Plate set-up files for qPCR software."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from poolplanner.lab.wells import Grid


@dataclass(frozen=True)
class SetupWell:
    well: str
    name: str
    role: Literal["pool", "positive-control", "negative-control"]
    targets: tuple[tuple[str, str | None], ...]
    """(target, dye) pairs."""


def setup_files(plate: str, grid: Grid, wells: Sequence[SetupWell]) -> dict[str, bytes]:
    text = io.StringIO()
    rows = [(well.well[0], well.well[1:], "", well.name) for well in wells]
    csv.writer(text).writerows([("Row", "Column", "*Target Name", "*Sample Name"), *rows])
    return {f"{plate}-cfx-maestro.csv": text.getvalue().encode("utf-8")}
