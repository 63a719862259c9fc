"""Run folders among other programs, and deep in a drive."""

import json
import shutil
from pathlib import Path, PureWindowsPath

import pytest

import poolplanner
from poolplanner import disk
from poolplanner.runs.folder import LONGEST_WITHIN
from poolplanner.runs.intake import receiving
from tests.bench import called, exports, plan, readings, sample_file, snapshot, write_export
from tests.windows import folder_of_length, hold, limit_paths

LONG = "admin_2026-01-05 10-53-50_BR101723 {} pooled screening -  Quantification Cq Results.csv"
DYES = """
[assay]
targets = ["Flu"]
internal_control = "IC"
dyes = { Flu = "Cal Fluor Orange 560 with a quencher", IC = "VIC" }
"""


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("planned"), "dorfman:2", 2)


@pytest.fixture
def run(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "run")


def test_every_rename_delete_and_open_outlasts_a_reader(run, monkeypatch):
    files = exports(run)
    with monkeypatch.context() as patch:
        seen = hold(patch, lambda path: run.parent in path.parents)
        assert poolplanner.results(run, files)["finished"]
        assert poolplanner.status(run)["calls"]["negative"] == 2
    with monkeypatch.context() as patch:
        undoing = hold(patch, lambda path: path.name in ("results", ".staging", "run.json"))
        assert not poolplanner.undo(run, reason="wrong file")["finished"]
    assert {name for name, *_ in seen.denied + undoing.denied} == {"open", "replace", "rmdir"}
    assert [name for name in snapshot(run) if name.startswith((".", "stage-01/results"))] == []


@pytest.mark.parametrize("name", ["calls.csv", "run.json"])
def test_a_file_that_stays_held_is_soon_refused(run, monkeypatch, name):
    files, before = exports(run), snapshot(run)
    with monkeypatch.context() as patch:
        seen = hold(patch, lambda path: path == run / name, tries=10**6)
        with pytest.raises(poolplanner.PoolplannerError, match=f"{name} cannot be"):
            poolplanner.results(run, files)
    assert snapshot(run) == before
    assert 1 < sum(seen.pauses) < 2


def test_a_whole_run_in_the_deepest_folder_that_is_allowed(tmp_path, monkeypatch):
    limit_paths(monkeypatch)
    folder = folder_of_length(tmp_path, 178 - len("/run"))
    folder.mkdir()
    run = plan(folder, "dorfman:2", 2, lab=DYES)
    export = write_export(tmp_path / LONG.format("first"), readings(run, {"S001"}))
    poolplanner.results(run, export)
    poolplanner.check(run, dye=True)
    poolplanner.restart(run, step=2)
    poolplanner.undo(run, reason="wrong file")
    files = snapshot(run)
    assert LONGEST_WITHIN - 2 <= max(map(len, files)) <= LONGEST_WITHIN
    assert export.read_bytes() in files.values()
    assert export.name.encode() in files["run.json"]


def test_a_folder_that_is_too_deep_for_a_run(cli, tmp_path, monkeypatch):
    limit_paths(monkeypatch)
    samples, run = sample_file(tmp_path), folder_of_length(tmp_path, 181)
    printed = cli("plan", run, "--samples", samples, "--strategy", "individual")
    assert (printed.code, list(tmp_path.iterdir())) == (2, [samples])
    assert "is 3 characters too long" in printed.err


def test_a_run_that_was_moved_too_deep_opens_and_loses_nothing(run, tmp_path, monkeypatch):
    files = exports(run)
    deep = run.rename(folder_of_length(tmp_path, 235))
    before = snapshot(deep)
    with monkeypatch.context() as patch:
        limit_paths(patch)
        assert poolplanner.status(deep)["stage"] == 1
        with pytest.raises(poolplanner.Refusal, match=r"7 characters too long for Windows\. Move"):
            poolplanner.results(deep, files)
    assert snapshot(deep) == before
    assert poolplanner.results(deep.rename(run), files)["finished"]


def test_a_path_too_long_to_read_is_not_called_missing(cli, tmp_path, monkeypatch):
    limit_paths(monkeypatch)
    deep = folder_of_length(tmp_path, 255)
    assert "5 characters too long" in cli("status", deep).err
    assert "2 characters too long" in cli("read", deep / "a.csv").err


def test_long_names_keep_their_meaning_and_stay_apart(run, tmp_path):
    """Only the middle of each name tells its target."""
    files = []
    for target in ("N1", "N2", "RP"):
        rows = [f"{row[1]},{row[4]}\n" for row in readings(run) if row[3] == target]
        files.append(tmp_path / LONG.format(target))
        files[-1].write_text("Well,Cq\n" + "".join(rows), encoding="utf-8")
    poolplanner.results(run, files)
    assert called(run, "negative") == {"S001", "S002"}
    kept = list((run / "stage-01" / "results").iterdir())
    assert sorted(map(Path.read_bytes, kept)) == sorted(map(Path.read_bytes, files))
    assert {(len(path.name), path.suffix) for path in kept} == {(disk.LONGEST_NAME, ".csv")}
    stage = json.loads((run / "run.json").read_bytes())["stages"][0]
    assert [file["name"] for file in stage["results"]["files"]] == [file.name for file in files]


def test_a_kept_copy_that_is_given_again_does_not_replace_itself():
    short = disk.short_name(LONG)
    assert disk.short_name(receiving.free_name(short, [LONG])) != short
    assert disk.short_name(receiving.free_name(LONG, [short])) != short


@pytest.mark.parametrize("name", ["🧪" * 30 + ".csv", "Run 3." + "5" * 200, "检" * 80 + ".xlsx"])
def test_any_name_is_bounded(name):
    safe = receiving.free_name(name, [])
    assert len(safe) <= 110
    assert len(disk.short_name(safe).encode("utf-16-le")) <= 2 * disk.LONGEST_NAME


@pytest.mark.parametrize(
    ("folder", "spelt"), [(r"C:\lab", r"\\?\C:\lab"), (r"\\nas\lab\a", r"\\?\UNC\nas\lab\a")]
)
def test_windows_limit_is_lifted_only_where_it_is_in_the_way(monkeypatch, folder, spelt):
    monkeypatch.setattr(disk, "ON_WINDOWS", True)
    assert str(disk.with_room(PureWindowsPath(folder), 255)) == spelt
    assert str(disk.with_room(PureWindowsPath(folder), 10)) == folder


def test_undo_shortens_the_long_names_of_an_older_folder(run, tmp_path):
    export = write_export(tmp_path / LONG.format("first"), readings(run))
    poolplanner.results(run, export)
    (kept,) = (run / "stage-01" / "results").iterdir()
    kept.rename(kept.with_name(export.name))
    poolplanner.undo(run, reason="wrong file")
    assert max(map(len, snapshot(run))) <= LONGEST_WITHIN
    assert export.read_bytes() in snapshot(run).values()
