"""Opentrons' own labware and pipette data, read as files: importing opentrons takes seconds."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from poolplanner.errors import InputError

PIPETTES = {
    "ot2": {
        name: name
        for name in (
            "p300_single_gen2",
            "p300_multi_gen2",
            "p1000_single_gen2",
            "p20_single_gen2",
            "p20_multi_gen2",
            "p300_single",
            "p300_multi",
            "p1000_single",
            "p50_single",
            "p50_multi",
        )
    },
    "flex": {
        "flex_1channel_1000": "p1000_single_flex",
        "flex_8channel_1000": "p1000_multi_flex",
        "flex_1channel_50": "p50_single_flex",
        "flex_8channel_50": "p50_multi_flex",
    },
}
"""For each robot, a pipette's name in a protocol and its name in Opentrons' data."""
_DATA_NAMES = PIPETTES["ot2"] | PIPETTES["flex"]

# Below this a Flex 50 µL pipette needs its low-volume mode, which the protocols do not use.
_FLEX_SMALLEST_UL = 5


@dataclass(frozen=True)
class PipetteFacts:
    title: str
    channels: int
    min_ul: float
    max_ul: float
    max_flow_ul_s: float
    tip_racks: tuple[str, ...]

    @property
    def filter_tips(self) -> list[str]:
        return [rack for rack in self.tip_racks if "filter" in rack]


def _data() -> Path:
    spec = find_spec("opentrons_shared_data")
    if spec is None or spec.origin is None:
        raise InputError("The opentrons package is not installed. Install poolplanner again.")
    return Path(spec.origin).parent / "data"


@cache
def labware_names() -> tuple[str, ...]:
    return tuple(sorted(path.name for path in (_data() / "labware/definitions/2").iterdir()))


def _versions(name: str) -> list[Path]:
    files = (_data() / "labware/definitions/2" / name).glob("[0-9]*.json")
    return sorted(files, key=lambda file: int(file.stem))


@cache
def labware_definition(name: str) -> dict[str, Any]:
    """The version that API level 2.20 loads: the last from before liquid-level geometry."""
    versions: list[dict[str, Any]] = [json.loads(f.read_bytes()) for f in _versions(name)[:2]]
    plain = [version for version in versions if not version.get("innerLabwareGeometry")]
    return plain[-1] if plain else versions[0]


@cache
def newest_definition(name: str) -> dict[str, Any]:
    definition: dict[str, Any] = json.loads(_versions(name)[-1].read_bytes())
    return definition


def holds_liquid(name: str) -> bool:
    definition = labware_definition(name)
    return (
        definition["metadata"]["displayCategory"]
        in ("wellPlate", "tubeRack", "aluminumBlock", "reservoir")
        and "adapter" not in definition.get("allowedRoles", ())
        and "stackingOnly" not in definition["parameters"].get("quirks", ())
        and any(well["depth"] for well in definition["wells"].values())
    )


@cache
def pipette_facts(name: str) -> PipetteFacts:
    """By either of its names."""
    data_name = _DATA_NAMES.get(name, name)
    file = _data() / "pipette/definitions/1/pipetteNameSpecs.json"
    spec = json.loads(file.read_bytes())[data_name]
    on_flex = data_name.endswith("flex")
    return PipetteFacts(
        title=spec["displayName"],
        channels=spec["channels"],
        min_ul=max(spec["minVolume"], _FLEX_SMALLEST_UL if on_flex else 0),
        max_ul=spec["maxVolume"],
        max_flow_ul_s=_flex_top_speed(spec) if on_flex else spec["defaultAspirateFlowRate"]["max"],
        tip_racks=tuple(uri.split("/")[1] for uri in spec["defaultTipracks"]),
    )


def _flex_top_speed(spec: dict[str, Any]) -> float:
    """The newest model's, with its slowest tips. The older file's figure for the Flex is stale."""
    kind = {1: "single", 8: "eight"}[spec["channels"]]
    folder = _data() / f"pipette/definitions/2/liquid/{kind}_channel/p{spec['maxVolume']}/default"
    newest = max(folder.glob("*.json"), key=lambda file: [*map(int, file.stem.split("_"))])
    tips = json.loads(newest.read_bytes())["supportedTips"]
    # The 1000 µL pipettes also list 20 µL tips, for which they have no racks.
    return float(min(tip["uiMaxFlowRate"] for size, tip in tips.items() if size != "t20"))


@cache
def tip_overlap_mm(name: str, rack: str) -> float:
    """How far the nozzle goes into one of these tips: the most of any model of that pipette."""
    file = _data() / "pipette/definitions/1/pipetteModelSpecs.json"
    models = json.loads(file.read_bytes())["config"].values()
    overlaps = (model["tipOverlap"] for model in models if model["name"] == _DATA_NAMES[name])
    return float(max(own.get(f"opentrons/{rack}/1", own["default"]) for own in overlaps))


@cache
def tip_length_mm(name: str, rack: str) -> float:
    """From the end of the nozzle to the end of a mounted tip."""
    return float(labware_definition(rack)["parameters"]["tipLength"] - tip_overlap_mm(name, rack))


def pipettes_with_tips(model: str, channels: int) -> list[tuple[str, str]]:
    """Each pipette of a robot, with each rack of filter tips that it takes."""
    return [
        (name, rack)
        for name in PIPETTES[model]
        if pipette_facts(name).channels == channels
        for rack in pipette_facts(name).filter_tips
    ]
