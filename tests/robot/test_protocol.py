"""Generated protocols in the real simulator, on the hardware that labs have."""

import ast
import json
from itertools import pairwise

import pytest

from poolplanner.commands.restart import cut_before
from poolplanner.errors import Refusal
from poolplanner.lab.catalogue import labware_definition
from poolplanner.proof.prove import prove
from poolplanner.proof.simulator import simulator
from poolplanner.robot.protocol import literal
from poolplanner.robot.rough_time import rough_minutes
from tests.robot.rig import rig

TUBES = "opentrons_24_tuberack_nest_2ml_screwcap"
SMALL = {"pools": {"extraction_ul": 30}, "samples": {"draw_ul": 10, "loaded_ul": 600}}
HARDWARE = {
    "single-channel alone": {"robot": {"eight_channel": "none"}},
    "8-channel alone": {"robot": {"single_channel": "none"}},
    "8-channel alone on a Flex": {"robot": {"model": "flex", "single_channel": "none"}},
    "two kinds of tip": {"robot": {"single_channel": "p1000_single_gen2"}},
    "P20": {"robot": {"single_channel": "p20_single_gen2", "eight_channel": "p20_multi_gen2"}}
    | SMALL
    | {"pools": {"extraction_ul": 30, "labware": "thermoscientificnunc_96_wellplate_1300ul"}},
    "Flex 50": {"robot": {"model": "flex", "single_channel": "flex_1channel_50"}} | SMALL,
    "2 mL tubes": {"samples": {"labware": TUBES}, "pools": {"labware": TUBES}},
    "15 mL tubes": {"samples": {"labware": "opentrons_15_tuberack_falcon_15ml_conical"}},
    "tubes on a Flex": {"robot": {"model": "flex"}, "samples": {"labware": TUBES}},
    "shallower wells": {"pools": {"labware": "thermoscientificnunc_96_wellplate_1300ul"}},
}


@pytest.mark.parametrize("hardware", HARDWARE)
def test_hardware(hardware):
    made = rig("dorfman:2", 17, **HARDWARE[hardware])
    proved = made.prove()
    assert all(
        proved.contents[place].keys() == pool.members for place, pool in made.bench.pools.items()
    )


def test_a_pool_in_a_tall_tube_stays_below_the_pipette():
    tubes = {"labware": "opentrons_15_tuberack_falcon_15ml_conical"}
    made = rig("dorfman:8", 8, samples={"draw_ul": 500}, pools=tubes)
    assert 2000 < sum(made.prove().contents[made.work.pools[0]].values()) < 8 * 500


def test_custom_labware_travels_inside_the_protocol(tmp_path):
    definition = json.loads(json.dumps(labware_definition("nest_96_wellplate_2ml_deep")))
    definition |= {"namespace": "custom_beta", "version": 1}
    definition["parameters"]["loadName"] = "our_rack"
    definition["metadata"]["displayName"] = 'Our "1.4 µL" \\ rack'
    (tmp_path / "rack.json").write_text(json.dumps(definition), encoding="utf-8")
    made = rig("dorfman:2", 16, samples={"labware": str(tmp_path / "rack.json")})
    assert made.prove().pick_ups == 2
    assert made.commands("loadLabware")[0]["loadName"] == "our_rack"


def test_pipetting_practice():
    made = rig("array:2x2", 4)
    ((_, analysis),) = made.analyses()
    assert analysis["config"]["apiVersion"] == [2, 20]
    loads = made.commands("loadLiquid")
    assert [load["volumeByWell"] for load in loads] == [
        {well: 1500} for well in ("A1", "B1", "C1", "D1")
    ]
    moves = [c for c in analysis["commands"] if "position" in c.get("result", {})]
    for before, after in pairwise(moves):
        well = [
            (m["params"].get("labwareId"), m["params"].get("wellName")) for m in (before, after)
        ]
        if (
            well[0] != well[1]
            and "wellName" in before["params"]
            and before["commandType"] != "pickUpTip"
        ):
            assert before["commandType"] == "aspirate"
            assert before["params"]["wellLocation"]["offset"]["z"] > 0
    assert made.commands("aspirate")[0]["flowRate"] == 50
    imports = [
        n
        for n in ast.walk(ast.parse(made.protocols["protocol-1.py"]))
        if isinstance(n, ast.ImportFrom)
    ]
    assert {node.module for node in imports} == {"collections", "itertools", "opentrons.types"}


def test_the_first_tip_and_pauses_for_tips_and_trash():
    made = rig(
        "dorfman:4",
        288,
        robot={"first_tip": "C12", "single_channel": "p1000_single_gen2", "trash_tips": 160},
    )
    (timeline,) = made.prove().timelines.values()
    assert [pause.message for pause in timeline.pauses] == [
        "Put full tip racks in slots 4, 1. Empty the trash.",
        "Empty the trash.",
    ]
    assert 0 < timeline.pauses[0].minute < timeline.pauses[1].minute < timeline.minutes
    assert rig([(0,)], 1, robot={"first_tip": "C4"}).commands("pickUpTip")[0]["wellName"] == "C4"


@pytest.mark.parametrize(("design", "samples"), [("array:2x3", 6), ("dorfman:2", 17)])
def test_restarting_on_the_robot_at_any_step_doses_each_pool_once(design, samples):
    made = rig(design, samples, pools={"extraction_ul": 150})
    ((file, whole),) = made.analyses()

    def restarted(stopped_at, starts_at):
        rest = simulator().analyse(file, made.protocols[file], {"start_at": starts_at})
        return prove(made.bench, [(file, cut_before(whole, stopped_at)), (file, rest)])

    expected = made.prove().contents
    for step in made.work.steps:
        contents = restarted(step.number, step.number).contents
        assert all(contents[place] == pytest.approx(expected[place]) for place in made.bench.pools)
    with pytest.raises(Refusal, match="unequal shares"):
        restarted(4, 3 if design == "array:2x3" else 2)


def test_the_proof_follows_a_plate_that_is_swapped_by_hand():
    made = rig("dorfman:2", 2)
    text = made.protocols["protocol-1.py"].decode()
    move = "robot = Robot(protocol); protocol.move_labware(robot.plates['P1'], '1')"
    made.protocols["protocol-1.py"] = text.replace("robot = Robot(protocol)", move).encode()
    assert made.prove().tips == 2
    stranger = (
        "robot = Robot(protocol); robot.plates['P1'] = "
        "protocol.load_labware('nest_96_wellplate_2ml_deep', '1', label='P9')"
    )
    made.protocols["protocol-1.py"] = text.replace("robot = Robot(protocol)", stranger).encode()
    with pytest.raises(Refusal, match="P9 A1, a plate that is not in the plan"):
        made.prove()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("filtertiprack_200ul", "tiprack_300ul", "does not hold filter tips"),
        ("POOL_HEIGHT_MM = 1", "POOL_HEIGHT_MM = -1", "into the bottom of pool POOL0"),
        ("DISPENSE_HEIGHT_MM = 1", "DISPENSE_HEIGHT_MM = 60", "would splash"),
        ("(DISPENSE_HEIGHT_MM)", "(DISPENSE_HEIGHT_MM).move(Point(x=9))", "outside the walls"),
        (
            "self.pipette.drop_tip()",
            "self.pipette.drop_tip(self.plates['P1']['H12'])",
            "dropped in P1",
        ),
        ('Plate("5", ', 'Plate("3", ', "but the map has P1 in 5"),
        ("del column[:channels]", "pass", "no pause asks for fresh tips"),
        (
            'Plate("5", "nest_96_wellplate_2ml_deep"',
            'Plate("5", "usascientific_96_wellplate_2.4ml_deep"',
            "is loaded as",
        ),
        (
            "robot = Robot(protocol)",
            "robot = Robot(protocol); robot.plates['P1'].set_offset(9, 0, 0)",
            "cannot follow set_offset",
        ),
    ],
)
def test_other_slips(old, new, message):
    made = rig("dorfman:2", 2)
    text = made.protocols["protocol-1.py"].decode()
    assert old in text
    made.protocols["protocol-1.py"] = text.replace(old, new).encode()
    with pytest.raises(Refusal, match=message):
        made.prove()


def test_an_overflow_names_the_well_and_the_arithmetic():
    made = rig("dorfman:2", 2, samples={"submerge_mm": 40})
    text = made.protocols["protocol-1.py"].decode()
    repeated = text.replace("for step in STEPS if", "for step in STEPS * 9 if")
    made.protocols["protocol-1.py"] = repeated.encode()
    with pytest.raises(Refusal, match=r"S1-POOLS-1 A1\) overflows: 2125 µL in a well of 2000"):
        made.prove()


@pytest.mark.parametrize("robot", [{}, {"model": "flex"}, {"model": "flex", "sense_liquid": True}])
def test_the_quick_estimate_of_minutes_is_near_the_proved_one(robot):
    made = rig("dorfman:4", 32, robot=robot)
    (timeline,) = made.prove().timelines.values()
    assert rough_minutes(made.work.steps, made.lab) == pytest.approx(timeline.minutes, rel=0.1)


@pytest.mark.parametrize(
    "text", ['a"b', "a\\", "'''", '"""', "x\ny\r", "{0}", "é漢😀", "\x00\u2028", "\\N{x}"]
)
def test_literals_read_back_as_they_were(text):
    assert literal(text).isascii()
    assert ast.literal_eval(literal((text, 1.5))) == (text, 1.5)
