"""A sample that holds less than the lab file says is drawn, or else nobody calls it negative."""

import json
import re
import shutil
from pathlib import Path

import pytest

import poolplanner
from poolplanner.proof.simulator import simulator
from poolplanner.runs.folder import read_run
from tests.advice.following import advised, refusal, write
from tests.bench import (
    called,
    calls,
    exports,
    finish,
    plan,
    readings,
    sample_file,
    stage_folder,
    write_export,
)

FORMAT_2 = Path(__file__).parent / "fixtures" / "format-2"
SHALLOW = "[samples]\nsubmerge_mm = 5\n"
ROUND_WELLS = "[samples]\nlabware = 'thermoscientificnunc_96_wellplate_2000ul'\n"
ALL_FOUR = {"S001", "S002", "S003", "S004"}


def tip_heights(run):
    """Above the bottom of each sample, in the usual deep well, by the simulator's own commands."""
    commands = simulator().analyse("p", (stage_folder(run) / "protocol.py").read_bytes())[
        "commands"
    ]
    (plate,) = (
        c["result"]["labwareId"] for c in commands if c["params"].get("displayName") == "P1"
    )
    draws = (c["params"] for c in commands if c["commandType"] == "aspirate")
    offsets = {p["wellLocation"]["offset"]["z"] for p in draws if p["labwareId"] == plate}
    return {round(38 + z, 1) for z in offsets if z < 0}


def lower(run, ul, **options):
    lab = write(run.parent, "low.toml", f"[samples]\nloaded_ul = {ul}\n")
    return poolplanner.amend(run, lab=lab, reason="less medium", **options)


def map_text(run):
    return " ".join((stage_folder(run) / "map.html").read_text("utf-8").split())


@pytest.fixture(scope="module")
def shallow(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("shallow"), "dorfman:2", 4, SHALLOW, assay="taqpath")


@pytest.fixture
def run(shallow, tmp_path):
    return shutil.copytree(shallow, tmp_path / "run")


@pytest.mark.parametrize("robot", ["ot2", "flex"])
def test_tips_go_to_the_bottom_in_every_stage(tmp_path, robot):
    run = plan(tmp_path, "dorfman:5", 5, robot=robot)
    assert tip_heights(run) == {1}
    assert "holds at least 100 µL" in map_text(run) and "give nothing" not in map_text(run)
    assert poolplanner.results(run, exports(run, {"S001"}))["notes"] == []
    assert tip_heights(run) == {1}


def test_a_shallow_tip_has_its_limit_given_as_a_number_in_every_stage(run):
    assert tip_heights(run) == {16.3}
    limit = "a sample that holds under 1,035 µL may give nothing"
    assert limit in map_text(run) and "holds at least 1,160 µL" in map_text(run)
    assert limit in poolplanner.check(run)["warnings"][0]
    assert b"under 1035 uL may give nothing" in (run / "stage-01/protocol.py").read_bytes()
    (note,) = poolplanner.results(run, exports(run, {"S001"}))["notes"]
    assert tip_heights(run) == {12.6} and "under 786 µL" in note and "786 µL" in map_text(run)


def test_samples_with_volumes_of_their_own_have_limits_of_their_own(tmp_path):
    samples = sample_file(tmp_path, 2, volume_ul=lambda i: (900, 1500)[i])
    run = plan(tmp_path, "dorfman:2", lab=SHALLOW, samples=samples)
    assert re.findall(r"<b>([\d,]+) µL:</b> P1 (\w+)", map_text(run)) == [
        ("437", "A1"),
        ("1,035", "B1"),
    ]


def test_a_brim_full_sample_keeps_no_tip_from_a_low_one_in_its_column(tmp_path):
    samples = sample_file(tmp_path, 8, volume_ul=lambda i: 1750 if i else 400)
    run = plan(tmp_path, "individual", lab=ROUND_WELLS, samples=samples)
    heights = [depth.height_mm for _, depth in read_run(run).current.proof.depths]
    assert heights[0] == 1 and min(heights[1:]) > 5


def test_so_it_is_in_a_survey(tmp_path):
    samples = sample_file(tmp_path, 32, volume_ul=lambda i: 1750 if i % 8 else 400)
    lab, run = write(tmp_path, "lab.toml", ROUND_WELLS), tmp_path / "run"
    poolplanner.survey_plan(run, samples=samples, lab=lab, p0=0.02, p1=0.4, people=32, subpools=8)
    depths = read_run(run).current.proof.depths
    assert {depth.height_mm for place, depth in depths if place.well[0] == "A"} == {1}


def test_a_tip_that_keeps_clear_of_the_brim_stays_in_the_liquid(tmp_path):
    lab = "[samples]\nlabware = 'corning_96_wellplate_360ul_flat'\nloaded_ul = 360\n"
    run = plan(tmp_path, count=4, lab=f"{lab}[pools]\nextraction_ul = 100")
    assert "Tips stop" in poolplanner.check(run)["warnings"][0]
    finish(run, {"S001"})
    assert (called(run, "positive"), called(run, "negative")) == ({"S001"}, ALL_FOUR - {"S001"})


def test_a_sample_that_any_tip_would_spill_is_refused_with_a_volume_that_works(tmp_path):
    lab = ROUND_WELLS + "loaded_ul = {}"
    most = advised(r"Load at most (\d+)", refusal(plan, tmp_path, lab=lab.format(2000)))
    assert poolplanner.status(plan(tmp_path, lab=lab.format(most)))["pools"] == 2


def test_an_amendment_takes_back_what_rested_on_air_and_undo_restores_it(run):
    finish(run)
    before = calls(run)
    amended = lower(run, 600)
    assert set(amended["overturned"]) == set(amended["held"]) == ALL_FOUR
    assert "Stage 1 needed samples of 1,160 µL" in amended["notes"][2]
    assert tip_heights(run) == {1.1}
    finish(run, {"S003"})
    assert (called(run, "positive"), called(run, "negative")) == ({"S003"}, ALL_FOUR - {"S003"})
    for _ in range(3):
        poolplanner.undo(run, reason="the volume was right")
    assert calls(run) == before


def test_a_volume_that_the_tips_could_reach_takes_nothing_back(run, tmp_path):
    (tmp_path / "deep").mkdir()
    deep = plan(tmp_path / "deep", "dorfman:2", 4)
    for each, ul in ((run, 1160), (deep, 200)):
        finish(each)
        assert lower(each, ul)["warnings"] == []
        assert called(each, "negative") == ALL_FOUR


def test_with_too_little_for_a_retest_nobody_stays_negative(run):
    finish(run)
    assert lower(run, 150)["finished"]
    assert called(run, "invalid") == ALL_FOUR


def test_an_amendment_counts_for_results_that_come_after_it(run):
    lower(run, 600)
    assert set(poolplanner.results(run, exports(run))["held"]) == ALL_FOUR


def test_a_stage_that_is_planned_again_before_it_is_pipetted_counts(run):
    lower(run, 600, pipetted=False)
    assert poolplanner.results(run, exports(run))["calls"]["negative"] == 4


def test_it_holds_for_samples_with_larger_volumes_of_their_own(tmp_path):
    samples = sample_file(tmp_path, 4, volume_ul=lambda i: (600, "", 1400, 700)[i])
    run = plan(tmp_path, "dorfman:2", lab=SHALLOW, samples=samples)
    finish(run)
    assert lower(run, 700)["overturned"] == ["S002", "S003"]


@pytest.mark.parametrize("at_once", [False, True])
def test_late_samples_get_the_amended_volume(run, tmp_path, at_once):
    late = write(tmp_path, "late.csv", "sample_id,plate,well\nL1,P2,A1\n")
    lower(run, 600, add=late if at_once else None)
    if not at_once:
        poolplanner.amend(run, add=late, reason="late")
    assert read_run(run).loaded_ul == (600,) * 5


def test_the_last_word_on_the_volume_holds_for_a_stage_that_is_planned_again(run):
    lower(run, 1800)
    lower(run, 1500, pipetted=False)
    assert (read_run(run).loaded_ul, tip_heights(run)) == ((1500,) * 4, {16.3})
    lower(run, 600)
    poolplanner.amend(
        run, lab=write(run.parent, "a.toml", "[pipetting]\nwait_s = 2"), reason="x", pipetted=False
    )
    assert tip_heights(run) == {2.9}


def test_a_protocol_that_was_written_for_a_mistyped_volume_clears_nobody(run):
    lower(run, 1950)
    poolplanner.check(run, restore=True)
    (warning,) = poolplanner.undo(run, reason="typo")["warnings"]
    assert "will not count for 4 samples" in warning
    assert set(poolplanner.results(run, exports(run))["held"]) == ALL_FOUR


def test_a_restart_that_was_written_for_a_mistyped_volume_clears_nobody_that_it_drew(run):
    lower(run, 1950)
    poolplanner.restart(run, step=2)
    lower(run, 1500)
    assert set(poolplanner.results(run, exports(run))["held"]) == ALL_FOUR - {"S001"}


def test_correcting_a_mistyped_volume_revives_its_samples(run):
    lower(run, 150)
    assert poolplanner.results(run, exports(run, {"S001"}))["finished"]
    lower(run, 1500)
    finish(run, {"S001"})
    assert (called(run, "positive"), called(run, "negative")) == ({"S001"}, ALL_FOUR - {"S001"})


def test_a_positive_that_was_inferred_from_such_a_negative_is_taken_back(tmp_path):
    run = plan(tmp_path, "nested", 2, SHALLOW, confirm=False, prevalence=0.1)
    finish(run, {"S002"})
    assert calls(run)["S002"]["basis"] == "inferred"
    assert lower(run, 900)["calls"]["pending"] == 2


def test_a_survey_loses_its_decision(tmp_path):
    run = tmp_path / "run"
    poolplanner.survey_plan(
        run,
        samples=sample_file(tmp_path, 24),
        lab=write(tmp_path, "lab.toml", SHALLOW),
        p0=0.02,
        p1=0.4,
        people=16,
        subpools=4,
    )
    finish(run)
    assert poolplanner.status(run)["decision"] == "low"
    lower(run, 600)
    finish(run)
    assert poolplanner.status(run)["decision"] is None


@pytest.mark.parametrize(
    ("failed", "infected", "named"), [(3, (), True), (2, (), False), (3, ALL_FOUR, False)]
)
def test_volume_is_named_when_most_pools_lack_their_internal_control(
    tmp_path, failed, infected, named
):
    run = plan(tmp_path, "dorfman:2", 8)
    rows = readings(run, infected)
    for row in [row for row in rows if row[3] == "RP"][:failed]:
        row[4] = "NaN"
    warnings = poolplanner.results(run, write_export(tmp_path / "a.csv", rows))["warnings"]
    assert any("likely cause is too little volume" in text for text in warnings) == named


def test_samples_that_ended_invalid_for_want_of_liquid_are_tested_again(tmp_path):
    run = plan(tmp_path, "individual", 2, SHALLOW, max_stages=1)
    rows = [[*row[:4], "NaN" if row[2].startswith("P0") else row[4]] for row in readings(run)]
    assert poolplanner.results(run, write_export(tmp_path / "a.csv", rows))["finished"]
    lower(run, 700)
    finish(run, {"S001"})
    assert (called(run, "positive"), called(run, "negative")) == ({"S001"}, {"S002"})


def older(name, folder):
    return shutil.copytree(FORMAT_2 / name, folder / "run")


def test_a_run_of_the_second_release_goes_on_at_the_bottom(tmp_path):
    run = older("default-run", tmp_path)
    (height,) = tip_heights(run)
    (warning,) = poolplanner.status(run)["warnings"]
    assert height > 10 and f"Tips stop {height} mm above the bottom" in warning
    poolplanner.results(run, exports(run, {"S003"}))
    assert tip_heights(run) == {1}
    assert json.loads((run / "run.json").read_bytes())["format"] == 3


def test_its_open_stage_can_be_planned_again_as_advised(tmp_path):
    run = older("default-run", tmp_path)
    assert poolplanner.amend(run, reason="upgrade", pipetted=False)["warnings"] == []
    assert tip_heights(run) == {1}


@pytest.mark.parametrize("restored", [False, True])
def test_its_shallow_draws_are_taken_back_by_an_amendment(tmp_path, restored):
    run = older("default-run", tmp_path)
    poolplanner.check(run, restore=restored)
    finish(run, {"S003"})
    amended = lower(run, 900)
    assert len(amended["overturned"]) == 4 and called(run, "positive") == {"S003"}


def test_an_amendment_that_the_second_release_passed_over_is_brought_up(tmp_path):
    run = older("amended-volume", tmp_path)
    assert "Do not rely on this run's negative results" in poolplanner.status(run)["warnings"][0]
    assert lower(run, 600)["overturned"] == ["S001", "S002"]
