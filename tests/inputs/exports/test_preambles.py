"""Neither the settings above a table nor the flags beside it hide its header."""

from pathlib import Path

import pytest

from poolplanner.errors import InputError
from tests.inputs.exports.test_exports import read, values
from tests.inputs.exports.test_field_layouts import FLU_AND_CONTROL

HEADER = ["Well", "Well Position", "Sample Name", "Target Name", "CT"]
ROWS = [
    [25, "C1", "one", "Flu", "Undetermined"],
    [25, "C1", "one", "IC", 26.4],
    [37, "D1", "two", "Flu", 22.9],
    [37, "D1", "two", "IC", 27.7],
]
PREAMBLES = [
    [["Calibration ROI is expired", "No"]],
    [["Calibration ROI is expired", "No"], ["Instrument Serial Number", 272000001]],
    [["Ct Settings", "No"], ["Instrument Serial Number", 272000001]],
    [["Signal Smoothing On", "No"], ["Cycles", 40]],
    [["Reviewed", "No", "Signed", "No"], ["Passive Reference", "N/A"]],
    [["Reference Sample", "Pos"], ["Endogenous Control", "Neg"]],
    [["Experiment Name", "CT screen"], ["Instrument Name", "B2"]],
    [["Sort By", "Well"]],
]


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows)


@pytest.mark.parametrize("flags", [["NOAMP"], ["EXPFAIL", "NOAMP", "THOLDFAIL"], ["Negative"], []])
@pytest.mark.parametrize("preamble", PREAMBLES, ids=str)
def test_any_settings_above_any_flags(workbook, preamble, flags):
    table = [HEADER + flags, *(row + ["N"] * len(flags) for row in ROWS)]
    for rows in ([*preamble, [], *table], [*preamble, *table]):
        for content in (as_text(rows), as_text(rows, "\t"), workbook({"Results": rows})):
            assert values(content) == FLU_AND_CONTROL


def test_an_xls_workbook():
    export = read((Path(__file__).parent / "fixtures" / "quantstudio-flags.xls").read_bytes())
    assert {(r.well, r.target): r.cq for r in export.readings} == FLU_AND_CONTROL
    assert not any(reading.doubt for reading in export.readings)
    assert "QuantStudio" in export.format


def test_a_labs_workbook(shared):
    content = (shared / "field-cases" / "quantstudio-noamp-flag.xlsx").read_bytes()
    assert values(content) == {
        ("A1", "Bug"): 27.5,
        ("A1", "Host"): 25.0,
        ("B1", "Bug"): None,
        ("B1", "Host"): 25.4,
    }


def test_a_header_with_a_flag_ends_the_table_above_it():
    setup = [HEADER[:-1], *(row[:-1] for row in ROWS), []]
    results = [[*HEADER, "NOAMP"], *([*row, "N"] for row in ROWS), []]
    means = [["Sample Name", "Target Name", "Ct Mean", "NOAMP"], ["one", "Flu", "N/A", "Y"]]
    assert values(as_text([*setup, *results, *means])) == FLU_AND_CONTROL


def test_a_flag_that_denies_a_cq_puts_it_in_doubt():
    export = read("Calibration is expired,No\nWell,CT,NOAMP\nA1,31.5,Y\nA2,Undetermined,Y\n")
    assert [(r.cq, bool(r.doubt)) for r in export.readings] == [(31.5, True), (None, False)]


def test_results_that_read_like_names_do_not_end_the_table():
    rows = "C1,one,Sample,IC,26.4\n\n,pos,Sample,CT,N/A\nD1,two,Sample,IC,27.7\n,,Sample,CT,22.9\n"
    assert values(f"Well,Name,Content,Target,Cq\n{rows}") == {
        ("C1", "IC"): 26.4,
        ("C1", "CT"): None,
        ("D1", "IC"): 27.7,
        ("D1", "CT"): 22.9,
    }


def test_two_columns_with_wells_under_them_are_no_setting():
    assert values("Flu Ct,Pos\n22.9,D1\n") == {("D1", "Flu"): 22.9}


def test_a_refusal_names_the_tables_columns_and_not_a_setting():
    with pytest.raises(InputError, match='columns are "Well", "Sample Name" and "NOAMP"'):
        read("Is expired,No\nSerial,272000001\n\nWell,Sample Name,NOAMP\nA1,one,N\n")


def test_a_well_column_whose_header_mentions_the_cq():
    assert values("Ct Well,Target,Ct\nA1,Flu,22.5\n") == {("A1", "Flu"): 22.5}
    assert values("Ct Well,Value\nA1,22.5\n", cq_column="Value") == {("A1", None): 22.5}
