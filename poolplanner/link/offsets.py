"""The lab's labware offsets. A run made over HTTP has none unless they are sent with it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TypedDict

from poolplanner.lab.hardware import RobotModel
from poolplanner.link.client import RobotClient
from poolplanner.link.connection import NotFound
from poolplanner.link.shapes import LabwareOffset, LoadedLabware, RobotRun, Shape, Vector

_SEARCH = "/labwareOffsets/searches"


class SlotOffset(TypedDict):
    slot: str
    labware: str
    """The plate's name on the map, or a tip rack's load name."""
    offset_mm: list[float] | None
    """x, y and z, or None if the robot has none for this labware in this slot."""


class _Stored(Shape):
    vector: Vector


class _Found(Shape):
    data: tuple[_Stored, ...]


def offsets_for(
    robot: RobotClient, model: RobotModel, labware: Sequence[LoadedLabware]
) -> list[dict[str, object]]:
    """For a new run, as the App would choose them."""
    # An OT-2 may answer the search too, but its App keeps the offsets in its runs.
    if model == "flex":
        with suppress(NotFound):
            return [offset for ware in labware if (offset := _from_store(robot, ware))]
    runs = robot.runs()
    return [offset for ware in labware if (offset := _from_runs(runs, ware))]


def offsets_of(run: RobotRun, labware: Iterable[LoadedLabware]) -> list[SlotOffset]:
    """What the robot says that the run has, which is what it will use."""
    shown: list[SlotOffset] = []
    for ware in labware:
        if ware.slot:
            vector = next(iter(_matching(run.labware_offsets, ware)), None)
            shown.append(
                {
                    "slot": ware.slot,
                    "labware": ware.display_name or ware.load_name,
                    "offset_mm": [vector.x, vector.y, vector.z] if vector else None,
                }
            )
    return shown


def _matching(offsets: Sequence[LabwareOffset], ware: LoadedLabware) -> list[Vector]:
    """Newest first."""
    return [
        offset.vector
        for offset in reversed(sorted(offsets, key=lambda offset: offset.created_at))
        if (offset.definition_uri, offset.location) == (ware.definition_uri, ware.location)
    ]


def _from_runs(runs: Sequence[RobotRun], ware: LoadedLabware) -> dict[str, object] | None:
    for run in reversed(runs):
        for vector in _matching(run.labware_offsets, ware):
            if ware.slot and vector != Vector():
                return _offset(ware, vector, location={"slotName": ware.slot})
    return None


def _from_store(robot: RobotClient, ware: LoadedLabware) -> dict[str, object] | None:
    in_slot = [{"kind": "onAddressableArea", "addressableAreaName": ware.slot}]
    for where in (in_slot, "anyLocation") if ware.slot else ():
        wanted = {"definitionUri": ware.definition_uri, "locationSequence": where}
        answer = robot.connection.post(_SEARCH, {"filters": [wanted | {"mostRecentOnly": True}]})
        if found := robot.checked(_Found, _SEARCH, answer, within=None).data:
            return _offset(ware, found[0].vector, locationSequence=in_slot)
    return None


def _offset(ware: LoadedLabware, vector: Vector, **where: object) -> dict[str, object]:
    return {"definitionUri": ware.definition_uri, **where, "vector": vector.model_dump()}
