"""Zips as the robot's /runs/{id}/download and the App's run history lay them out."""

import copy
import io
import json
import re
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_STORED, ZipFile

import pytest

from poolplanner.commands.verify import verify
from poolplanner.errors import InputError, Refusal
from poolplanner.inputs import limits
from poolplanner.runs.folder import read_run
from poolplanner.web.app import create_app
from tests import bench, windows
from tests.link.app_logs import analysis, app_log, index_of, write_log
from tests.web.visiting import KEY, PORT, Visitor

FLAGS, COMMENT_LENGTH, NAME = 8, 32, 46
MAC_ATTRIBUTES = b"\0\5\x16\7\0\2\0\0Mac OS X"


def packed(members, method=ZIP_DEFLATED):
    data = io.BytesIO()
    with ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else json.dumps(content))
    return data.getvalue()


def files_of(log, title="protocol"):
    """The robot writes every field, with null for those that its pages leave out."""
    log = copy.deepcopy(log)
    for command in log["commands"]["data"]:
        command.setdefault("error", None)
        command.setdefault("intent", None)
    name = re.sub(r"[^\w-]", "_", title)
    stem = f"{name}_{log['data']['createdAt'].replace(':', '_')}"
    return {
        f"{stem}_images/deck.jpeg": b"\xff\xd8\xff",
        f"{name}.py": b"metadata = {}",
        f"{stem}.json": log,
        f"{stem}_offsetdata.json": [],
    }


def without_log(files):
    return {name: file for name, file in files.items() if not isinstance(file, dict)}


def history(*runs):
    return packed(
        {f"run: {number}.zip": packed(files) for number, files in enumerate(runs)}, ZIP_STORED
    )


def saved(run, data, name="records.zip"):
    (run.parent / name).write_bytes(data)
    return run.parent / name


def whole(run, **parameters):
    return analysis(run / "stage-01/protocol.py", **parameters)


def stopped_log(run):
    return app_log(whole(run), index_of(whole(run)["commands"], 3), "queued")


def title_of(run):
    return f"run: stage 1 ({read_run(run).current.plan.tag})"


def foreign(run, **fields):
    log = app_log(whole(run))
    log["data"] |= fields
    log["commands"] = {"data": [{"commandType": "home", "status": "succeeded", "params": {}}]}
    return log


def in_a_folder_on_a_mac(files):
    litter = {f"__MACOSX/My run/._{name}": MAC_ATTRIBUTES for name in files}
    others = {
        "My run/": b"",
        "My run/.DS_Store": b"\0",
        "My run/._copy.json": MAC_ATTRIBUTES,
        "My run/designer.json": {"commands": [], "metadata": {}},
        "My run/notes.rtf": b"{\\rtf1 ask Sam}",
    }
    return packed(litter | others | {f"My run/{name}": file for name, file in files.items()})


@pytest.mark.parametrize(
    "pack",
    [
        packed,
        history,
        in_a_folder_on_a_mac,
        lambda files: packed({"run.zip.bak": packed(files)}),
        lambda files: packed({f"USB\\{name}": file for name, file in files.items()}, ZIP_STORED),
    ],
)
def test_a_log_in_a_zip_is_read_and_kept_by_itself(run, pack):
    log = app_log(whole(run))
    summary = verify(run, saved(run, pack(files_of(log))))
    assert (summary["pipetting"], summary["notes"]) == ("verified", [])
    (kept,) = summary["logs"]
    assert re.fullmatch(r"protocol_[^/\\]+Z\.json", kept["name"])
    assert json.loads((run / kept["file"]).read_bytes())["data"] == log["data"]
    assert verify(run, write_log(run.parent, log)) == summary


def test_a_history_gives_every_started_run_of_the_stage_and_no_other(run):
    stopped = stopped_log(run)
    rest = app_log(whole(run, start_at=3))
    unstarted = foreign(run, actions=[]) | {"commands": {"data": []}}
    runs = [
        files_of(rest),
        files_of(foreign(run), "PCR prep"),
        files_of(foreign(run, status="running"), "ELISA"),
        without_log(files_of(foreign(run), "Dilutions")),
        files_of(foreign(run) | {"commands": {"data": []}}, "Another power cut"),
        files_of(unstarted, title_of(run)),
        files_of(stopped),
    ]
    summary = verify(run, saved(run, history(*runs)))
    assert summary["pipetting"] == "verified"
    assert [log["status"] for log in summary["logs"]] == ["stopped", "succeeded"]
    assert summary["notes"] == []


@pytest.mark.parametrize("keep", [(".py", "_offsetdata.json"), (".py",)])
def test_a_run_of_the_stage_whose_log_the_robot_left_out_is_refused(run, keep):
    first = files_of(stopped_log(run), title_of(run))
    lacking = {name: file for name, file in first.items() if name.endswith(keep)}
    with pytest.raises(InputError, match=r"files of the run run__stage_1.*but not its log"):
        verify(run, saved(run, history(lacking, files_of(app_log(whole(run)), title_of(run)))))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("a.json.txt", "utf-8-sig"), ("first try", "utf-16"), ("a.json", "ascii")],
)
def test_a_renamed_log_is_read(run, name, encoding):
    log = stopped_log(run)
    first = without_log(files_of(log, title_of(run))) | {name: json.dumps(log).encode(encoding)}
    summary = verify(run, saved(run, history(first, files_of(app_log(whole(run))))))
    assert (summary["pipetting"], summary["logs"][0]["name"]) == ("faulty", name)


@pytest.mark.parametrize(("name", "protocol"), [("a.json", "p2"), ("a_2026-01-05T00.json", "p1")])
def test_a_power_cuts_empty_log_that_was_renamed_is_refused(run, name, protocol):
    empty, again = app_log(whole(run)) | {"commands": {"data": []}}, app_log(whole(run))
    empty["data"]["protocolId"], again["data"]["protocolId"] = protocol, "p1"
    alone = saved(run, json.dumps(empty).encode(), name)
    for given in (alone, saved(run, packed({name: empty, "b.json": again}))):
        with pytest.raises(Refusal, match=f"{name} may be of this stage"):
            verify(run, given)


def test_a_run_from_run_again_in_a_history_is_to_be_cancelled(run):
    first, again = files_of(stopped_log(run), title_of(run)), app_log(whole(run))
    again["data"]["runTimeParameters"] = [{"variableName": "start_at", "value": 1.0}]
    with pytest.raises(Refusal, match=r"does step 1 a second time.*stop it now"):
        verify(run, saved(run, history(first, files_of(under_way(again), title_of(run)))))
    again["data"] |= {"status": "idle", "actions": []}
    again["commands"] = {"data": []}
    (note,) = verify(run, saved(run, history(first, files_of(again, title_of(run)))))["notes"]
    assert re.search("would do step 1 a second time.*cancel it", note)


def test_a_zip_that_is_held_for_a_moment_is_read(run, monkeypatch):
    records = saved(run, packed(files_of(app_log(whole(run)))))
    held = windows.hold(monkeypatch, lambda path: path == records)
    assert (verify(run, records)["pipetting"], len(held.pauses)) == ("verified", 2)


def test_a_power_cuts_empty_log_is_known_by_the_name_that_the_robot_gives_it(run):
    empty = app_log(whole(run)) | {"commands": {"data": []}}
    runs = files_of(empty, title_of(run)), files_of(app_log(whole(run)))
    summary = verify(run, saved(run, history(*runs)))
    assert (summary["pipetting"], len(summary["logs"])) == ("faulty", 2)
    assert "may have been dosed twice" in summary["faults"][0]["why"]


def test_a_history_names_the_stage_whose_log_was_not_read(run, cli):
    first = files_of(app_log(whole(run)))
    assert cli("results", run, *bench.exports(run, infected=["S001"])).code == 0
    records = saved(run, history(first, files_of(foreign(run))))
    assert "add --stage 1" in cli("verify", run, records).err
    assert "Stage 1 is verified" in cli("verify", run, records, "--stage", 1).out
    second = files_of(app_log(analysis(run / "stage-02/protocol.py")))
    assert verify(run, saved(run, history(first, second)))["notes"] == []
    records = saved(run, history(first, files_of(stopped_log(run)), second))
    (note,) = verify(run, records)["notes"]
    assert "has a log of stage 1 too" in note


def with_a_flipped_byte(data):
    return data[:200] + bytes([data[200] ^ 1]) + data[201:]


def with_first_entry(log, at, byte):
    """Two logs, with one byte of the zip's list of files changed."""
    data = bytearray(packed({"a.json": log, "b.json": log}))
    data[data.index(b"PK\1\2") + at] = byte
    return data


def under_way(log):
    return log | {"data": log["data"] | {"status": "paused"}}


@pytest.mark.parametrize(
    ("pack", "words"),
    [
        (lambda log: packed({}), "records.zip holds no run log"),
        (lambda log: packed({"a_offsetdata.json": [], "a.py": b""}), "but not its log"),
        (lambda log: packed({"a.json": log, "b.json": b"\xff" * 400}), "b.json cannot be read"),
        (lambda log: packed({"a.json": log, "b": '{"data'.encode("utf-16")}), "b cannot be read"),
        (lambda log: packed({str(n): b"" for n in range(10_001)}), "more than 10,000 files"),
        (lambda log: packed({"a.json": log})[:-30], "records.zip is damaged"),
        (lambda log: history(files_of(log), files_of(log))[:-400], "records.zip is damaged"),
        (
            lambda log: with_a_flipped_byte(packed({"a.json": log}, ZIP_STORED)),
            "records.zip is damaged",
        ),
        (lambda log: packed({"a.json": log, "b.zip": b"PK"}), "b.zip in records.zip is damaged"),
        (lambda log: packed({"a.json": log, "b.json": b'{"data": {"i'}), "b.json cannot be read"),
        (lambda log: packed({"a.json": log, "b.json": b""}), "In records.zip, b.json cannot be"),
        (lambda log: packed({"a.json": log, "b.json": under_way(log)}), "b.json was saved before"),
        (lambda log: with_first_entry(log, NAME + 2, ord("x")), "records.zip is damaged"),
        (lambda log: with_first_entry(log, COMMENT_LENGTH, 200), "records.zip is damaged"),
        (lambda log: with_first_entry(log, FLAGS, 1), "locked with a password"),
        (lambda log: packed({"a.json": log}, ZIP_BZIP2), "packed in a way"),
        (lambda log: history({"b.zip": history({"a.json": log})}), "too deep"),
        (lambda log: packed({"a.json": b" " * 1_000_001}), "a.json in records.zip has more than 1"),
        (lambda log: history(*[{"a.json": b"x" * 900_000}] * 3), "more than 2 MB when unpacked"),
    ],
)
def test_a_zip_that_cannot_be_read_whole_is_refused(run, monkeypatch, pack, words):
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    before = bench.snapshot(run)
    with pytest.raises(InputError, match=words):
        verify(run, saved(run, pack(app_log(whole(run)))))
    assert bench.snapshot(run) == before


def test_a_history_without_the_stage_is_refused(run):
    with pytest.raises(Refusal, match="has 2 logs, and none is of a run of stage 1"):
        verify(run, saved(run, history(files_of(foreign(run)), files_of(foreign(run)))))


def test_photographs_count_towards_no_limit(run, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    files = {"deck.jpeg": bytes(2_000_000), "a.json": app_log(whole(run))}
    assert verify(run, saved(run, packed(files, ZIP_STORED)))["pipetting"] == "verified"


def test_the_offsets_of_an_unpacked_zip_are_not_taken_for_a_log(run):
    offsets = saved(run, b"[]", "a_offsetdata.json")
    with pytest.raises(InputError, match="holds labware offsets"):
        verify(run, offsets)
    log = write_log(run.parent, app_log(whole(run)))
    assert verify(run, [offsets, log])["pipetting"] == "verified"


def test_the_page_takes_a_zip(run):
    visitor = Visitor(create_app(run.parent, KEY, PORT))
    data = history(files_of(app_log(whole(run))), files_of(foreign(run)))
    stage = visitor.get("/runs/run/")
    page = visitor.post("/runs/run/robot/verify", stage, files=[saved(run, data[:-30])])
    assert page.problem.startswith("records.zip is damaged")
    page = visitor.post("/runs/run/robot/verify", stage, files=[saved(run, data)])
    assert "Stage 1 was pipetted as planned." in page.text
