import pytest

from simulations.example_protocols import EXAMPLES, FOLDER, example


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_is_current(name):
    assert (FOLDER / name).read_bytes() == example(name), "run `make protocols`"


def test_there_is_no_other_example():
    assert {path.name for path in FOLDER.glob("*.py")} == EXAMPLES.keys()
