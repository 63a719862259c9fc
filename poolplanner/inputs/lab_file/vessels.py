"""The lab file's [samples] and [pools]: labware, tip heights and volumes, for a given robot."""

import json
import math
from pathlib import Path

from poolplanner.errors import InputError
from poolplanner.inputs.files import decode, read_bytes
from poolplanner.inputs.lab_file.hardware_keys import PoolKeys, SampleKeys, VesselKeys
from poolplanner.lab.brim import below_brim_ul, below_pipette_ul, most_loaded_ul
from poolplanner.lab.catalogue import holds_liquid, labware_definition, labware_names
from poolplanner.lab.hardware import (
    BOTTOM_MM,
    DROP_REACH_MM,
    PoolVessels,
    Robot,
    SampleVessels,
    Vessels,
)
from poolplanner.lab.labware import Labware, top_mm
from poolplanner.lab.reach import (
    clears_idle_nozzles,
    if_it_fits,
    in_the_way,
    least_height_mm,
    lowest_mm,
    pipettes_for,
)
from poolplanner.lab.wells import parse_well
from poolplanner.text import nearest

_USUAL_DEAD_UL = 50
_USUAL_LOAD_UL = 1500
_SUBMERGED_MM = 0.3


class Mismatch(InputError):
    """Labware that does not suit the pipettes. Other pipettes or labware may mend it."""

    def __init__(self, table: str, problem: str, own_way: str = "", remark: str = "") -> None:
        super().__init__(f"[{table}] {problem}")
        self.table = table
        self.own_way = own_way
        """A remedy that keeps both, as it follows "Use"."""
        self.remark = remark


def resolve_samples(keys: SampleKeys, folder: Path, robot: Robot) -> SampleVessels:
    labware = _labware("samples", keys.labware, folder)
    _check_one_nozzle("samples", labware, robot)
    vessels = _vessels("samples", keys, labware, robot)
    capacity, most = labware.shape.capacity_ul, most_loaded_ul(vessels, robot)
    if vessels.height_mm > keys.height_mm and most < vessels.dead_ul + keys.draw_ul:
        raise _too_deep("samples", labware, robot)
    if robot.sense_liquid and any(
        lowest_mm(labware, pipette, robot) > BOTTOM_MM for pipette in pipettes_for(vessels, robot)
    ):
        raise Mismatch(
            "samples",
            f"labware {labware.name} is too deep for these tips to search an empty well for "
            "liquid: the pipette could touch it.",
            "sense_liquid = false under [robot]",
        )
    loaded = keys.loaded_ul or min(_USUAL_LOAD_UL, 0.75 * capacity)
    if loaded > capacity and most > vessels.dead_ul:
        raise InputError(
            f"[samples] loaded_ul = {loaded:g} does not fit {labware.name}. Use at most {most}."
        )
    if loaded > min(capacity, below_pipette_ul(vessels, robot)):
        raise Mismatch(
            "samples",
            f"loaded_ul = {loaded:g} in {labware.name} may stand higher than the tips are long, "
            "so the pipette itself would get wet.",
            f"at most {most} µL in a sample" * (most > vessels.dead_ul + keys.draw_ul),
        )
    return SampleVessels(
        **dict(vessels), loaded_ul=loaded, draw_ul=keys.draw_ul, submerge_mm=keys.submerge_mm
    )


def resolve_pools(keys: PoolKeys, folder: Path, robot: Robot) -> PoolVessels:
    labware = _labware("pools", keys.labware, folder)
    _check_one_nozzle("pools", labware, robot)
    if least_height_mm(labware, robot) > DROP_REACH_MM:
        # A small share leaves its tip only at the bottom of an empty well.
        raise _too_deep("pools", labware, robot)
    vessels = _vessels("pools", keys, labware, robot)
    working = min(
        *(shape.working_ul for shape in labware.shapes.values()),
        below_pipette_ul(vessels, robot),
        below_brim_ul(labware, vessels.height_mm, robot),
    )
    pools = PoolVessels(**dict(vessels), extraction_ul=keys.extraction_ul, working_ul=working)
    if (least_ul := robot.pipette(1).min_ul) > working - pools.dead_ul >= pools.extraction_ul:
        raise Mismatch(
            "pools",
            f"labware {labware.name} takes {math.floor(working)} µL a well, {pools.dead_ul:g} µL "
            f"of it dead, and the pipette mixes no less than {least_ul:g} µL.",
        )
    if pools.smallest_pool_ul > working:
        most = math.floor(working - pools.dead_ul)
        raise Mismatch(
            "pools",
            f"labware {labware.name} takes {max(0, math.floor(working))} µL a well with these "
            f"tips, but a pool needs {pools.extraction_ul:g} µL for extraction and "
            f"{pools.dead_ul:g} µL dead.",
            f"a lower extraction_ul, {most} at the most" * (most >= robot.least_ul),
        )
    return pools


def _too_deep(table: str, labware: Labware, robot: Robot) -> Mismatch:
    problem = f"labware is too deep: {in_the_way(labware, robot)}."
    return Mismatch(table, problem, remark=if_it_fits(labware, robot))


def _check_one_nozzle(table: str, labware: Labware, robot: Robot) -> None:
    if robot.single is None and not labware.fits_eight:
        raise InputError(
            f"[{table}] labware {labware.name} does not fit an 8-channel pipette, and "
            'single_channel is "none". Name a single-channel pipette, or use a 96-well plate.'
        )
    if not clears_idle_nozzles(labware, robot):
        raise Mismatch(
            table,
            f"labware {labware.name} is {top_mm(labware.definition):.0f} mm tall, so the "
            "8-channel's bare nozzles would hit it as one nozzle takes a tip.",
        )


def _vessels(table: str, keys: VesselKeys, labware: Labware, robot: Robot) -> Vessels:
    least_mm = least_height_mm(labware, robot)
    if keys.height_mm > max(least_mm, labware.shape.depth_mm / 2):
        raise InputError(
            f"[{table}] height_mm = {keys.height_mm:g} is too far above the bottom of a well "
            f"{labware.shape.depth_mm:g} mm deep. The usual height is 1."
        )
    if keys.dead_ul is not None and keys.dead_ul < _covering_ul(labware, keys.height_mm):
        raise InputError(
            f"[{table}] dead_ul = {keys.dead_ul:g} may not cover a tip {keys.height_mm:g} mm above "
            f"the bottom of {labware.name}, so it could draw air. Use dead_ul = "
            f"{_ample_ul(labware, keys.height_mm)}, or a lower height_mm."
        )
    height = max(keys.height_mm, least_mm)
    dead_ul = keys.dead_ul
    if dead_ul is None or dead_ul < _covering_ul(labware, height):
        dead_ul = max(_USUAL_DEAD_UL, _ample_ul(labware, height))
    return Vessels(labware=labware, dead_ul=dead_ul, height_mm=height)


def _covering_ul(labware: Labware, height_mm: float) -> float:
    return max(shape.covering_ul(height_mm) for shape in labware.shapes.values())


def _ample_ul(labware: Labware, height_mm: float) -> int:
    """A round volume that covers a tip with some to spare."""
    ul, least = 10, _covering_ul(labware, height_mm + _SUBMERGED_MM)
    while ul < least:
        ul += 10 * (1 + ul // 1000)
    return ul


def _labware(table: str, name: str, folder: Path) -> Labware:
    if name.lower().endswith(".json"):
        return _custom_labware(table, folder / name.replace("\\", "/"))
    if name.lower() not in labware_names() or not holds_liquid(name.lower()):
        guess = nearest(name, filter(holds_liquid, labware_names()))
        raise InputError(
            f'[{table}] labware = "{name}" is not an Opentrons plate or tube rack. '
            f'Did you mean "{guess}"? For your own labware, name its .json file.'
        )
    return Labware.of(labware_definition(name.lower()))


def _custom_labware(table: str, path: Path) -> Labware:
    text = decode(read_bytes(path), path.name)
    try:
        labware = Labware.of(json.loads(text), custom=True)
        usable = (
            all(shape.area_mm2 > 0 for shape in labware.shapes.values())
            and top_mm(labware.definition) > 0
            and all(parse_well(well) == well for well in labware.wells)
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        usable = False
    if not usable:
        raise InputError(
            f"[{table}] labware: {path.name} is not an Opentrons labware definition with wells "
            "named like A1. Use the .json file from the Opentrons Labware Creator."
        )
    return labware
