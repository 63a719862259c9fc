import pytest

from poolplanner.commands.send import send
from poolplanner.link.fixtures import deck_faults
from tests import bench
from tests.link.stand_in import StandIn

BIN = {"cutoutA3": "trashBinAdapter"}


@pytest.mark.parametrize(
    "fixture", ["singleRightSlot", "stagingAreaRightSlot", "flexStackerModuleV1"]
)
def test_a_fixture_that_provides_its_slot_is_no_fault(fixture):
    assert list(deck_faults(BIN | {"cutoutC3": fixture}, "bin", ["C3"])) == []


@pytest.mark.parametrize(
    ("slot", "fixture", "remark"),
    [
        ("C3", "flexStackerModuleV1WithMagneticBlockV1", ""),
        ("C3", "stagingAreaSlotWithMagneticBlockV1", ""),
        ("C3", "absorbanceReaderV1", ""),
        ("D3", "flexStackerModuleV1WithWasteChuteRightAdapterCovered", ""),
        ("A1", "thermocyclerModuleV2Rear", ""),
        ("C1", "trashBinAdapter", ""),
        ("C3", "centrifugeSlot", ", which poolplanner does not know"),
    ],
)
def test_a_fixture_that_takes_a_slot_is_a_fault_only_if_the_slot_is_used(slot, fixture, remark):
    fixtures = BIN | {f"cutout{slot}": fixture}
    assert list(deck_faults(fixtures, "bin", [slot])) == [
        f"Clear slot {slot}, where the deck configuration has {fixture}{remark}."
    ]
    assert list(deck_faults(fixtures, "bin", ["B2"])) == []


def test_a_stacker_is_a_waste_chute_only_with_one():
    with_chute = {"cutoutD3": "flexStackerModuleV1WithWasteChuteRightAdapterNoCover"}
    assert list(deck_faults(with_chute, "chute", [])) == []
    (fault,) = deck_faults({"cutoutD3": "flexStackerModuleV1"}, "chute", [])
    assert fault.startswith("Put the waste chute in D3")


def test_a_flex_with_stackers_gets_a_protocol_that_uses_their_slots(tmp_path):
    samples = bench.sample_file(tmp_path, 5, rows=1, columns=1)
    run = bench.plan(tmp_path, "dorfman:5", samples=samples, robot="flex")
    stackers = dict.fromkeys(["B3", "C3", "D3"], "flexStackerModuleV1")
    with StandIn("flex") as robot:
        robot.fixtures |= stackers
        sent = send(run, to=robot.address)
    assert stackers.keys() & {each["slot"] for each in sent["offsets"]}
