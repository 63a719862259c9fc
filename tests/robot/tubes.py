"""Made-up labware definitions, for shapes that Opentrons has none of."""

import json


def rack(folder, *, depth, width, rows=4, columns=4, pitch=18):
    """Writes a rack of round tubes, and returns its file's path as a lab file takes it."""
    ordering = [[f"{row}{c + 1}" for row in "ABCDEFGH"[:rows]] for c in range(columns)]
    well = {"depth": depth, "shape": "circular", "diameter": width, "z": 4}
    well["totalLiquidVolume"] = round(0.75 * width**2 * depth)
    definition = {
        "ordering": ordering,
        "brand": {"brand": "none"},
        "metadata": {
            "displayName": "Test tubes",
            "displayCategory": "tubeRack",
            "displayVolumeUnits": "µL",
        },
        "dimensions": {"xDimension": 127.76, "yDimension": 85.48, "zDimension": depth + 4},
        "wells": {
            name: well | {"x": 14.38 + pitch * c, "y": 74.24 - pitch * r}
            for c, column in enumerate(ordering)
            for r, name in enumerate(column)
        },
        "groups": [
            {"metadata": {"wellBottomShape": "u"}, "wells": [w for c in ordering for w in c]}
        ],
        "parameters": {
            "format": "irregular",
            "isTiprack": False,
            "isMagneticModuleCompatible": False,
            "loadName": "test_tubes",
        },
        "namespace": "custom_beta",
        "version": 1,
        "schemaVersion": 2,
        "cornerOffsetFromSlot": {"x": 0, "y": 0, "z": 0},
    }
    path = folder / "tubes.json"
    path.write_text(json.dumps(definition), encoding="utf-8")
    return path.as_posix()
