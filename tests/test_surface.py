"""A program written against a release keeps working. The list holds 0.1.0's and 0.2.0's names."""

import json

from tests import surface

RELEASED = json.loads(surface.RELEASED.read_bytes())


def test_functions_and_keywords_remain():
    assert not set(RELEASED["python"]) - set(surface.python_names())


def test_commands_and_flags_remain():
    assert not set(RELEASED["command_line"]) - set(surface.command_line())


def test_a_released_call_needs_nothing_new():
    released = {*RELEASED["python"], *RELEASED["command_line"]}
    needed = {line for line in surface.required() if line.partition(":")[0] in released}
    assert needed and needed <= set(RELEASED["required"])


def test_json_keys_and_csv_columns_remain(tmp_path):
    assert not set(RELEASED["outputs"]) - set(surface.outputs(tmp_path))


def test_lab_file_keys_and_their_words_remain():
    assert not set(RELEASED["lab_file"]) - set(surface.lab_file())


def test_the_addresses_of_the_pages_remain(tmp_path):
    assert not set(RELEASED["routes"]) - set(surface.routes(tmp_path))
