"""Logs in the whole loop: later stages, surveys, and the command line."""

import shutil

import pytest

import poolplanner
from poolplanner.commands.send import send
from poolplanner.commands.verify import verify
from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.lab_file.reader import lab_from_tables
from poolplanner.lab.link import host_and_port
from poolplanner.runs.folder import read_run
from poolplanner.runs.logs.doubts import doubts_of
from tests import bench
from tests.link.app_logs import analysis, app_log, index_of, write_log
from tests.link.at_the_app import Operator
from tests.link.test_zips import files_of, foreign, history, saved, whole


def log_of(run, skipped_step=None):
    whole = analysis(bench.stage_folder(run) / "protocol.py")
    skipped = [index_of(whole["commands"], skipped_step)] if skipped_step else []
    return write_log(run.parent, app_log(whole, skipped=skipped))


def test_an_earlier_stages_log_is_taken_only_when_that_stage_is_named(run):
    late = log_of(run, skipped_step=6)
    poolplanner.results(run, bench.exports(run, {"S001"}))
    with pytest.raises(Refusal, match=r"log of stage 1, not of stage 2.*--stage 1"):
        verify(run, late)
    with pytest.raises(InputError, match="no stage 9"):
        verify(run, late, stage=9)
    summary = verify(run, late, stage=1)
    assert (summary["stage"], summary["pipetting"], summary["restart_from"]) == (1, "faulty", None)
    assert summary["overturned"]
    assert bench.called(run, "negative") == {"S009", "S010", "S011", "S012"}


@pytest.mark.parametrize("late", [False, True])
def test_a_sample_that_missed_its_pool_is_found_though_the_pool_was_negative(run, late):
    log, exports = log_of(run, skipped_step=6), bench.exports(run)
    if not late:
        verify(run, log)
    poolplanner.results(run, exports)
    if late:
        assert "S005" in bench.called(run, "negative")
        verify(run, log)
    assert "S005" not in bench.called(run, "negative")
    bench.finish(run, {"S005"})
    assert (bench.called(run, "positive"), len(bench.called(run, "negative"))) == ({"S005"}, 11)


def test_a_withdrawn_protocol_that_ran_is_named_by_the_robot_and_by_its_zip(run, robot):
    person, caution = Operator(robot.address, 0), "which was withdrawn as not pipetted"
    person.run(send(run, to=robot.address)["run_id"])
    runs = [files_of(foreign(run)), files_of(app_log(whole(run)))]
    poolplanner.amend(run, reason="leak", withdraw=["S002"], pipetted=False)
    for source in ({"host": robot.address}, {"logs": saved(run, history(*runs))}):
        with pytest.raises(Refusal, match=caution):
            verify(run, **source)
    sent = send(run, to=robot.address)
    person.run(sent["run_id"])
    records = saved(run, history(*runs, files_of(app_log(whole(run)))))
    from_zip = verify(shutil.copytree(run, run.parent / "copy"), records)
    for summary in (sent, from_zip, verify(run, host=robot.address)):
        assert caution in summary["notes"][0]


def test_a_stage_whose_results_were_read_is_not_sent(run, robot):
    poolplanner.results(run, bench.exports(run))
    with pytest.raises(Refusal, match="The run is finished"):
        send(run, to=robot.address)
    poolplanner.undo(run, reason="the wrong export")
    with pytest.raises(Refusal, match="has already run"):
        send(run, to=robot.address)
    assert robot.requests == []


@pytest.mark.parametrize(
    ("address", "reached"),
    [
        (" 169.254.10.20 ", "169.254.10.20:31950"),
        ("http://flex-1.local:8080/", "flex-1.local:8080"),
        ("[fe80::1]", "[fe80::1]:31950"),
    ],
)
def test_addresses(address, reached):
    assert host_and_port(lab_from_tables({"link": {"address": address}}).link.address) == reached


@pytest.mark.parametrize(
    "address", ["", "169.254.10", "1.2.3.456", "a b", "a@b", "a/runs", "a:0", "a:70000", "[1.2]"]
)
def test_what_is_not_an_address_is_refused_in_the_lab_file(address):
    with pytest.raises(InputError, match=r"\[link\] address.*robot's IP address"):
        lab_from_tables({"link": {"address": address}})


def test_a_faulty_subpool_casts_doubt_on_every_pool_that_is_made_from_it(tmp_path):
    run = tmp_path / "run"
    design = {"people": 16, "subpools": 4, "threshold": 1, "start": "root", "seed": 1}
    poolplanner.survey_plan(run, samples=bench.sample_file(tmp_path, 16), p0=0.01, p1=0.1, **design)
    log, everyone = log_of(run, skipped_step=1), {f"S{i:03}" for i in range(1, 17)}
    known_early = shutil.copytree(run, tmp_path / "early" / "run")
    verify(known_early, log)
    summary = poolplanner.results(known_early, bench.exports(known_early, everyone))
    assert (summary["decision"], "--afresh" in summary["warnings"][-1]) == (None, True)
    poolplanner.undo(known_early, reason="as advised")
    poolplanner.amend(known_early, reason="as advised", afresh=True)
    bench.finish(known_early, everyone)
    assert poolplanner.status(known_early)["decision"] == "high"

    poolplanner.results(run, bench.exports(run, everyone))
    *subpools, pool = verify(run, log, stage=1)["faults"]
    assert [fault["pool"] for fault in subpools] == ["SUB1", "SUB2", "SUB3", "SUB4"]
    # The 8-channel took the first column to the subpools.
    column = {f"S00{i}" for i in range(1, 9)}
    assert {name for fault in subpools for name in fault["samples"]} >= column
    assert set(pool["samples"]) >= column
    assert all("may be short of S00" in fault["why"] for fault in subpools)

    record = read_run(run)
    doubts = doubts_of(record, record.current)
    assert {(doubt.pool, member) for doubt in doubts for member in doubt.samples} >= {
        (pool.name, member)
        for pool in record.current.plan.pools
        for member in pool.members
        if member < 8
    }
    assert verify(run, log_of(run))["pipetting"] == "verified"
    record = read_run(run)
    assert doubts_of(record, record.current) == doubts != []
