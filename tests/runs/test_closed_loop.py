"""Samples in, calls out. The qPCR results come from what the simulated wells really hold."""

import json

import pytest

import poolplanner
from tests import second_opinion
from tests.bench import (
    called,
    calls,
    finish,
    plan,
    replayed_wells,
    sample_file,
    stage_folder,
    table,
)

STRATEGIES = [
    "individual",
    "dorfman:4",
    "hierarchical:8,2",
    "array:3x4",
    "separable:4",
    "disjunct:1",
    "matrix:",
    "split:4",
    "soms",
    "sofa:8",
    "nested",
    "auto",
]


@pytest.mark.parametrize("robot", ["ot2", "flex"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_calls_equal_the_hidden_truth(tmp_path, strategy, robot):
    if strategy == "matrix:":
        rows = [",".join(str(int(s % 5 == p or s // 3 == p)) for s in range(10)) for p in range(5)]
        (tmp_path / "matrix.csv").write_text("\n".join(rows), encoding="utf-8")
        strategy += str(tmp_path / "matrix.csv")
    infected = {"S003", "S010"} if robot == "ot2" else {"S005", "S006"}
    run = plan(tmp_path, strategy, 10, robot=robot, prevalence=0.1)
    (tmp_path / "matrix.csv").unlink(missing_ok=True)
    finish(run, infected)
    assert called(run, "positive") == infected
    assert called(run, "negative") == set(calls(run)) - infected
    assert {calls(run)[name]["basis"] for name in infected} == {"tested"}


@pytest.mark.parametrize(("strategy", "robot"), [("dorfman:8", "flex"), ("soms", "ot2")])
def test_a_full_plate_by_a_second_replay(tmp_path, strategy, robot):
    run = plan(tmp_path, strategy, 96, robot=robot)
    wells = second_opinion.loaded(table(tmp_path / "samples.csv"))
    finish(run, {"S001", "S095"}, lambda run: second_opinion.play_stage(run, wells))
    assert called(run, "positive") == {"S001", "S095"}
    assert len(called(run, "negative")) == 94
    for pool in json.loads((run / "stage-01/check.json").read_bytes())["pools"]:
        assert pool["samples_ul"] == pytest.approx(
            dict(wells[pool["plate"], pool["well"]]), abs=0.01
        )


def test_a_real_export(tmp_path, shared, cli):
    lab = """
        [assay]
        targets = ["nCoV"]
        internal_control = "IEC"
        [qpcr]
        positive_control = "A8"
        negative_control = "D8"
    """
    run = plan(tmp_path, "soms", 96, lab)
    first = table(run / "stage-01/pools.csv")
    assert {row["qpcr_well"][1:] for row in first} == {"1", "2", "3"}
    printed = cli("results", run, shared / "qpcr-exports/design-analysis-sars-cov-2.csv")
    assert printed.code == 0
    assert "30 wells outside the plan, ignored" in printed.out
    assert "  D  -  +  -" in printed.out
    suspects = {row["sample_id"] for row in first if row["qpcr_well"] in ("D2", "E2", "F2")}
    assert called(run, "pending") == suspects
    assert len(called(run, "negative")) == 84
    assert len(json.loads((run / "stage-02/check.json").read_bytes())["pools"]) == 9


def test_later_stages_load_only_the_plates_they_need(tmp_path):
    run = plan(tmp_path, samples=sample_file(tmp_path, 48, columns=1), strategy="dorfman:2")
    assert poolplanner.status(run)["protocols"] == [
        "stage-01/protocol-01.py",
        "stage-01/protocol-02.py",
    ]
    finish(run, {"S048"})
    assert {row["source_plate"] for row in table(stage_folder(run) / "transfers.csv")} == {
        "P5",
        "P6",
    }
    assert '"P1"' not in (run / "stage-02/protocol.py").read_text(encoding="utf-8")
    assert called(run, "positive") == {"S048"}


def test_a_matrix_keeps_the_order_of_the_sample_file(tmp_path):
    rows = [",".join(str(int(s // 2 == pool)) for s in range(16)) for pool in range(8)]
    (tmp_path / "matrix.csv").write_text("\n".join(rows), encoding="utf-8")
    run = plan(tmp_path, f"matrix:{tmp_path / 'matrix.csv'}", 16)
    assert {"S001", "S002"} in replayed_wells(run).values()


def test_an_eight_channel_alone_finishes_a_run(tmp_path):
    run = plan(tmp_path, "dorfman:2", 16, '[robot]\nsingle_channel = "none"')
    finish(run, {"S007"})
    assert called(run, "positive") == {"S007"}


def test_pooled_negatives_say_so_and_extra_columns_pass_through(tmp_path):
    samples = sample_file(tmp_path, 8, ward=lambda i: f"ward {i}", result=lambda _: "unknown")
    run = plan(tmp_path, samples=samples)
    finish(run, {"S001"})
    row = calls(run)["S008"]
    assert (row["result"], row["basis"], row["pool_size"]) == ("negative", "pooled", "4")
    assert "low load can be missed" in row["note"]
    assert "S1-QPCR-1.csv" in row["evidence"]
    assert (row["ward"], row["input_result"]) == ("ward 7", "unknown")
    assert (calls(run)["S002"]["basis"], calls(run)["S002"]["pool_size"]) == ("tested", "")


def test_inferred_and_assumed_calls_say_so(tmp_path):
    run = plan(tmp_path, "separable:4", 4, confirm=False, assume_at_most=1)
    finish(run, {"S004"})
    assert called(run, "positive") == {"S004"}
    assert calls(run)["S001"]["basis"] == "assumed"
    assert "--assume-at-most" in calls(run)["S001"]["note"]
