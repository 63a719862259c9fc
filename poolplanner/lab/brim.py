"""How full a well may be: below its brim with a tip in it, and below the pipette itself."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from poolplanner.lab.catalogue import labware_definition, labware_names, newest_definition
from poolplanner.lab.hardware import Pipette, Robot, Vessels
from poolplanner.lab.labware import Labware, WellShape
from poolplanner.lab.reach import pipettes_for

_COLLAR_LENGTH_MM = 12
"""The part of a tip that sits on the nozzle, and that liquid must not reach."""
_TIP_END_MM = 1.0
_FREEBOARD_MM = 1.0


def brim_ul(definition: Mapping[str, Any], well: str) -> float:
    """From the well's inner shape if Opentrons or the lab gave it, or else its stated volume."""
    name = definition["parameters"]["loadName"]
    if definition.get("namespace") == "opentrons" and name in labware_names():
        definition = newest_definition(name)
    facts = definition["wells"][well]
    try:
        shape = definition["innerLabwareGeometry"][facts["geometryDefinitionId"]]
        return sum(map(_section_ul, shape["sections"]))
    except (KeyError, TypeError):
        return float(facts["totalLiquidVolume"])


def _section_ul(section: Mapping[str, Any]) -> float:
    """Raises KeyError for a shape that is not a bowl, a cone or a box."""
    height = section["topHeight"] - section["bottomHeight"]
    if section["shape"] == "spherical":
        ul = math.pi * height**2 * (section["radiusOfCurvature"] - height / 3)
    elif section["shape"] == "conical":
        ul = _cone_ul(section["bottomDiameter"], section["topDiameter"], height)
    else:
        x, y = section["bottomXDimension"], section["bottomYDimension"]
        top_x, top_y = section["topXDimension"], section["topYDimension"]
        ul = height * (x * y + (x + top_x) * (y + top_y) + top_x * top_y) / 6
    return float(ul * section.get("xCount", 1) * section.get("yCount", 1))


def _cone_ul(one_mm: float, other_mm: float, height_mm: float) -> float:
    return math.pi * height_mm * (one_mm**2 + one_mm * other_mm + other_mm**2) / 12


def displaced_ul(length_mm: float, width_mm: float, immersed_mm: float) -> float:
    """A tip is taken as a cone that is `width_mm` across where it meets the pipette."""
    immersed_mm = min(max(immersed_mm, 0), length_mm)
    at_surface = _TIP_END_MM + (width_mm - _TIP_END_MM) * immersed_mm / length_mm
    return _cone_ul(_TIP_END_MM, at_surface, immersed_mm)


def below_brim_ul(
    labware: Labware, height_mm: float, robot: Robot, freeboard_mm: float = _FREEBOARD_MM
) -> float:
    """The most that stays clear of every well's brim, with a tip `height_mm` above the bottom."""
    brims = _brims(labware) if labware.custom else _known_brims(labware.name)
    return min(
        brim
        - displaced_ul(_dry_length_mm(pipette), _collar_mm(pipette), shape.depth_mm - height_mm)
        - freeboard_mm * shape.area_mm2
        for shape, brim in brims
        for pipette in robot.pipettes
    )


def below_pipette_ul(vessels: Vessels, robot: Robot) -> float:
    """The most liquid that stays below the pipette. One that dips in carries it everywhere."""
    tip_mm = min(map(_dry_length_mm, pipettes_for(vessels, robot)))
    return min(
        shape.capacity_ul - (shape.depth_mm - vessels.height_mm - tip_mm) * shape.area_mm2
        for shape in vessels.labware.shapes.values()
    )


def most_loaded_ul(samples: Vessels, robot: Robot) -> int:
    """The largest `loaded_ul` that fits its well with a tip in it, and keeps the pipette dry."""
    shape = samples.labware.shape
    tip_height_mm = max(samples.height_mm, shape.lowest_surface_mm(shape.capacity_ul / 2))
    brim = below_brim_ul(samples.labware, tip_height_mm, robot)
    return math.floor(min(shape.capacity_ul, brim, below_pipette_ul(samples, robot)))


def _dry_length_mm(pipette: Pipette) -> float:
    return float(labware_definition(pipette.tips)["parameters"]["tipLength"] - _COLLAR_LENGTH_MM)


def _collar_mm(pipette: Pipette) -> float:
    return float(labware_definition(pipette.tips)["wells"]["A1"]["diameter"])


def _brims(labware: Labware) -> list[tuple[WellShape, float]]:
    return [(shape, brim_ul(labware.definition, well)) for well, shape in labware.shapes.items()]


@cache
def _known_brims(name: str) -> list[tuple[WellShape, float]]:
    return _brims(Labware.of(labware_definition(name)))
