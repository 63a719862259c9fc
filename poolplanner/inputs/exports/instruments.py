"""The few things that differ between instruments. Any other table is read by the general rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from poolplanner.inputs.words import header_key, header_keys


@dataclass(frozen=True)
class Instrument:
    name: str
    headers: tuple[str, ...] = ()
    """Sets of headers, each as a list with commas. Any one set identifies the instrument."""
    mark: str | None = None
    """A pattern that identifies it in the header, the lines above it or the sheet's name."""
    no_amplification: tuple[str, ...] = ()
    """What it writes for no amplification that would be unclear from another instrument."""
    empty_beside: tuple[str, str] | None = None
    """A column and its value that confirm an empty Cq as no amplification, and not deleted."""
    empty_in_workbooks: bool = False
    """Whether its workbooks have an empty cell where its text has NaN."""
    lists_unused_wells: bool = False
    """Whether wells that were not used have an empty Cq too, and differ only in having no names."""
    numbers: Literal["tubes", "along-rows"] | None = None
    """What a number in the well column is."""
    title: str | None = None
    """A pattern for the line that names a table's `target`, and perhaps its `dye`."""
    proven: bool = True
    """Whether real files with both positives and negatives have been read."""


GENERAL = Instrument("Table of Cq values", proven=False)
MIC = Instrument(
    "Bio Molecular Systems Mic",
    mark=r"^Cycling .+ Results?$",
    no_amplification=("",),
    empty_beside=("Result", "Excluded"),
    numbers="tubes",
    title=r"Cycling[ -]+(?P<target>.+?)[ -]+Results?$",
)
INSTRUMENTS = (
    Instrument(
        "Bio-Rad CFX",
        ("Well, Fluor, Content",),
        empty_beside=("Cq Mean", "0"),
        empty_in_workbooks=True,
    ),
    Instrument(
        "Roche LightCycler 480",
        ("Include, Pos, Cp", "Inc, Pos, Cp", "Included, Position, CrossingPoint"),
        mark=r"^Experiment:.*Selected Filter:",
        no_amplification=("",),
        title=r"Selected Filter:\s*(?P<target>(?P<dye>[^(]*).*)",
    ),
    Instrument(
        "Roche LightCycler 96",
        ("Position, Gene Name, Cq, Call",),
        no_amplification=("-",),
        proven=False,
    ),
    Instrument(
        "Roche LightCycler PRO",
        ("Well position, Sample ID, Target name, Sample role",),
        proven=False,
    ),
    Instrument(
        "Qiagen Rotor-Gene",
        ("No., Color, Name, Ct", "No., Colour, Name, Ct", "No., Name, Ct, Ct Comment"),
        mark=r"^Excel Analysed Data Export",
        no_amplification=("",),
        numbers="tubes",
        # An unnamed page of samples is called "Page 1", so the channel stands in.
        title=r"analysis of Cycling \w\.(?P<dye>[^(]+)(\((?!Page \d+\))(?P<target>.+)\))?",
        proven=False,
    ),
    replace(MIC, mark=r"^Start Worksheet - ", proven=False),
    MIC,
    Instrument(
        "Eppendorf realplex",
        mark=r"(?i)\bCt Dev\. ",
        no_amplification=("",),
        lists_unused_wells=True,
        proven=False,
    ),
    Instrument(
        "Azure Cielo", ("Fluorescence, Function, CqMean",), no_amplification=("0",), proven=False
    ),
    Instrument("Agilent AriaMx", ("Well, Cq (∆R)", "Well, Cq (∆Rn)")),
    Instrument("Agilent Mx3000P/Mx3005P", ("Well, Ct (dR)", "Well, Ct (dRn)")),
    Instrument("Analytik Jena qTOWER", mark=r"^Device:.*qTOWER|^Colors\+Dyes:"),
    Instrument("Chai Open qPCR", ("well_num, well, target_name, channel, cq",), proven=False),
    Instrument("Applied Biosystems SDS", mark=r"^SDS \d\.|^SDS v\d", numbers="along-rows"),
    Instrument(
        "Applied Biosystems Design & Analysis",
        ("Well, Omit, Sample, Target, Task",),
        numbers="along-rows",
    ),
    Instrument(
        "Applied Biosystems QuantStudio/7500/StepOne",
        ("Well, Well Position, Target Name", "Well, Target Name, Task, Reporter"),
        mark=r"^(\* )?Block Type\b",
        numbers="along-rows",
    ),
)

RESULT_SHEETS = ("Results", "Primary_result")
"""Where Applied Biosystems workbooks keep their own table."""
UNREAD_SHEETS = (
    "Multicomponent Data",
    "Multicomponent",
    "Raw Data",
    "Melt Curve Raw Data",
    "Melt Curve Raw",
)
"""Their large sheets and sections that hold neither a Cq nor its curve."""


def recognise(headers: Sequence[str], lines: Sequence[str]) -> Instrument:
    keys = {header_key(header) for header in headers}
    for instrument in INSTRUMENTS:
        if any(header_keys(names) <= keys for names in instrument.headers):
            return instrument
    lines = [*lines, " ".join(headers)[:300]]
    for instrument in INSTRUMENTS:
        if instrument.mark and any(re.search(instrument.mark, line) for line in lines):
            return instrument
    return GENERAL


def titled_target(instrument: Instrument, lines: Sequence[str]) -> tuple[str | None, str | None]:
    """The target and the dye that the nearest title above a table names."""
    for line in reversed(lines):
        if instrument.title and (match := re.search(instrument.title, line)):
            named = {part: (text or "").strip() or None for part, text in match.groupdict().items()}
            return named["target"] or named.get("dye"), named.get("dye")
    return None, None


def stated_plate_size(lines: Sequence[str]) -> int | None:
    for line in lines:
        if match := re.search(r"(?:block|plate) (?:type|size)\D{0,30}(48|96|384)", line, re.I):
            return int(match[1])
    return None
