"""Files that a release wrote itself still mean what they meant. More are in test_record.py."""

import json
import shutil
from pathlib import Path

import pytest

import poolplanner
from poolplanner.inputs.lab_file.reader import read_lab
from tests.bench import called, finish

FIXTURES = Path(__file__).with_name("fixtures")


def copied(name, folder):
    run = shutil.copytree(FIXTURES / "format-2" / name, folder / name)
    assert json.loads((run / "run.json").read_bytes())["format"] == 2
    return run


def test_a_run_with_default_settings_in_format_2_is_finished(tmp_path):
    run = copied("default-run", tmp_path)
    finish(run, {"S003"})
    assert (called(run, "positive"), len(called(run, "negative"))) == ({"S003"}, 7)


def test_a_half_finished_survey_in_format_2_is_finished(tmp_path):
    run = copied("survey", tmp_path)
    assert poolplanner.status(run)["stage"] == 2
    finish(run, {"S003", "S010"})
    assert poolplanner.status(run)["decision"] == "high"


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_a_lab_file_as_init_wrote_it_gives_the_defaults(release):
    assert read_lab(FIXTURES / release / "init.toml") == read_lab()


def test_every_key_that_the_second_release_added_is_read():
    lab = read_lab(FIXTURES / "format-2" / "new-keys.toml")
    pipetting, assay, pooling = lab.pipetting, lab.assay, lab.pooling
    assert (lab.robot.trash, lab.robot.sense_liquid) == ("chute", True)
    assert lab.samples.submerge_mm == 999
    assert (pipetting.from_above_ul_s, pipetting.leave_mm_s) == (500, 20)
    assert (pipetting.touch_tip, pipetting.tip_per_share) == (False, True)
    assert (assay.pool_cutoff, assay.margin_cycles, assay.invalid_pools) == (42, 7, "singly")
    assert list(assay.infections) == ["CT", "NG"]
    assert assay.control_rule("negative-control").clean_until == "cutoff"
    assert (lab.qpcr.format, lab.qpcr.control_wells["extraction-control"]) == ("rotor-48", ("F6",))
    assert (pooling.prevalence_of, pooling.risks) == ({"CT": 0.03, "NG": 0.02}, {"contact": 0.03})
    assert pooling.household_chance == 0.2
    assert (lab.link.address, lab.link.require_verified) == ("robot.invalid", True)
