"""A robot is judged by what it answers, whatever its software calls itself."""

import pytest

from poolplanner.commands.send import send
from poolplanner.commands.verify import verify
from poolplanner.link.health import Health, software_cautions
from tests.link.at_the_app import Operator
from tests.link.stand_in import ABSENT

TESTED = {
    "ot2": ["8.0.0", "8.3.0", "8.8.2", "9.0.0", "v9.0.0"],
    "flex": ["8.0.0", "8.10.1", "9.1.0", "v10.0.0", "10.1.0", "10.1.0-beta.2"],
}
UNTESTED = {
    "ot2": ["7.5.0", "10.1.0", "26.6.0", "26.6.0-alpha.1", "v26.12.101", "dev", "", None],
    "flex": ["7.5.0", "10.2.0", "11.0.0", "26.6.0"],
}


@pytest.mark.parametrize("model", ["ot2", "flex"])
def test_only_software_that_was_not_tested_is_warned_of(model):
    warned = [
        software
        for software in TESTED[model] + UNTESTED[model]
        if software_cautions(Health.model_validate({"name": "R", "api_version": software}), model)
    ]
    assert warned == UNTESTED[model]


@pytest.mark.parametrize("level", ["2.28", [2, 28, 0], [2], {"major": 2, "minor": 28}, ["a", "b"]])
def test_a_field_in_another_form_counts_as_absent(level):
    levels = {"maximum_protocol_api_version": level, "minimum_protocol_api_version": [2, 0]}
    health = Health.model_validate({"name": "R"} | levels)
    assert (health.name, health.oldest_api_level, health.newest_api_level) == ("R", (2, 0), None)


@pytest.mark.parametrize(
    "health",
    [
        {"api_version": "26.6.0", "maximum_protocol_api_version": [2, 20]},
        {"api_version": None, "robot_model": ABSENT, "maximum_protocol_api_version": ABSENT},
        {"api_version": "26.6.0", "maximum_protocol_api_version": "2.28", "robot_model": 2},
    ],
)
def test_an_ot2_with_other_software_is_sent_to_and_verified_with_a_warning(run, robot, health):
    person = Operator(robot.address, 0)
    robot.health = health
    sent = send(run, to=robot.address)
    person.run(sent["run_id"])
    verified = verify(run, host=robot.address)
    (warning,) = verified["notes"]
    assert f"version {health['api_version'] or 'unknown'}, which poolplanner has not" in warning
    assert (warning in sent["notes"], verified["pipetting"]) == (True, "verified")


def test_an_ot2_with_a_calendar_version_keeps_the_offsets_of_its_runs(run, robot):
    robot.software = "26.6.0"
    robot.meddle = lambda method, path, body: "searches" in path and (200, {"data": []})
    person = Operator(robot.address, 0)
    first = send(run, to=robot.address)
    person.cancel(first["run_id"])
    slot = next(each["slot"] for each in first["offsets"] if each["labware"] == "P1")
    offset = {
        "definitionUri": "opentrons/nest_96_wellplate_2ml_deep/2",
        "location": {"slotName": slot},
        "vector": {"x": 0.4, "y": 0, "z": 0},
    }
    person.cancel(person.set_up(run / "stage-01/protocol.py", labwareOffsets=[offset]))
    offsets = send(run, to=robot.address)["offsets"]
    assert [each["offset_mm"] for each in offsets if each["slot"] == slot] == [[0.4, 0, 0]]
