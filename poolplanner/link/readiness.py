"""Whether a robot is the one that the lab file describes. Its own analysis does not check that."""

import re
from collections.abc import Collection, Iterator

from pydantic import Field

from poolplanner.errors import Refusal
from poolplanner.lab.catalogue import PIPETTES
from poolplanner.lab.hardware import ROBOT_TITLES, Robot
from poolplanner.link.client import RobotClient
from poolplanner.link.connection import NotFound
from poolplanner.link.fixtures import deck_faults
from poolplanner.link.health import Health, dotted, software_cautions
from poolplanner.link.shapes import Shape

_API_LEVEL = re.compile(rb"""["']apiLevel["']\s*:\s*["'](\d{1,4})\.(\d{1,4})["']""")


class _InstrumentState(Shape):
    tip_detected: bool | None = None


class _Instrument(Shape):
    mount: str | None = None
    instrument_name: str | None = None
    state: _InstrumentState | None = None


class _Instruments(Shape):
    data: tuple[_Instrument, ...]


class _Fixture(Shape):
    cutout_id: str
    cutout_fixture_id: str


class _Deck(Shape):
    cutout_fixtures: tuple[_Fixture, ...]


class _Status(Shape):
    status: str = ""


class _Calibration(Shape):
    deck_calibration: _Status = Field(default_factory=_Status)


def check_ready(
    robot: RobotClient, wanted: Robot, slots: Collection[str], protocol: bytes
) -> list[str]:
    """Raises Refusal with all that would fail the run. Returns what a person should look at."""
    name = robot.health.name
    _refuse_another_model(robot.health, wanted)
    _refuse_api_level(robot.health, protocol)
    instruments = robot.read(_Instruments, "/instruments", within=None).data
    faults = list(_pipette_faults(instruments, wanted))
    if wanted.model == "flex":
        faults += _flex_faults(robot, wanted, slots)
    if faults:
        raise Refusal(f"{name} is not ready for this run. {' '.join(faults)} Then send it again.")
    notes = [
        f"The {each.mount} pipette has a tip on. Take it off before you start."
        for each in instruments
        if each.state and each.state.tip_detected
    ]
    if wanted.model == "ot2" and not _deck_is_calibrated(robot):
        notes.append(f"{name} has no good deck calibration. Calibrate it in the App first.")
    return [*notes, *software_cautions(robot.health, wanted.model)]


def _refuse_another_model(health: Health, wanted: Robot) -> None:
    """A robot that names no model is still held to the lab's pipettes, which only one takes."""
    if health.stated_model and health.model != wanted.model:
        model = ROBOT_TITLES[health.model] if health.model else health.stated_model
        raise Refusal(
            f"{health.name} is {_a(model)}, and this run was planned for "
            f"{_a(ROBOT_TITLES[wanted.model])}. Give the address of the right robot."
        )


def _refuse_api_level(health: Health, protocol: bytes) -> None:
    """Where the robot or an edited protocol gives no level, the robot's analysis decides."""
    if not (stated := _API_LEVEL.search(protocol)):
        return
    level = int(stated[1]), int(stated[2])
    needs = f"This protocol has API level {dotted(level)}, and {health.name}"
    if health.newest_api_level and level > health.newest_api_level:
        raise Refusal(
            f"{needs} (software {health.software}) runs levels up to "
            f"{dotted(health.newest_api_level)}. Update the robot in the App, then send again."
        )
    if health.oldest_api_level and level < health.oldest_api_level:
        raise Refusal(
            f"{needs} (software {health.software}) runs only levels from "
            f"{dotted(health.oldest_api_level)}. Use a robot with earlier software, or plan the "
            "run with a poolplanner that writes a later level."
        )


def _a(model: str) -> str:
    return f"{'an' if model.startswith('O') else 'a'} {model}"


def _pipette_faults(instruments: Collection[_Instrument], wanted: Robot) -> Iterator[str]:
    mounted = {each.mount: each.instrument_name for each in instruments}
    names = PIPETTES[wanted.model]
    in_lab_file = {theirs: ours for ours, theirs in names.items()}
    for pipette in wanted.pipettes:
        found = mounted.get(pipette.mount)
        if found != names[pipette.name]:
            has = in_lab_file.get(found, found) if found else "no working pipette"
            yield (
                f"Attach a {pipette.name} on the {pipette.mount} mount, as the lab file says; it "
                f"has {has} there."
            )


def _flex_faults(robot: RobotClient, wanted: Robot, slots: Collection[str]) -> Iterator[str]:
    deck = robot.read(_Deck, "/deck_configuration")
    fixtures = {each.cutout_id: each.cutout_fixture_id for each in deck.cutout_fixtures}
    yield from deck_faults(fixtures, wanted.trash, slots)
    if robot.read(_Status, "/robot/control/estopStatus").status != "disengaged":
        yield "Connect and release the E-stop, and confirm that on the touchscreen."


def _deck_is_calibrated(robot: RobotClient) -> bool:
    try:
        calibration = robot.read(_Calibration, "/calibration/status", within=None)
    except NotFound:
        return True
    return calibration.deck_calibration.status == "OK"
