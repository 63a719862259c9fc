"""A lab file, laid over the settings of a run that is under way."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from poolplanner.errors import InputError
from poolplanner.inputs.lab_file.hardware import resolve_hardware
from poolplanner.inputs.lab_file.hardware_keys import RobotKeys, VesselKeys
from poolplanner.inputs.lab_file.keys import LabKeys
from poolplanner.inputs.lab_file.qpcr import resolve_qpcr
from poolplanner.lab.hardware import Robot, Vessels
from poolplanner.lab.model import Model
from poolplanner.lab.reach import keeps_tips_up, least_height_mm
from poolplanner.lab.settings import Lab
from poolplanner.runs.record import Record

Keys = TypeVar("Keys", bound=Model)

_TABLES = ("robot", "samples", "pools", "pipetting", "qpcr")
"""The settings by which a stage is laid out and pipetted."""
_WORKED_OUT = ("title", "tips_title", "min_ul", "load_ul", "max_flow_ul_s", "working_ul", "maps")


def with_lab_for(record: Record, stage: int) -> Record:
    """The record with the robot, labware and volumes of that stage."""
    changes = [(each.stage, each.before.lab, each.lab) for each in record.amendments if each.lab]
    if not changes:
        return record
    in_force = next((new for first, _, new in reversed(changes) if first <= stage), changes[0][1])
    lab = record.lab.model_copy(update={table: getattr(in_force, table) for table in _TABLES})
    # What the samples held at the start is one fact for all stages, and the last word on it holds.
    samples = lab.samples.model_copy(update={"loaded_ul": changes[-1][2].samples.loaded_ul})
    lab = lab.model_copy(update={"samples": samples})
    if len(lab.qpcr.mixes) == 1:
        # The assay may have been mended since.
        qpcr = lab.qpcr.model_copy(update={"mixes": (lab.assay.measured,)})
        lab = lab.model_copy(update={"qpcr": qpcr})
    return record.model_copy(update={"lab": lab})


def within_reach(lab: Lab) -> Lab:
    """An earlier release may have begun the run with tips that go deeper than is safe."""
    if all(least_height_mm(v.labware, lab.robot) <= v.height_mm for v in (lab.samples, lab.pools)):
        return lab
    return _overlaid(lab, LabKeys(), Path())


def overlaid(lab: Lab, keys: LabKeys, file: Path) -> Lab:
    """`lab` with the file's robot, labware, volumes and layout. What the file leaves out stays."""
    try:
        return _overlaid(lab, keys, file.parent)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _overlaid(lab: Lab, keys: LabKeys, folder: Path) -> Lab:
    with tempfile.TemporaryDirectory(prefix="poolplanner-", ignore_cleanup_errors=True) as scratch:
        robot_keys = _robot_keys(lab.robot, keys.robot)
        new_tips = robot_keys != _robot_keys(lab.robot, RobotKeys())
        filled = {
            "robot": robot_keys,
            **{
                table: _vessel_keys(
                    vessels,
                    getattr(keys, table),
                    Path(scratch, f"{table}.json"),
                    forced=new_tips and keeps_tips_up(vessels, lab.robot),
                )
                for table, vessels in (("samples", lab.samples), ("pools", lab.pools))
            },
            "pipetting": _filled(
                keys.pipetting, dict(lab.pipetting), "air_gap_ul" if new_tips else ""
            ),
        }
        robot, samples, pools, pipetting = resolve_hardware(keys.model_copy(update=filled), folder)
    same_layout = not keys.qpcr.model_fields_set and pools.labware.wells == lab.pools.labware.wells
    qpcr = lab.qpcr if same_layout else resolve_qpcr(keys.qpcr, lab.assay, pools.labware)
    return lab.model_copy(
        update=dict(zip(_TABLES, (robot, samples, pools, pipetting, qpcr), strict=True))
    )


def _filled(keys: Keys, stored: Mapping[str, object], *but: str) -> Keys:
    wanted = type(keys).model_fields.keys() - keys.model_fields_set - set(but)
    return keys.model_copy(update={key: stored[key] for key in wanted if key in stored})


def _robot_keys(robot: Robot, keys: RobotKeys) -> RobotKeys:
    if "model" in keys.model_fields_set and keys.model != robot.model:
        return keys
    stored: dict[str, object] = dict(robot)
    mounts_given = keys.single_channel_mount or keys.eight_channel_mount
    for key, pipette in (("single_channel", robot.single), ("eight_channel", robot.eight)):
        stored[key] = pipette.name if pipette else "none"
        if pipette and getattr(keys, key) in (None, pipette.name):
            stored[f"{key}_tips"] = pipette.tips
        if pipette and not mounts_given:
            stored[f"{key}_mount"] = pipette.mount
    return _filled(keys, stored)


def _vessel_keys(
    vessels: Vessels, keys: VesselKeys, spare_file: Path, *, forced: bool
) -> VesselKeys:
    """`forced` is whether the height was never the lab's choice, but that of tips that now go."""
    name = vessels.labware.name
    if "labware" in keys.model_fields_set and keys.labware != name:
        return _filled(keys, dict(vessels), "dead_ul", "height_mm")
    if vessels.labware.custom:
        spare_file.write_text(json.dumps(vessels.labware.custom), encoding="utf-8")
        name = str(spare_file)
    return _filled(keys, dict(vessels) | {"labware": name}, *("dead_ul", "height_mm") * forced)


def hardware_changes(old: Lab, new: Lab) -> list[str]:
    """Each in words, such as `[robot] model from ot2 to flex`."""
    return [
        f"[{table}] {change}"
        for table in _TABLES
        for change in _changes(getattr(old, table), getattr(new, table))
    ] or ["[qpcr] wells"] * (old.qpcr != new.qpcr)


def _changes(old: Model, new: Model) -> Iterator[str]:
    for key in type(old).model_fields:
        before, after = getattr(old, key), getattr(new, key)
        if key in _WORKED_OUT or before == after:
            continue
        if _shown(before) != _shown(after):
            name = f"{key}_channel" if key in ("single", "eight") else key
            yield f"{name} from {_shown(before)} to {_shown(after)}"
        elif key in ("single", "eight"):
            yield from (f"{key}_channel_{change}" for change in _changes(before, after))


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_shown, value)) or "none"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return str(getattr(value, "name", value))
