"""What a stage's protocols make the robot do, from the commands of Opentrons' own analysis."""

import json
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from opentrons.cli.analyze import analyze

from simulations.against_release.probe.well_volumes import volume_below

NOZZLE_PITCH_MM = 9
_NOZZLES_IN_USE = {"SINGLE": 1, "ALL": 8, "COLUMN": 8}


def analysed(protocol):
    output = Path("analysis.json")
    output.unlink(missing_ok=True)
    with suppress(SystemExit):
        analyze.main(["--json-output", str(output), str(protocol)], standalone_mode=False)
    return json.loads(output.read_bytes())


@dataclass
class Source:
    """A well that the stage draws from and does not fill: a sample, or a kept subpool."""

    given_ul: float = 0
    needed_ul: float = 0
    """At the start, for the tip to stay in the liquid to the end of every draw."""
    unreached_ul: float = 0
    """What stands below the tip at its highest draw."""
    tip_mm: float = 0


@dataclass
class RobotWork:
    """Follows a stage's protocols, one after another."""

    filled: set = field(default_factory=set)
    """The plates that have received liquid so far."""
    sources: dict = field(default_factory=lambda: defaultdict(Source))
    pool_heights_mm: dict = field(default_factory=lambda: defaultdict(set))
    push_outs_ul: set = field(default_factory=set)
    flows_ul_s: dict = field(default_factory=lambda: defaultdict(set))
    tips: Counter = field(default_factory=Counter)
    pauses: Counter = field(default_factory=Counter)
    slots: dict = field(default_factory=lambda: defaultdict(set))
    labware: dict = field(default_factory=dict)
    pipettes: dict = field(default_factory=dict)
    software: set = field(default_factory=set)
    errors: list = field(default_factory=list)

    def follow(self, analysis):
        self._loaded, self._nozzles, self._at, self._drawn_from = {}, {}, None, None
        self.errors += [error["detail"] for error in analysis["errors"]]
        level = ".".join(map(str, analysis["config"].get("apiVersion", ())))
        self.software.add(f"{analysis['robotType']}, API level {level}")
        for command in analysis["commands"]:
            if command["status"] != "succeeded":
                break
            params, kind = command["params"], command["commandType"].removesuffix("InPlace")
            if "wellName" in params:
                self._at = params
            if handler := self._HANDLERS.get(kind):
                handler(self, params, command["result"])

    def _load_labware(self, params, result):
        name = params.get("displayName") or params["loadName"]
        self._loaded[result["labwareId"]] = name, result["definition"]
        self.labware[name] = f"{params['loadName']}, version {params['version']}"
        self.slots[name].add(params["location"]["slotName"])

    def _load_pipette(self, params, result):
        self.pipettes[params["mount"]] = params["pipetteName"]
        self._nozzles[result["pipetteId"]] = 8 if "multi" in params["pipetteName"] else 1

    def _configure_nozzles(self, params, _):
        self._nozzles[params["pipetteId"]] = _NOZZLES_IN_USE[params["configurationParams"]["style"]]

    def _pick_up(self, params, _):
        self.tips[self._loaded[params["labwareId"]][0]] += self._nozzles[params["pipetteId"]]

    def _go_to_trash(self, params, _):
        self.slots["trash"].add(params["addressableAreaName"])

    def _pause(self, params, _):
        self.pauses[params.get("message") or ""] += 1

    def _aspirate(self, params, _):
        plate, definition, wells, height_mm = self._under_tips(params)
        if height_mm >= definition["wells"][wells[0]]["depth"]:
            return  # An air gap.
        self._drawn_from = plate, wells
        self.flows_ul_s["aspirate"].add(params["flowRate"])
        if plate in self.filled:
            self.pool_heights_mm["aspirate"].add(height_mm)
            return
        for well in wells:
            source, below_ul = self.sources[plate, well], volume_below(definition, well, height_mm)
            source.given_ul += params["volume"]
            source.needed_ul = max(source.needed_ul, below_ul + source.given_ul)
            source.unreached_ul = max(source.unreached_ul, below_ul)
            source.tip_mm = max(source.tip_mm, height_mm)

    def _dispense(self, params, _):
        plate, _, wells, height_mm = self._under_tips(params)
        self.flows_ul_s["dispense"].add(params["flowRate"])
        # What goes back into the well that it came from fills nothing.
        if (plate, wells) != self._drawn_from:
            self.filled.add(plate)
        if plate in self.filled:
            self.pool_heights_mm["dispense"].add(height_mm)
            self.push_outs_ul.add(params.get("pushOut"))
            return
        for well in wells:
            self.sources[plate, well].given_ul -= params["volume"]

    def _blow_out(self, params, _):
        self.pool_heights_mm["blow out"].add(self._under_tips(params)[-1])

    def _under_tips(self, params):
        plate, definition = self._loaded[self._at["labwareId"]]
        wells, location = definition["wells"], self._at["wellLocation"]
        first = wells[self._at["wellName"]]
        origin_mm = {"top": first["depth"], "center": first["depth"] / 2, "bottom": 0}
        reach_mm = NOZZLE_PITCH_MM * (self._nozzles[params["pipetteId"]] - 1)
        entered = [
            name
            for name, well in wells.items()
            if well["x"] == first["x"] and 0 <= first["y"] - well["y"] <= reach_mm + 1
        ]
        height_mm = origin_mm[location["origin"]] + location["offset"]["z"]
        return plate, definition, entered, round(height_mm, 2)

    _HANDLERS = {  # noqa: RUF012
        "loadLabware": _load_labware,
        "loadPipette": _load_pipette,
        "configureNozzleLayout": _configure_nozzles,
        "pickUpTip": _pick_up,
        "moveToAddressableAreaForDropTip": _go_to_trash,
        "moveToAddressableArea": _go_to_trash,
        "waitForResume": _pause,
        "aspirate": _aspirate,
        "dispense": _dispense,
        "blowout": _blow_out,
    }
