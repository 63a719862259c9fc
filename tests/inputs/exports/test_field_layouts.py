"""Made-up values in layouts that labs have brought."""

import pytest

import poolplanner
from poolplanner.errors import InputError
from tests.inputs.exports.test_exports import read, values
from tests.inputs.exports.test_instruments import LAYOUTS

FLU_AND_CONTROL = {("C1", "Flu"): None, ("C1", "IC"): 26.4, ("D1", "Flu"): 22.9, ("D1", "IC"): 27.7}
TEXTS = {
    "Seegene Viewer": (
        "Sample No,Name,Well,Target,Ct.,,Auto Interpretation\n"
        ",one,C01,Flu,-,N/A,-\n,,,IC,+,26.40,\n,two,D01,Flu,+,22.90,Flu\n,,,IC,+,27.70,\n"
    ),
    "realplex": (
        "Pos;Name;Ct FAM;Ct Dev. FAM;Target FAM;Ct VIC;Ct Dev. VIC;Target VIC\n"
        "C1;one;;;Flu;26,40;;IC\nD1;two;22,90;;Flu;27,70;;IC\n"
    ),
    "Opticon": (
        ",,,,\nWell / Set,Dye,Content,Description,C(t)\nC1,Flu,Sample,one,N/A\n"
        "C1,IC,Sample,one,26.40\nD1,Flu,Sample,two,22.90\nD1,IC,Sample,two,27.70\n"
    ),
    "Esco": 'Number,Sample Name,Flu Ct,IC Ct\n<C1>,one,No Ct,"26,40"\n<D1>,two,"22,90","27,70"\n',
    "SmartCycler": (
        "Cycle Data\n,C1,D1\nCycle #,Flu,Flu\n1,0.5,0.4\n2,0.6,0.5\n\nResults Table\n"
        "Site ID,Sample ID,Status,Flu Std/Res,Flu Ct,IC Std/Res,IC Ct\n"
        "C1,one,OK,NEG,0.00,POS,26.40\nD1,two,OK,POS,22.90,POS,27.70\n"
    ),
}


@pytest.mark.parametrize("instrument", TEXTS)
def test_values_names_and_no_doubts(instrument):
    assert values(TEXTS[instrument]) == FLU_AND_CONTROL
    found = {(r.well, r.name, r.doubt) for r in read(TEXTS[instrument]).readings}
    assert found == {("C1", "one", None), ("D1", "two", None)}


def test_a_realplex_well_without_a_name_a_target_or_a_cq_is_missing():
    header = TEXTS["realplex"].partition("\n")[0]
    export = read(f"{header}\nA1;;;;;;;\nA2;one;;;;;;\nA3;;;;Flu;;;IC\nA4;;;;;26,40;;\n")
    assert [(gap.well, gap.kind) for gap in export.gaps] == [("A1", "missing")] * 2
    assert [(r.well, r.cq) for r in export.readings if r.dye == "FAM"] == [
        (well, None) for well in ("A2", "A3", "A4")
    ]


def test_an_empty_line_does_not_end_the_table():
    lines = "Well,Target,Call,Cq\nC1,IC,+,26.4\n\n,Flu,-,N/A\nD1,IC,+,27.7\n\n,Flu,-,N/A\n"
    assert values(lines) == {**FLU_AND_CONTROL, ("D1", "Flu"): None}


def test_a_row_that_lost_its_well_is_not_given_the_one_above():
    with pytest.raises(InputError, match="row 4 has a result, but the well is empty"):
        read("Well,Target,Cq\nA1,Flu,NaN\nA2,Flu,NaN\n,IC,25.5\nA3,Flu,NaN\n")


def test_excluded_is_a_mics_word_for_no_amplification_only_beside_an_empty_cq(workbook):
    rows = [("1", None, "Excluded"), ("2", 30.5, None), ("3", 31.5, "Excluded")]
    rows += [("4", None, "Excluded from WOL"), ("5", None, None)]
    export = read(workbook({"Cycling Flu Result": [("Well", "Cq", "Result"), *rows]}))
    assert [(r.well, r.cq, r.doubt) for r in export.readings] == [
        ("1", None, None),
        ("2", 30.5, None),
    ]
    assert [gap.kind for gap in export.gaps] == ["omitted", "omitted", "missing"]


def test_a_cfx_workbook_leaves_a_negatives_cq_empty(workbook):
    rows = [("Well", "Fluor", "Content", "Cq"), ("A01", "FAM", "Unkn", None)]
    rows += [("A02", "FAM", "Unkn", 30.5)]
    assert values(workbook({"0": rows})) == {("A1", "FAM"): None, ("A2", "FAM"): 30.5}
    assert len(values("Well,Fluor,Content,Cq\nA01,FAM,Unkn,\nA02,FAM,Unkn,30.5\n")) == 1
    # In a file that writes NaN, an empty cell was emptied by someone.
    assert ("A1", "FAM") not in values(workbook({"0": [*rows, ("A03", "FAM", "Unkn", "NaN")]}))


def test_an_eco_writes_excluded_as_its_flag():
    export = read("Well,Exclude,Assay Name,Call,Cq\nC1,,Flu,,22.9\nD1,Excluded,Flu,,35.0\n")
    assert [(gap.well, gap.kind) for gap in export.gaps] == [("D1", "omitted")]


def test_numbers_are_tubes_on_a_rotor():
    export = read("well,result\n1,negative\n36,positive\n", plate_size="rotor")
    assert [verdict.well for verdict in export.verdicts] == ["1", "36"]


@pytest.mark.parametrize("instrument", LAYOUTS)
def test_only_a_format_without_real_files_asks_for_a_look_at_the_screen(instrument, tmp_path, cli):
    path = tmp_path / "run.csv"
    path.write_text(LAYOUTS[instrument], encoding="utf-8")
    times = int(instrument not in ("LightCycler 480", "qTOWER"))
    assert sum("screen" in note for note in poolplanner.read(path)["notes"]) == times
    printed = cli("read", path)
    assert (printed.out + printed.err).count("not been checked") == times
