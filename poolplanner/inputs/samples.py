"""Sample files."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from poolplanner.errors import InputError
from poolplanner.inputs.files import decode, read_bytes
from poolplanner.lab.samples import Sample
from poolplanner.lab.wells import Grid, parse_well


@dataclass(frozen=True)
class SampleList:
    samples: tuple[Sample, ...]
    notes: tuple[str, ...] = ()


def read_samples(
    paths: Sequence[Path],
    grid: Grid,
    *,
    fill: Literal["columns", "rows"] | None = None,
    unread: Literal["skip", "keep"] | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
) -> SampleList:
    samples: dict[str, Sample] = {}
    for path in paths:
        text = decode(read_bytes(path), path.name)
        for number, row in enumerate(csv.DictReader(io.StringIO(text, newline="")), 2):
            sample = row.pop(id_column or "sample_id", "")
            well = parse_well(row.pop("well", "") or "")
            if not sample or not well or well not in grid:
                raise InputError(f"{path.name}, row {number}: needs a sample_id and a well.")
            if sample in samples:
                raise InputError(f"{path.name}, row {number}: {sample} is listed twice.")
            samples[sample] = Sample(sample, row.pop("plate", path.stem), well, row)
    return SampleList(tuple(samples.values()))
