"""Run folders among other programs, and deep in a drive."""

import json
import shutil
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import poolplanner
from poolplanner import disk
from poolplanner.assay.identity import Labelled
from poolplanner.assay.matching import match
from poolplanner.inputs.exports.reader import read_export
from poolplanner.lab.pools import Reaction
from poolplanner.lab.presets import preset_assays
from poolplanner.lab.readings import Export, Reading
from poolplanner.lab.wells import Place
from poolplanner.runs.folder import LONGEST_WITHIN, read_run
from poolplanner.runs.intake import receiving
from poolplanner.web.app import create_app
from tests.bench import called, exports, plan, readings, sample_file, snapshot, write_export
from tests.web.visiting import KEY, PORT, Visitor
from tests.windows import folder_of_length, hold, limit_paths

LONG = "admin_2026-01-05 10-53-50_BR101723 {} pooled screening -  Quantification Cq Results.csv"
TAQPATH = preset_assays()["taqpath"]
DORFMAN = "plan --strategy dorfman:2"
SURVEY = "survey plan --p0 1% --p1 30% --people 4 --subpools 2 --threshold 1"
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


def test_a_whole_run_in_the_deepest_folder_without_a_warning(tmp_path, monkeypatch):
    limit_paths(monkeypatch)
    folder = folder_of_length(tmp_path, 178 - len("/run"))
    folder.mkdir()
    run = plan(folder, "dorfman:2", 2, lab=DYES)
    assert not any("Windows" in warning for warning in read_run(run).warnings)
    export = write_export(tmp_path / LONG.format("first"), readings(run, {"S001"}))
    poolplanner.results(run, export)
    poolplanner.check(run, dye=True)
    poolplanner.restart(run, step=2)
    poolplanner.undo(run, reason="wrong file")
    files = snapshot(run)
    assert LONGEST_WITHIN - 2 <= max(map(len, files)) <= LONGEST_WITHIN
    assert export.read_bytes() in files.values()
    assert export.name.encode() in files["run.json"]


@pytest.mark.parametrize("command", [DORFMAN, SURVEY], ids=["plan", "survey"])
def test_a_deeper_folder_is_planned_with_a_warning(cli, tmp_path, monkeypatch, command):
    limit_paths(monkeypatch)
    samples, run = sample_file(tmp_path, 4), folder_of_length(tmp_path, 185)
    printed = cli(*command.split(), run, "--samples", samples)
    assert printed.code == 0
    assert "has 185 characters" in " ".join((printed.out + printed.err).split())


def test_a_folder_that_is_too_deep_for_a_run(cli, tmp_path, monkeypatch):
    limit_paths(monkeypatch)
    samples, run = sample_file(tmp_path, 4), folder_of_length(tmp_path, 235)
    printed = cli(*DORFMAN.split(), run, "--samples", samples)
    assert printed.code != 0
    assert "too long for Windows" in " ".join(printed.err.split())
    assert list(tmp_path.iterdir()) == [samples]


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


@pytest.mark.parametrize("is_older", [False, True])
def test_copies_with_shortened_names_can_be_given_again(run, tmp_path, is_older):
    """Only the middle of each name tells its target."""
    files, results = [], run / "stage-01" / "results"
    for target in ("N1", "N2", "RP"):
        rows = [f"{row[1]},{row[4]}\n" for row in readings(run) if row[3] == target]
        files.append(tmp_path / LONG.format(target))
        files[-1].write_text("Well,Cq\n" + "".join(rows), encoding="utf-8")
    poolplanner.results(run, files)
    assert max(len(path.name) for path in results.iterdir()) <= disk.LONGEST_NAME
    stage = json.loads((run / "run.json").read_bytes())["stages"][0]
    assert [file["name"] for file in stage["results"]["files"]] == [file.name for file in files]
    if is_older:
        shutil.rmtree(results)
        results.mkdir()
        for file in files:
            shutil.copy(file, results)
    poolplanner.undo(run, reason="wrong cut-off")
    assert max(map(len, snapshot(run))) <= LONGEST_WITHIN
    kept = list(run.glob("withdrawn/*/stage-01/results/*.csv"))
    assert sorted(map(Path.read_bytes, kept)) == sorted(map(Path.read_bytes, files))
    poolplanner.results(run, kept)
    assert called(run, "negative") == {"S001", "S002"}


def told_by(name):
    """The targets and the plate, as `results` takes them from a file's name."""
    export = Export("", (Reading("A1", None, 22.5),))
    reaction = Reaction(Place("S1-QPCR-1", "A1"), TAQPATH.measured, 0)
    targets = [each.target for each in match(export, name, [reaction], TAQPATH).measurements]
    pools = [SimpleNamespace(place=reaction.place, reactions=[reaction])]
    try:
        return targets, Labelled(export, name, pools, 1, None).plate(None)
    except poolplanner.Refusal as refusal:
        return targets, str(refusal).removeprefix(name)


@pytest.mark.parametrize(
    "words",
    ["Screening MS2", "Screening", "N", "S and N", "S1-QPCR-12 N", "S1 of QPCR 2", "S1 QPCR plate"],
)
def test_a_kept_name_tells_what_the_whole_name_told(words):
    for before in range(0, 40, 3):
        name = f"{'x' * before} plate {words} Quantification Cq Results of Monday.csv"
        kept = receiving.kept_name(TAQPATH, name)
        assert len(kept) <= disk.LONGEST_NAME
        assert told_by(kept) == told_by(name), kept


def test_a_kept_plate_view_keeps_its_dye():
    name = "admin_2026-01-05 10-53-50 -  Quantification Plate View Results_Texas Red.csv"
    export = read_export(b",1,2\nA,20.5,NaN\n", receiving.kept_name(TAQPATH, name))
    assert {reading.target for reading in export.readings} == {"Texas Red"}


def test_a_name_too_long_for_the_record_is_cut_between_words():
    assert told_by(receiving.free_name("x" * 98 + " Screening.csv", []))[0] == []


def test_a_kept_copy_that_is_given_again_does_not_replace_itself():
    short = disk.short_name(LONG)
    assert disk.short_name(receiving.free_name(short, [LONG], disk.short_name)) != short
    assert disk.short_name(receiving.free_name(LONG, [short], disk.short_name)) != short


def test_the_page_hands_an_export_back_under_its_whole_name(run, tmp_path):
    export = write_export(tmp_path / LONG.format("first"), readings(run))
    poolplanner.results(run, export)
    address = f"/runs/run/files/{read_run(run).current.plan.tag}/results/{export.name}"
    response = Visitor(create_app(tmp_path, KEY, PORT)).get(address).response
    assert response.headers["Content-Disposition"] == f'attachment; filename="{export.name}"'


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
