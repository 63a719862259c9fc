"""The volume below a height in a well, by Opentrons' geometry and not by ours."""

import json
import math
from functools import cache

from opentrons.protocol_engine.state.inner_well_math_utils import find_volume_inner_well_geometry
from opentrons_shared_data import get_shared_data_root
from opentrons_shared_data.labware.labware_definition import InnerWellGeometry


@cache
def _newest(load_name):
    """The version that a protocol loads is older than the wells' inner geometry."""
    versions = (get_shared_data_root() / "labware/definitions/2" / load_name).glob("[0-9]*.json")
    newest = max(versions, key=lambda file: int(file.stem), default=None)
    return json.loads(newest.read_bytes()) if newest else {}


def volume_below(definition, well_name, height_mm):
    own = definition["namespace"] == "opentrons"
    shaped = _newest(definition["parameters"]["loadName"]) if own else definition
    shape = shaped.get("wells", {}).get(well_name, {}).get("geometryDefinitionId")
    geometry = shaped.get("innerLabwareGeometry", {}).get(shape, {})
    if "sections" in geometry:
        top_mm = max(section["topHeight"] for section in geometry["sections"])
        inner = InnerWellGeometry.model_validate(geometry)
        return find_volume_inner_well_geometry(min(height_mm, top_mm), inner)
    well = definition["wells"][well_name]
    if well["shape"] == "circular":
        return math.pi * well["diameter"] ** 2 / 4 * height_mm
    return well["xDimension"] * well["yDimension"] * height_mm
