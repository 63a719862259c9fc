"""Plays an analysis's commands, one by one, on a model of the liquids.

It shares no logic with the code that writes protocols. What it does not understand, it refuses.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from poolplanner.errors import Refusal
from poolplanner.lab.brim import brim_ul
from poolplanner.lab.catalogue import PIPETTES, pipette_facts
from poolplanner.lab.labware import NOZZLE_PITCH_MM, WellShape, width_mm
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench, Slip
from poolplanner.proof.clearance import Clearance, TooClose, height_above_bottom
from poolplanner.proof.liquids import TOLERANCE_UL, Liquids, Spot, Tip, expel
from poolplanner.proof.simulator import Analysis

Fields = Mapping[str, Any]

STEP_COMMENT = re.compile(r"Step (\d+)(:| done)")
_CAUSES = {"reloadLabware": "set_offset(); Labware Position Check in the App does its job"}
_NO_EFFECT = frozenset(
    {
        "configureForVolume",
        "loadLiquid",
        "loadModule",
        "prepareToAspirate",
        "setRailLights",
        "setStatusBar",
        "setTipState",
        "temperatureModule/deactivate",
        "temperatureModule/setTargetTemperature",
        "temperatureModule/waitForTemperature",
        "waitForDuration",
    }
)


@dataclass
class _Labware:
    label: str
    definition: Fields
    shapes: dict[str, tuple[WellShape, float]] = field(default_factory=dict)
    """With what each well holds at its brim."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    tips_taken: set[str] = field(default_factory=set)
    tips_put_back: set[str] = field(default_factory=set)

    def wells_under(self, first: str, nozzles: int) -> list[str]:
        if nozzles > 1 and first not in self.columns:
            self.columns[first] = self._in_line_with(first, nozzles)
        return self.columns[first] if nozzles > 1 else [first]

    def _in_line_with(self, first: str, nozzles: int) -> list[str]:
        wells = self.definition["wells"]
        x, y = wells[first]["x"], wells[first]["y"]
        found = [first]
        for nozzle in range(1, nozzles):
            target = (x, y - nozzle * NOZZLE_PITCH_MM)
            near = (n for n, w in wells.items() if math.dist((w["x"], w["y"]), target) < 0.6)
            name = next(near, None)
            if name is None:
                raise Slip(
                    f"with its first tip at {self.label} {first}, the 8-channel misses the wells"
                )
            found.append(name)
        return found


@dataclass
class _Pipette:
    channels: int
    nozzles: int
    min_ul: float
    max_ul: float
    tips: list[Tip] = field(default_factory=list)
    tip_ul: float = 0
    spots: list[Spot] = field(default_factory=list)
    over_trash: bool = False


class Replay:
    """Protocols are played in the order in which the robot runs them; liquids carry over."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.liquids = Liquids(bench)
        self.pick_ups = 0
        self.tips = 0
        self.last_filled: dict[Place, str] = {}
        """The file and step that last added to each well."""
        self.entered_mm = 0.0
        """The furthest that a pipette's body went into a tube."""
        self._file = self._step = ""
        self._labware: dict[str, _Labware] = {}
        self._pipettes: dict[str, _Pipette] = {}
        self._handlers: dict[str, Callable[[Fields, Fields], None]] = {
            "airGapInPlace": self._aspirate,
            "aspirate": self._aspirate,
            "aspirateInPlace": self._aspirate,
            "blowOutInPlace": self._blow_out,
            "blowout": self._blow_out,
            "comment": self._comment,
            "configureNozzleLayout": self._configure_nozzles,
            "dispense": self._dispense,
            "dispenseInPlace": self._dispense,
            "dropTip": self._drop_tip,
            "dropTipInPlace": self._drop_tip,
            "home": self._lift,
            "liquidProbe": self._touch,
            "loadLabware": self._load_labware,
            "loadPipette": self._load_pipette,
            "moveLabware": self._move_labware,
            "moveToAddressableArea": self._move_to_area,
            "moveToAddressableAreaForDropTip": self._move_to_area,
            "moveToCoordinates": self._move_to_point,
            "moveToWell": self._move_to_well,
            "pickUpTip": self._pick_up_tip,
            "retractAxis": self._lift,
            "touchTip": self._touch,
            "tryLiquidProbe": self._touch,
            "waitForResume": self._pause,
        }

    def play(self, file: str, analysis: Analysis) -> None:
        self._file, self._step = file, "before the first step"
        self._labware, self._pipettes = {}, {}
        if not analysis["robotType"].replace("OT-3", "Flex").startswith(self._bench.robot):
            raise Refusal(f"{file} is not written for the {self._bench.robot}, as this run is.")
        clearance = Clearance(self._bench.model, self._bench.body_width_mm, _first_tip(analysis))
        for number, command in enumerate(analysis["commands"], 1):
            kind, params, result = command["commandType"], command["params"], command.get("result")
            try:
                if command["status"] != "succeeded":
                    raise Slip(f"the command {kind} did not succeed in the simulator")
                if kind not in _NO_EFFECT and kind not in self._handlers:
                    what = _CAUSES.get(kind, f"the command {kind}")
                    raise Slip(f"the proof cannot follow {what}. Take that edit out")
                if kind in self._handlers:
                    self._handlers[kind](params, result or {})
                clearance.see(kind, params, result or {})
            except Slip as slip:
                advice = self._bench.if_too_close * isinstance(slip, TooClose)
                where = f"{file}, {self._step} (command {number})"
                raise Refusal(f"{where}: {slip}. {advice}".strip()) from None
        self.entered_mm = max(self.entered_mm, clearance.entered_mm)

    def _comment(self, params: Fields, _: Fields) -> None:
        if match := STEP_COMMENT.match(params["message"]):
            self._step = f"step {match[1]}"

    def _load_labware(self, params: Fields, result: Fields) -> None:
        definition = result["definition"]
        name = definition["parameters"]["loadName"]
        label = params.get("displayName") or name
        known = self._bench.plates.get(label)
        if definition["parameters"]["isTiprack"]:
            if "filter" not in name:
                raise Slip(f"{name} does not hold filter tips")
        elif known:
            if any(other.label == label for other in self._labware.values()):
                raise Slip(f"two plates are loaded as {label}")
            if name != known.labware:
                raise Slip(f"plate {label} is loaded as {name}, but it is {known.labware}")
        location = params["location"]
        slot = location.get("slotName") if isinstance(location, dict) else None
        for mapped_slot, plate in self._bench.slots.get(self._file, {}).items():
            if (mapped_slot == slot) != (plate == label):
                raise Slip(
                    f"{label} is loaded in slot {slot}, but the map has {plate} in {mapped_slot}"
                )
        self._labware[result["labwareId"]] = _Labware(label, definition)

    def _move_labware(self, params: Fields, _: Fields) -> None:
        labware = self._labware[params["labwareId"]]
        if labware.label in self._bench.plates and _is_trash(str(params["newLocation"])):
            raise Slip(f"plate {labware.label} is thrown away")
        self._lift(params, _)

    def _load_pipette(self, params: Fields, result: Fields) -> None:
        name = params["pipetteName"]
        if not any(name in known.values() for known in PIPETTES.values()):
            which = "a 96-channel pipette" if "96" in name else f"the pipette {name}"
            raise Slip(f"the proof cannot follow {which}. Use the pipettes of the lab file")
        facts = pipette_facts(name)
        self._pipettes[result["pipetteId"]] = _Pipette(
            facts.channels, facts.channels, facts.min_ul, facts.max_ul
        )

    def _configure_nozzles(self, params: Fields, _: Fields) -> None:
        pipette = self._pipettes[params["pipetteId"]]
        style = params["configurationParams"]["style"]
        if style not in ("ALL", "SINGLE"):
            raise Slip(f"the proof cannot follow the nozzle layout {style}")
        pipette.nozzles = 1 if style == "SINGLE" else pipette.channels

    def _pause(self, params: Fields, _: Fields) -> None:
        """The operator may refill the racks, but a tip that was put back is never trusted."""
        if "tip" in (params.get("message") or "").lower():
            for labware in self._labware.values():
                labware.tips_taken.clear()

    def _pick_up_tip(self, params: Fields, result: Fields) -> None:
        pipette, rack = self._pipettes[params["pipetteId"]], self._labware[params["labwareId"]]
        wells = rack.wells_under(params["wellName"], pipette.nozzles)
        if pipette.tips:
            raise Slip("the pipette picks up a tip while it still has one")
        if rack.tips_put_back.intersection(wells):
            raise Slip(f"a used tip is picked up again from {params['wellName']} of its rack")
        if rack.tips_taken.intersection(wells):
            raise Slip(f"the tip at {params['wellName']} is gone, and no pause asks for fresh tips")
        rack.tips_taken.update(wells)
        pipette.tips = [Tip(result["tipLength"], width_mm=result["tipDiameter"]) for _ in wells]
        pipette.tip_ul = min(result["tipVolume"], pipette.max_ul)
        pipette.spots, pipette.over_trash = [], False
        self.pick_ups += 1
        self.tips += len(wells)

    def _drop_tip(self, params: Fields, _: Fields) -> None:
        pipette = self._pipettes[params["pipetteId"]]
        labware = self._labware.get(params.get("labwareId", ""))
        if labware and labware.definition["parameters"]["isTiprack"]:
            labware.tips_put_back.update(labware.wells_under(params["wellName"], pipette.nozzles))
        elif not (_is_trash(labware.label) if labware else pipette.over_trash):
            raise Slip(
                f"a tip is dropped {f'in {labware.label}' if labware else 'outside the trash'}"
            )
        pipette.tips, pipette.spots = [], []

    def _lift(self, _params: Fields, _: Fields) -> None:
        for pipette in self._pipettes.values():
            pipette.spots, pipette.over_trash = [], False

    def _move_to_area(self, params: Fields, _: Fields) -> None:
        pipette = self._pipettes[params["pipetteId"]]
        if not _is_trash(params["addressableAreaName"]):
            raise Slip(f"the proof cannot follow a move to {params['addressableAreaName']}")
        pipette.spots, pipette.over_trash = [], True

    def _move_to_well(self, params: Fields, _: Fields) -> None:
        self._arrive(params)

    def _move_to_point(self, params: Fields, result: Fields) -> None:
        """Above all labware the tip can touch nothing. Lower down, nobody knows where it is."""
        heights = (ware.definition["dimensions"]["zDimension"] for ware in self._labware.values())
        if params["coordinates"]["z"] <= max(heights, default=0) or params.get("forceDirect"):
            raise Slip("the proof cannot follow a move to a bare point, unless it clears the deck")
        self._lift(params, result)

    def _touch(self, params: Fields, _: Fields) -> None:
        """A tip touches a well's walls, or goes down until it senses the liquid."""
        pipette = self._arrive(params)
        if params.get("radius", 1) > 1:
            raise Slip(f"the tip is driven into the wall of {pipette.spots[0].place}")
        for tip, spot in zip(pipette.tips, pipette.spots, strict=False):
            self.liquids.enter(tip, spot, touch_wall=True)

    def _arrive(self, params: Fields) -> _Pipette:
        """Move to the command's well, if it names one."""
        pipette = self._pipettes[params["pipetteId"]]
        if "labwareId" not in params:
            return pipette
        labware = self._labware[params["labwareId"]]
        if labware.label not in self._bench.plates:
            raise Slip(
                f"it goes to {labware.label} {params['wellName']}, a plate that is not in the plan"
            )
        wells = labware.wells_under(params["wellName"], pipette.nozzles)
        here = [spot.place for spot in pipette.spots[:1]]
        if params.get("forceDirect") and here != [Place(labware.label, wells[0])]:
            raise Slip(
                f"it goes straight to {labware.label} {wells[0]}, through whatever is between"
            )
        pipette.spots = [_spot(labware, well, params["wellLocation"]) for well in wells]
        pipette.over_trash = False
        if not pipette.tips and pipette.spots[0].inside:
            raise Slip(f"the pipette enters {pipette.spots[0].place} without a tip")
        for tip, spot in zip(pipette.tips, pipette.spots, strict=False):
            self.liquids.enter(tip, spot)
        return pipette

    def _at_work(self, params: Fields) -> _Pipette:
        pipette = self._arrive(params)
        if not pipette.tips:
            raise Slip("it pipettes without a tip")
        if not pipette.spots and not pipette.over_trash:
            raise Slip("it pipettes away from any well")
        return pipette

    def _aspirate(self, params: Fields, _: Fields) -> None:
        pipette = self._at_work(params)
        if pipette.over_trash:
            raise Slip("it draws from the trash")
        for tip, spot in zip(pipette.tips, pipette.spots, strict=True):
            if tip.ul + params["volume"] > pipette.tip_ul + TOLERANCE_UL:
                raise Slip(
                    f"at {spot.place} the tip would hold {tip.ul + params['volume']:g} µL with its "
                    f"air, and it takes {pipette.tip_ul:g} µL"
                )
            self.liquids.aspirate(tip, spot, params["volume"], pipette.min_ul)

    def _dispense(self, params: Fields, _: Fields) -> None:
        pipette = self._at_work(params)
        if params.get("pushOut") and self._bench.model == "ot2":
            # Opentrons 9.0 adds it to the plunger's position, as on a Flex, whose axis points down.
            raise Slip("on an OT-2, push_out keeps that much liquid in the tip. Use blow_out()")
        self._push(pipette, params["volume"], pipette.min_ul)

    def _blow_out(self, params: Fields, _: Fields) -> None:
        self._push(self._at_work(params), math.inf, 0)

    def _push(self, pipette: _Pipette, ul: float, least_ul: float) -> None:
        if pipette.over_trash:
            for tip in pipette.tips:
                expel(tip, ul)
            return
        for tip, spot in zip(pipette.tips, pipette.spots, strict=True):
            if any(plug.fractions and plug.origin != spot.place for plug in tip.plugs):
                self.last_filled[spot.place] = f"{self._file}, {self._step}"
            self.liquids.dispense(tip, spot, ul, least_ul)


def _first_tip(analysis: Analysis) -> str:
    """The operator has said that the tips before this one are gone."""
    values = {each["variableName"]: each["value"] for each in analysis.get("runTimeParameters", ())}
    return str(values.get("first_tip", "A1"))


def _is_trash(name: str) -> bool:
    return "trash" in name.lower() or "wastechute" in name.lower()


def _spot(labware: _Labware, name: str, location: Fields) -> Spot:
    if name not in labware.shapes:
        labware.shapes[name] = (
            WellShape.of(labware.definition, name),
            brim_ul(labware.definition, name),
        )
    (shape, brim), well = labware.shapes[name], labware.definition["wells"][name]
    place = Place(labware.label, name)
    height_mm = height_above_bottom(location, shape.depth_mm)
    offset = location["offset"]
    if math.hypot(offset["x"], offset["y"]) > width_mm(well) / 2:
        raise Slip(f"the tip is sent outside the walls of {place}")
    return Spot(place, shape, height_mm, brim)
