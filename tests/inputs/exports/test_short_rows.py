"""A row that has lost a cell has its values under the wrong columns, and must clear nobody."""

import pytest

from poolplanner.errors import InputError
from tests.inputs.exports.test_exports import read, values


def doubted(text):
    return {reading.well: bool(reading.doubt) for reading in read(text).readings}


@pytest.mark.parametrize("separator", "\t;|")
@pytest.mark.parametrize(
    "text",
    [
        "Well,Target,Sample,Cq,SQ,Comments\nA1,Flu,22.5,NaN\nA2,Flu,,NaN,NaN\n",
        "Well,Target,Cq,Cq Mean,Comments\nA1,Flu,N/A\nA2,Flu,22,9\n",
        "Well,Sample,Target,Cq,Cq Mean,Comments\nA1,Flu,22.5,0\nA2,Flu,N/A,0\n",
    ],
)
def test_rows_that_are_all_shorter_than_the_header_are_refused(text, separator):
    with pytest.raises(InputError, match="every row has fewer cells than the header"):
        read(text.replace(",", separator))


def test_such_rows_are_read_from_a_workbook(workbook):
    rows = [["Well", "Cq", "Comments"], ["A1", 22.5], ["A2", "NaN"]]
    assert values(workbook({"Sheet1": rows})) == {("A1", None): 22.5, ("A2", None): None}


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize("next_cell", ["NaN", "45.5"])
def test_a_short_row_with_its_cq_one_column_early_is_in_doubt(separator, next_cell):
    text = f"Well,Target,Sample,Cq,SQ\nA1,Flu,22.5,{next_cell}\nA2,Flu,,NaN,NaN\n"
    assert doubted(text.replace(",", separator)) == {"A1": True, "A2": False}


@pytest.mark.parametrize(
    "text",
    [
        "Well,Sample,Cq,Comments\nA1,22,NaN\nA2,NTC,NaN,water\n",
        "Well,Threshold,Cq,Comments\nA1,0.2,NaN\nA2,0.2,NaN,water\n",
        "Well,Cq Mean,Cq,Comments\nA1,22.5,22.5\nA2,,NaN,water\n",
    ],
)
def test_a_row_may_leave_off_its_last_empty_cells(text):
    assert doubted(text) == {"A1": False, "A2": False}
