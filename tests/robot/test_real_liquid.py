"""What the simulator would let pass: hanging drops, carry-over, spills and empty tubes."""

import pytest

from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.lab_file.reader import lab_from_tables
from poolplanner.lab.wells import Place
from poolplanner.robot.depths import draw_heights
from tests.robot.rig import rig

ROUND_WELLS = {"labware": "thermoscientificnunc_96_wellplate_2000ul"}
SENSING = {"model": "flex", "sense_liquid": True}


def height_mm(params):
    """Above the bottom of the usual deep well."""
    return 38 + params["wellLocation"]["offset"]["z"]


def transfers(made):
    return [step for step in made.work.steps if not step.cycles]


@pytest.mark.parametrize(
    "tables",
    [
        {"robot": {"model": "flex"}, "samples": {"draw_ul": 10}, "pools": {"extraction_ul": 20}},
        {"pipetting": {"tip_per_share": True}, "pools": {"extraction_ul": 100}},
    ],
)
def test_shares_with_tips_of_their_own_are_dispensed_at_the_bottom(tables):
    made = rig("array:2x2", 4, **tables)
    assert made.prove().tips == len(transfers(made)) == 8
    assert max(map(height_mm, made.commands("dispense"))) < 1.1


@pytest.mark.parametrize(("draw_ul", "blown_out"), [(40, 2), (50, 0)])
def test_an_ot2_blows_a_small_share_out_where_it_dispenses_it(draw_ul, blown_out):
    made = rig("dorfman:2", 2, samples={"draw_ul": draw_ul}, pools={"extraction_ul": 20})
    assert sum(height_mm(blow) == 1 for blow in made.commands("blowout")) == blown_out
    assert made.prove().tips == 2


def test_a_small_share_reaches_the_bottom_of_a_well_that_is_mixed_higher_up():
    made = rig("dorfman:6", 6, pools={"extraction_ul": 20, "height_mm": 3}, samples={"draw_ul": 20})
    assert made.prove().tips == 6
    assert [height_mm(made.commands("dispense")[i]) for i in (0, -1)] == [2, 3]


def test_a_tip_with_two_shares_is_conditioned_fast_in_mid_air_and_never_emptied():
    made = rig("array:2x2", 4, robot={"model": "flex"}, pools={"extraction_ul": 100})
    assert made.commands("aspirate")[0]["volume"] == 2 * 75 + 10
    dispenses = [(d["volume"], d["flowRate"], height_mm(d) > 30) for d in made.commands("dispense")]
    assert dispenses[:3] == [(5, 100, False), (75 + 20, 716, True), (75 + 20, 100, False)]
    contents = made.prove().contents
    assert contents[Place("P1", "A1")] == pytest.approx({"S001": 1500 - 2 * 75 - 5})
    assert [ul for pool in made.work.pools for ul in contents[pool].values()] == [75] * 8


def test_a_tip_that_is_kept_shallow_leaves_slowly_and_touches_off():
    made = rig("dorfman:2", 2, samples={"submerge_mm": 5})
    # 1,375 µL are left, which stand at least 21.3 mm high.
    assert height_mm(made.commands("aspirate")[0]) == pytest.approx(16.3)
    rise = made.commands("moveToWell")[0]
    assert (rise["speed"], height_mm(rise)) == (30, 36)
    assert len(made.commands("touchTip")) == 4
    assert rig("dorfman:2", 2, pipetting={"touch_tip": False}).commands("touchTip") == []


def test_eight_tips_go_as_deep_as_the_lowest_sample_needs():
    made = rig("dorfman:2", 16, samples={"submerge_mm": 5})
    volumes = dict.fromkeys(made.bench.samples, 1500) | {Place("P1", "E1"): 300}
    heights = draw_heights(made.work.steps, volumes, made.lab)
    assert (heights[Place("P1", "A1")], heights[Place("P1", "A2")]) == (1, 16.3)


def test_a_pool_leaves_room_for_the_tip():
    made = rig("dorfman:12", 12, samples={"draw_ul": 200}, pools=ROUND_WELLS)
    (pool,) = made.work.pools
    assert 1500 < sum(made.prove().contents[pool].values()) < 1936 - 250
    made.edit(f", {transfers(made)[0].ul:g}, 0, ", ", 152, 0, ")
    with pytest.raises(Refusal, match=r"holds 1824 µL, the tip displaces 2\d\d µL, .* at 1936 µL"):
        made.prove()


def test_an_empty_tube_pauses_the_run_until_it_is_filled():
    made = rig("array:2x2", 4, robot=SENSING)
    assert len(made.commands("tryLiquidProbe")) == 4 < made.prove().tips
    # The simulator always finds liquid, so the third probe's answer is turned round.
    probe = "self.pipette.detect_liquid_presence(well)"
    made.edit(probe, f"({probe} and next(ANSWERS))")
    made.edit("WAIT_S = 1", "WAIT_S = 1; ANSWERS = iter([1, 1, 0, 1, 1])")
    (timeline,) = made.prove().timelines.values()
    (pause,) = timeline.pauses
    assert pause.message.startswith("No liquid in S003 (P1 C1).")
    assert [probe["wellName"] for probe in made.commands("tryLiquidProbe")][2:4] == ["C1", "C1"]


def test_the_waste_chute_takes_the_place_of_the_bin():
    made = rig("dorfman:2", 17, robot={"model": "flex", "trash": "chute"})
    areas = {move["addressableAreaName"] for move in made.commands("moveToAddressableArea")}
    assert areas == {"1ChannelWasteChute", "8ChannelWasteChute"}
    assert made.prove().crossings.clean_tips == 0


def test_the_flex_50_keeps_to_its_top_speed():
    small = {"model": "flex", "single_channel": "flex_1channel_50"}
    made = rig("dorfman:2", 2, robot=small, pools={"extraction_ul": 30})
    assert max(dispense["flowRate"] for dispense in made.commands("dispense")) == 57


@pytest.mark.parametrize(
    ("robot", "message"),
    [
        ({"model": "flex", "eight_channel": "flex_96channel_1000"}, "cannot use a 96-channel"),
        ({"trash": "chute"}, "needs a Flex"),
        ({"sense_liquid": True}, "needs a Flex"),
    ],
)
def test_hardware_that_cannot_be_used(robot, message):
    with pytest.raises(InputError, match=message):
        lab_from_tables({"robot": robot})
