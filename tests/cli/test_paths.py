"""Arguments as cmd.exe and PowerShell hand them over: with nothing expanded."""

import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from poolplanner import disk
from poolplanner.cli.main import main
from tests.bench import calls, exports, plan, sample_file

TEXTS = ["*", "list[1].csv", "~", "%LAB% $LAB 100%%"]


@pytest.fixture
def cmd(monkeypatch, tmp_path, capsys):
    """Typer expands arguments only on Windows, and only those that it takes from `sys.argv`."""
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(disk, "ON_WINDOWS", True)
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE", "LAB"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    write_export("list1.csv", 11)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["poolplanner", *map(str, arguments)])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("planned"), "dorfman:2", 2)


@pytest.fixture
def run(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "runs" / "run")


def write_export(name, cq):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"Well,Cq\nA1,{cq}\n", encoding="utf-8")


def cq_in(printed):
    return json.loads(printed)["readings"][0]["cq"]


def test_a_sample_list_with_brackets_in_its_name(cmd, tmp_path):
    sample_file(tmp_path, ids=["WRONG"]).replace("list1.csv")
    sample_file(tmp_path, ids=["RIGHT"]).replace("list[1].csv")
    cmd("plan", "new", "--samples", "list[1].csv", "--strategy", "individual")
    assert list(calls(tmp_path / "new")) == ["RIGHT"]


@pytest.mark.parametrize("name", ["list[1].csv", "%LAB%.csv", "$LAB/a.csv", "~/a.csv", "~a.csv"])
def test_a_file_that_exists_is_taken_as_typed(cmd, name):
    write_export("home/a.csv", 11)
    write_export(name, 22)
    assert cq_in(cmd("read", name, "--json")) == 22


def test_a_missing_file_is_not_replaced_by_a_similar_one(cmd):
    assert "There is no file list[1].csv" in cmd("read", "list[1].csv")


@pytest.mark.parametrize(
    "typed", ["~/a.csv", "%LAB%/a.csv", "$LAB/a.csv", "${LAB}/?.csv", "h*/a.csv", "**/a.csv"]
)
def test_a_path_is_expanded(cmd, typed):
    write_export("home/a.csv", 22)
    assert cq_in(cmd("read", typed, "--json")) == 22


def test_a_wildcard_in_a_folder_with_brackets_leaves_out_excels_lock_file(cmd):
    for name, cq in {"day[1]/a.csv": 22, "day[1]/~$a.csv": 11, "day1/a.csv": 11}.items():
        write_export(name, cq)
    assert cq_in(cmd("read", "day[1]/*.csv", "--json")) == 22


def test_brackets_beside_a_wildcard_are_plain_text_first(cmd):
    write_export("day[1]/p1.csv", 11)
    assert cq_in(cmd("read", "day[1]/p[12]*.csv", "--json")) == 11
    write_export("day[1]/p[12].csv", 22)
    assert cq_in(cmd("read", "day[1]/p[12]*.csv", "--json")) == 22


def test_an_empty_folder_with_brackets_is_not_replaced_by_a_similar_one(cmd):
    Path("day[1]").mkdir()
    write_export("day1/a.csv", 11)
    assert "There is no file" in cmd("read", "day[1]/*.csv")


def test_a_variable_does_not_drop_the_folder_before_it(cmd):
    write_export("home/a.csv", 22)
    assert "Error: " in cmd("read", "day1/%LAB%/a.csv")


def test_variables_are_left_to_the_shell_on_other_systems(cmd, monkeypatch):
    monkeypatch.setattr(disk, "ON_WINDOWS", False)
    cmd("init", "cost$LAB.toml")
    assert Path("cost$LAB.toml").is_file()


@pytest.mark.parametrize("file", ["%LAB%/m.csv", "~/m.csv"])
def test_the_file_of_a_matrix(cmd, tmp_path, file):
    Path("home/m.csv").write_text("1,1,0,0\n0,0,1,1\n", encoding="utf-8")
    cmd("plan", "new", "--samples", sample_file(tmp_path, 4), "--strategy", f"matrix:{file}")
    assert len(calls(tmp_path / "new")) == 4


def test_the_file_of_a_matrix_to_compare(cmd):
    Path("home/m.csv").write_text("1,1,0,0\n0,0,1,1\n", encoding="utf-8")
    batch = ["--samples", 4, "--prevalence", "1%", "--json"]
    rows = json.loads(cmd("compare", *batch, "--strategy", "matrix:%LAB%/m.csv"))["strategies"]
    assert f"matrix:{Path('home/m.csv').absolute()}" in [row["strategy"] for row in rows]


def test_a_wildcard_where_one_file_is_needed(cmd):
    write_export("list2.csv", 22)
    assert "matches 2 names: list1.csv and list2.csv" in cmd("read", "*.csv")


def test_a_new_file_in_the_home_folder(cmd, tmp_path):
    cmd("init", "~/lab.toml")
    assert (tmp_path / "home" / "lab.toml").is_file()


def test_results_from_a_wildcard(cmd, run):
    exports(run)
    cmd("results", run, "runs/*.csv")
    assert {row["result"] for row in calls(run).values()} == {"negative"}


@pytest.mark.parametrize("text", TEXTS)
def test_other_text_stays_as_typed(cmd, run, text):
    cmd("amend", run, "--alone", "S001", "--reason", text, "--operator", text)
    event = json.loads((run / "run.json").read_bytes())["events"][-1]
    assert (event["reason"], event["operator"]) == (text, text)
