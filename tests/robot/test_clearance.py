"""The pipette above its tip: the planner keeps it clear of labware, and the replay checks that."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from tomlkit import dumps as lab_text

import poolplanner
from poolplanner.errors import Refusal
from poolplanner.inputs.lab_file.reader import lab_from_tables
from poolplanner.lab.catalogue import PIPETTES, pipettes_with_tips, tip_length_mm
from poolplanner.proof.simulator import simulator
from simulations.hardware import SHALLOW, TUBES, touches
from tests.advice.following import advised, refusal, write
from tests.bench import called, exports, finish, plan, stage_folder
from tests.robot.rig import rig
from tests.robot.tubes import rack

FORMAT_2 = Path(__file__).parents[1] / "runs/fixtures/format-2"
ONE_NOZZLE = {"single_channel": "none", "eight_channel": "p20_multi_gen2"}
SMALL = {"extraction_ul": 10, "labware": SHALLOW}


def ways(message):
    """Each remedy that a message gives as lines of the lab file, by table."""
    found = re.findall(r'((?:\w+ = (?:"[^"]+"|false)(?: and )?)+) under \[(\w+)\]', message)
    return [{table: tomllib.loads(lines.replace(" and ", "\n"))} for lines, table in found]


def merged(tables, change):
    return {name: tables.get(name, {}) | change.get(name, {}) for name in tables | change}


def touched(run):
    return set(touches(simulator().analyse("p", (stage_folder(run) / "protocol.py").read_bytes())))


@pytest.mark.parametrize("model", PIPETTES)
def test_no_tip_is_taken_to_be_longer_than_the_simulator_has_it(model):
    for name, tips in pipettes_with_tips(model, 1):
        robot = {"model": model, "single_channel": name, "single_channel_tips": tips}
        made = rig([(0,)], 1, robot=robot | {"eight_channel": "none"}, pools=SMALL)
        ((_, analysis),) = made.analyses()
        pick_up = next(c for c in analysis["commands"] if c["commandType"] == "pickUpTip")
        length = pick_up["result"]["tipLength"]
        assert length - 1 < tip_length_mm(name, tips) <= length + 1e-6


@pytest.mark.parametrize("robot", [ONE_NOZZLE, {"single_channel": "p20_single_gen2"}])
def test_pools_that_are_too_deep_are_refused_with_advice_that_works(robot):
    tables = {"robot": robot, "samples": {"loaded_ul": 1200}, "pools": {"extraction_ul": 10}}
    message = refusal(lab_from_tables, tables)
    assert "38 mm deep" in message and len(ways(message)) == 2
    for change in ways(message):
        made = rig("dorfman:2", 2, **merged(tables, change))
        made.prove()
        assert not any(hit for _, analysis in made.analyses() for hit in touches(analysis))


def test_samples_that_are_too_deep_are_drawn_from_a_safe_height(tmp_path):
    tables = {"robot": ONE_NOZZLE, "samples": {"draw_ul": 15}, "pools": SMALL}
    run = plan(tmp_path, "dorfman:2", 2, lab_text(tables))
    assert "8.1 mm above the bottom, so a sample that holds under 484 µL" in str(
        poolplanner.check(run)["warnings"]
    )
    assert touched(run) == set()
    longer = write(tmp_path, "longer.toml", '[robot]\neight_channel = "p300_multi_gen2"')
    poolplanner.amend(run, lab=longer, reason="longer tips", pipetted=False)
    assert poolplanner.check(run)["warnings"] == []


def test_an_eight_channel_with_short_tips_leaves_the_work_to_the_single():
    made = rig("dorfman:2", 16, robot={"eight_channel": "p20_multi_gen2"})
    assert made.prove().tips == made.prove().pick_ups
    assert made.lab.samples.height_mm == 1


def test_narrow_tubes_keep_the_body_out_and_say_how_much_to_load(tmp_path):
    tables = {"samples": {"labware": rack(tmp_path, depth=90, width=10), "loaded_ul": 1000}}
    message = refusal(plan, tmp_path, "dorfman:2", 2, lab_text(tables))
    assert "could touch" in message and "p1000_single_gen2" in message
    enough = {"samples": {"loaded_ul": int(advised(r"Load (\d+) µL", message))}}
    run = plan(tmp_path, "dorfman:2", 2, lab_text(merged(tables, enough)))
    assert touched(run) == set() and "lower draw_ul" not in message
    slower = write(tmp_path, "slower.toml", "[pipetting]\nwait_s = 2")
    assert "dead_ul" not in str(poolplanner.amend(run, lab=slower, reason="viscous")["notes"])
    finish(run, {"S002"})
    assert (called(run, "positive"), touched(run)) == ({"S002"}, set())


def test_a_lab_that_has_measured_its_pipette_may_let_it_in(tmp_path):
    tables = {"samples": {"labware": rack(tmp_path, depth=90, width=10), "loaded_ul": 1000}}
    run = plan(tmp_path, "dorfman:2", 2, lab_text(tables | {"robot": {"body_width_mm": 7}}))
    assert "goes 38 mm into the tubes" in poolplanner.check(run)["warnings"][0]


@pytest.mark.parametrize("labware", [TUBES, "opentrons_10_tuberack_falcon_4x50ml_6x15ml_conical"])
def test_wide_tubes_plan_with_a_warning_that_names_longer_tips(tmp_path, labware):
    tables = {"samples": {"labware": labware, "loaded_ul": 1000}}
    samples = write(tmp_path, "ids.csv", "sample_id\n" + "\n".join(f"S{i}" for i in range(10)))

    def warning(name, tables):
        lab = write(tmp_path, "lab.toml", lab_text(tables))
        planned = poolplanner.plan(tmp_path / name, samples=samples, strategy="dorfman:2", lab=lab)
        (text,) = planned["warnings"]
        assert text[:60] in (tmp_path / name / "stage-01/map.html").read_text("utf-8")
        return text

    first = warning("first", tables)
    assert "goes 66 mm into the tubes, which risks carry-over" in first
    assert "goes 40 mm" in warning("second", merged(tables, *ways(first)))


def test_a_short_wide_tube_may_stand_beside_a_tall_one(tmp_path):
    path = Path(rack(tmp_path, depth=100, width=15))
    definition = json.loads(path.read_bytes())
    definition["wells"]["A1"] |= {"depth": 40, "totalLiquidVolume": 6000}
    path.write_text(json.dumps(definition), encoding="utf-8")
    assert rig("dorfman:2", 2, samples={"labware": path.as_posix()}).prove().entered_mm == 47.9


def test_a_probe_may_not_search_a_narrow_tube_to_its_bottom(tmp_path):
    tables = {
        "robot": {"model": "flex", "sense_liquid": True},
        "samples": {"labware": rack(tmp_path, depth=70, width=10), "loaded_ul": 3000},
    }
    without, longer = ways(refusal(lab_from_tables, tables))
    rig("dorfman:2", 2, **merged(tables, longer)).prove()
    made = rig("dorfman:2", 2, **merged(tables, without))
    made.edit(
        "        least = ", "        self.pipette.detect_liquid_presence(well)\n        least = "
    )
    with pytest.raises(Refusal, match="body comes 20 mm below the rim"):
        made.prove()


def test_one_nozzle_is_refused_labware_that_it_would_hit_while_taking_a_tip(tmp_path):
    tall = rack(tmp_path, depth=56, width=8, rows=8, columns=12, pitch=9)
    tables = {"robot": {"single_channel": "none"}, "samples": {"labware": tall}}
    (change,) = ways(refusal(lab_from_tables, tables))
    assert rig("dorfman:2", 2, **merged(tables, change)).prove().tips == 2


@pytest.mark.parametrize(
    ("tables", "old", "new", "message"),
    [
        (
            {"robot": ONE_NOZZLE, "pools": SMALL},
            "well.bottom(max(least, self.heights.get(place, least)))",
            "well.bottom(7.5)",
            "bare nozzles come within 1 mm of the plate's top",
        ),
        (
            {"robot": ONE_NOZZLE, "pools": SMALL, "samples": {"loaded_ul": 1200}},
            "well.bottom(max(least, self.heights.get(place, least)))",
            "well.bottom(1)",
            "bare nozzles come 6 mm below the plate's top",
        ),
        (
            {"robot": {"single_channel": "none"}},
            "pick_up_tip(column[0])",
            "pick_up_tip(column[1])",
            "a bare nozzle is pressed into the tip at A1",
        ),
        (
            {"robot": {"single_channel": "none"}},
            "        self.tips_in_trash = 0\n        self.heights",
            "        protocol.load_labware(self.racks[0].load_name, 6)\n"
            "        protocol.move_labware(self.racks[0], 3)\n"
            "        self.tips_in_trash = 0\n        self.heights",
            "the 8-channel hangs over opentrons_96_filtertiprack_200ul",
        ),
        (
            {"samples": {"labware": TUBES}},
            "self.heights.get(place, least))))",
            "self.heights.get(place, least))).move(Point(3, 0, 0)))",
            "body comes 65 mm below the rim of a well 14.9 mm wide, and could touch it",
        ),
        (
            {"samples": {"labware": TUBES}},
            "v_offset=-BELOW_RIM_MM",
            "v_offset=-60",
            "could touch it",
        ),
        (
            {},
            "        least = ",
            "        self.pipette.move_to(well.top(), force_direct=True)\n        least = ",
            "goes straight to P1 A1",
        ),
        ({}, "touch_tip(well,", "touch_tip(well, radius=2,", "driven into the wall"),
        ({}, "step.ul, where)", "step.ul, where, push_out=5)", "keeps that much liquid in the tip"),
    ],
)
def test_an_edit_that_brings_the_pipette_too_close_is_refused(tables, old, new, message):
    made = rig("dorfman:2", 2, **tables)
    made.edit(old, new)
    with pytest.raises(Refusal, match=message):
        made.prove()


def test_an_edit_that_puts_all_eight_nozzles_into_a_plate_is_refused():
    tables = {"robot": ONE_NOZZLE, "pools": SMALL, "samples": {"loaded_ul": 1200, "draw_ul": 15}}
    made = rig("dorfman:2", 16, **tables)
    made.edit("well.bottom(max(least, self.heights.get(place, least)))", "well.bottom(1)")
    with pytest.raises(Refusal, match="8-channel's body comes 6 mm below"):
        made.prove()


def test_one_nozzle_may_begin_in_a_rack_that_is_partly_used():
    made = rig("dorfman:2", 2, robot={"single_channel": "none", "first_tip": "D3"})
    assert made.prove().tips == 2


def older(name, folder):
    return shutil.copytree(FORMAT_2 / name, folder / "run")


@pytest.mark.parametrize("name", ["bare-nozzles", "narrow-tubes"])
def test_an_unsafe_run_of_the_second_release_waits_for_an_amendment(tmp_path, name):
    run = older(name, tmp_path)
    assert "Do not run this stage" in poolplanner.status(run)["warnings"][0]
    assert poolplanner.status(run)["next"].startswith("do not run stage 1")
    assert "poolplanner amend" in refusal(poolplanner.check, run)
    assert "in the App at step" not in refusal(poolplanner.restart, run, step=2)
    message = refusal(poolplanner.results, run, exports(run, {"S001"}))
    assert "cannot be pipetted safely" in message
    poolplanner.amend(run, lab=write(tmp_path, "a.toml", lab_text(ways(message)[0])), reason="safe")
    finish(run, {"S001"})
    assert (called(run, "positive"), called(run, "negative")) == ({"S001"}, {"S002"})
    assert touched(run) == set()


def test_such_a_run_ends_as_it_is_if_it_needs_no_more_pipetting(tmp_path):
    run = older("bare-nozzles", tmp_path)
    assert poolplanner.results(run, exports(run))["calls"]["negative"] == 2


def test_a_run_of_the_second_release_goes_on_as_deep_as_is_safe(tmp_path):
    run = older("short-tips", tmp_path)
    (note,) = poolplanner.results(run, exports(run, {"S001"}))["notes"]
    assert "Tips stop 8.1 mm above the bottom" in note and touched(run) == set()
