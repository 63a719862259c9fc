"""A qPCR export's readings."""

import csv
import io

from poolplanner.errors import InputError
from poolplanner.inputs.files import decode
from poolplanner.lab.readings import Export, ExportHints, Gap, Reading, Verdict
from poolplanner.lab.wells import parse_well

_NO_HINTS = ExportHints()


def read_export(data: bytes, name: str, hints: ExportHints = _NO_HINTS) -> Export:
    text = decode(data, name)
    separator = max("\t;,", key=text.count)
    header: list[str] = []
    readings, gaps, verdicts = [], [], []
    for cells in csv.reader(io.StringIO(text, newline=None), delimiter=separator):
        keys = [cell.strip().lower() for cell in cells]
        if "well" in keys and {"cq", "ct", "result"} & set(keys):
            header = keys
            continue
        row = dict(zip(header, cells, strict=False))
        well = parse_well(row.get("well position") or row.get("well", ""))
        if not well:
            continue
        dye = row.get("fluor") or row.get("reporter") or None
        target = row.get("target") or row.get("target name") or dye
        label = row.get("sample") or row.get("sample name") or row.get("name") or None
        value = row.get("cq", row.get("ct"))
        if value is None:
            verdicts.append(Verdict(well, row["result"].lower(), label))  # type: ignore[arg-type]
        elif row.get("omit", "").lower() == "true":
            gaps.append(Gap(well, target, "omitted", dye))
        elif value.lower() in {"undetermined", "nan", "n/a"}:
            readings.append(Reading(well, target, None, dye, label))
        else:
            try:
                readings.append(Reading(well, target, float(value.replace(",", ".")), dye, label))
            except ValueError:
                gaps.append(Gap(well, target, "missing", dye))
    if not readings and not verdicts:
        raise InputError(f"{name} has no table of wells and Cq values.")
    return Export("Cq table", tuple(readings), tuple(verdicts), tuple(gaps))
