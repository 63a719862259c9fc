"""Holds the pipette above its tip against the labware. The simulator checks only the tip."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from poolplanner.lab.catalogue import pipette_facts
from poolplanner.lab.hardware import RobotModel
from poolplanner.lab.labware import NOZZLE_PITCH_MM, NOZZLES, top_mm, width_mm
from poolplanner.lab.reach import CLEARANCE_MM, DEEPEST_MM
from poolplanner.lab.slots import slot_corner, slot_number
from poolplanner.proof.bench import Slip

Fields = Mapping[str, Any]

_ROUNDING_MM = 0.02
_NEAREST_MM = CLEARANCE_MM - _ROUNDING_MM
_PROBES = ("liquidProbe", "tryLiquidProbe")


class _Box(NamedTuple):
    left: float
    right: float
    front: float
    back: float

    def overlaps(self, other: "_Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.front < other.back and other.front < self.back


_HOUSINGS = {"ot2": _Box(-16, 16, -11.65, 11.65), "flex": _Box(-30.5, 19.5, -16, 16)}
"""An 8-channel about its line of nozzles, from Opentrons' `pipetteBoundingBoxOffsets`."""


class TooClose(Slip):
    """Some part of the pipette but its tip could touch labware."""


@dataclass
class _Ware:
    label: str
    definition: Fields
    top_mm: float
    footprint: _Box | None = None
    """None off the deck, or on a module."""
    tips: set[str] = field(default_factory=set)


@dataclass
class _Head:
    channels: int
    tip_mm: float = 0
    lone_nozzle: int | None = None
    """The row of an 8-channel's one nozzle in use, from 0 at the back."""


def height_above_bottom(location: Fields, depth_mm: float) -> float:
    """Of a command's `wellLocation`, in a well of this depth."""
    origins = {"top": depth_mm, "center": depth_mm / 2, "bottom": 0}
    if location["origin"] not in origins:
        raise Slip(f"the proof cannot follow a height measured from the {location['origin']}")
    return float(origins[location["origin"]] + location["offset"]["z"])


class Clearance:
    """Watches one protocol's commands."""

    def __init__(self, model: RobotModel, body_width_mm: float, first_tip: str) -> None:
        self.entered_mm = 0.0
        """The furthest that a 1-channel's body went into a tube that is wide enough for it."""
        self._model, self._body_width_mm, self._first_tip = model, body_width_mm, first_tip
        self._labware: dict[str, _Ware] = {}
        self._heads: dict[str, _Head] = {}

    def see(self, kind: str, params: Fields, result: Fields) -> None:
        if kind == "loadLabware":
            self._load(params, result)
        elif kind == "moveLabware":
            self._stand(self._labware[params["labwareId"]], params["newLocation"])
        elif kind == "loadPipette":
            self._heads[result["pipetteId"]] = _Head(pipette_facts(params["pipetteName"]).channels)
        elif kind == "configureNozzleLayout":
            layout = params["configurationParams"]
            row = ord(layout["primaryNozzle"][0]) - ord("A") if layout["style"] != "ALL" else None
            self._heads[params["pipetteId"]].lone_nozzle = row
        elif kind == "waitForResume" and "rack" in (params.get("message") or "").lower():
            for rack in self._racks():
                rack.tips = set(rack.definition["wells"])
        elif kind == "pickUpTip":
            self._pick_up(params, result)
        elif kind.startswith("dropTip"):
            self._heads[params["pipetteId"]].tip_mm = 0
        elif "wellName" in params and "pipetteId" in params:
            self._at_well(kind, params, result)

    def _racks(self) -> list[_Ware]:
        return [w for w in self._labware.values() if w.definition["parameters"]["isTiprack"]]

    def _load(self, params: Fields, result: Fields) -> None:
        definition = result["definition"]
        name = definition["parameters"]["loadName"]
        ware = _Ware(params.get("displayName") or name, definition, top_mm(definition))
        if definition["parameters"]["isTiprack"]:
            wells = [well for column in definition["ordering"] for well in column]
            is_first = all(r.definition["parameters"]["loadName"] != name for r in self._racks())
            begun = is_first and self._first_tip in wells
            ware.tips = set(wells[wells.index(self._first_tip) if begun else 0 :])
        self._stand(ware, params["location"])
        self._labware[result["labwareId"]] = ware

    def _stand(self, ware: _Ware, location: object) -> None:
        ware.footprint = None
        if slot := location.get("slotName") if isinstance(location, dict) else None:
            x, y = slot_corner(self._model, slot_number(slot))
            offset, size = ware.definition["cornerOffsetFromSlot"], ware.definition["dimensions"]
            x, y = x + offset["x"], y + offset["y"]
            ware.footprint = _Box(x, x + size["xDimension"], y, y + size["yDimension"])

    def _pick_up(self, params: Fields, result: Fields) -> None:
        head, rack = self._heads[params["pipetteId"]], self._labware[params["labwareId"]]
        head.tip_mm, wells = result["tipLength"], rack.definition["wells"]
        first = wells[params["wellName"]]
        front, back = _nozzle_span(head)
        under = {
            name
            for name in rack.tips
            if abs(wells[name]["x"] - first["x"]) < 1
            and front - 1 < wells[name]["y"] - first["y"] < back + 1
        }
        if head.lone_nozzle is not None and (others := under - {params["wellName"]}):
            raise TooClose(
                f"as one nozzle takes the tip at {params['wellName']}, a bare nozzle is pressed "
                f"into the tip at {min(others)}"
            )
        rack.tips -= under
        pressed_in_mm = rack.definition["parameters"]["tipLength"] - head.tip_mm
        self._beside(head, rack, result, -pressed_in_mm)

    def _at_well(self, kind: str, params: Fields, result: Fields) -> None:
        head, ware = self._heads[params["pipetteId"]], self._labware[params["labwareId"]]
        well, location = ware.definition["wells"][params["wellName"]], params["wellLocation"]
        place, offset = f"{ware.label} {params['wellName']}", location["offset"]
        start_mm = height_above_bottom(location, well["depth"])
        # In an empty well, a probe goes on down to the bottom.
        height_mm = CLEARANCE_MM if kind in _PROBES else start_mm
        below_top_mm = ware.top_mm - well["z"] - height_mm
        gap_mm = head.tip_mm - below_top_mm
        if head.channels > 1:
            if gap_mm < _NEAREST_MM:
                part = "body comes" if head.lone_nozzle is None else "bare nozzles come"
                raise TooClose(f"at {place} the 8-channel's {part} {_near(gap_mm)} the plate's top")
            self._beside(head, ware, result, head.tip_mm + height_mm - start_mm)
            return
        aside_mm = math.hypot(offset["x"], offset["y"])
        if kind == "touchTip":
            aside_mm += params.get("radius", 1) * width_mm(well) / 2
        room_mm = (width_mm(well) - self._body_width_mm) / 2
        if room_mm >= _NEAREST_MM:
            # Taller tubes stand no nearer than this one's own wall, so only its rim counts.
            gap_mm = head.tip_mm - (well["depth"] - height_mm)
        if gap_mm < _NEAREST_MM and room_mm - aside_mm < _NEAREST_MM:
            raise TooClose(
                f"at {place} the pipette's body comes {_near(gap_mm)} the rim of a well "
                f"{width_mm(well):g} mm wide, and could touch it"
            )
        if below_top_mm > DEEPEST_MM + _ROUNDING_MM:
            raise TooClose(
                f"at {place} the tip goes {below_top_mm:.0f} mm down, so the pipette's housing "
                "could hit the rim"
            )
        self.entered_mm = max(self.entered_mm, well["depth"] - height_mm - head.tip_mm)

    def _beside(self, head: _Head, own: _Ware, result: Fields, nozzles_above_mm: float) -> None:
        """An 8-channel against the labware in other slots. `result` has where its tip is."""
        if head.channels == 1 or "position" not in result:
            return
        x, y, z = (result["position"][axis] for axis in "xyz")
        (front, back), housing = _nozzle_span(head), _HOUSINGS[self._model]
        box = _Box(
            x + housing.left, x + housing.right, y + front + housing.front, y + back + housing.back
        )
        for ware in self._labware.values():
            gap_mm = z + nozzles_above_mm - ware.top_mm
            is_under = ware is not own and ware.footprint and box.overlaps(ware.footprint)
            if is_under and gap_mm < _NEAREST_MM:
                raise TooClose(
                    f"at {own.label} the 8-channel hangs over {ware.label}, and comes "
                    f"{_near(gap_mm)} its top"
                )


def _nozzle_span(head: _Head) -> tuple[float, float]:
    """How far the front nozzle and the back one are behind the nozzle that is aimed."""
    if head.channels == 1:
        return 0, 0
    row = head.lone_nozzle or 0
    return (row - NOZZLES + 1) * NOZZLE_PITCH_MM, row * NOZZLE_PITCH_MM


def _near(gap_mm: float) -> str:
    return f"{-gap_mm:.0f} mm below" if gap_mm <= -1 else f"within {CLEARANCE_MM} mm of"
