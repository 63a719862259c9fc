"""Labware, as far as pipetting needs it, from an Opentrons definition."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Self

from poolplanner.lab.catalogue import labware_definition
from poolplanner.lab.model import Model
from poolplanner.lab.wells import Grid, column_of, row_of

NOZZLES = 8
NOZZLE_PITCH_MM = 9.0
RIM_CLEARANCE_MM = 2.0
"""How far below the rim a tip dispenses when it must not touch the liquid."""


def width_mm(well: Mapping[str, Any]) -> float:
    """Across the narrowest part of the opening of a well in a definition."""
    if well["shape"] == "circular":
        return float(well["diameter"])
    return float(min(well["xDimension"], well["yDimension"]))


def top_mm(definition: Mapping[str, Any]) -> float:
    """The labware's highest point. Some definitions have tubes that stand above their own top."""
    rims = (well["z"] + well["depth"] for well in definition["wells"].values())
    return float(max([definition["dimensions"]["zDimension"], *rims]))


class WellShape(Model):
    """Bounds on where the surface stands, since definitions do not give a well's whole shape."""

    capacity_ul: float
    depth_mm: float
    area_mm2: float
    taper_mm: float

    @classmethod
    def of(cls, definition: Mapping[str, Any], name: str) -> Self:
        well = definition["wells"][name]
        width = width_mm(well)
        is_round = well["shape"] == "circular"
        area = math.pi * width**2 / 4 if is_round else well["xDimension"] * well["yDimension"]
        tapered = any(
            group["metadata"].get("wellBottomShape") in ("u", "v") and name in group["wells"]
            for group in definition["groups"]
        )
        return cls(
            capacity_ul=well["totalLiquidVolume"],
            depth_mm=well["depth"],
            area_mm2=area,
            # Shallower than the real taper of common labware, so the surface is never overrated.
            taper_mm=width / 6 if tapered else 0,
        )

    def lowest_surface_mm(self, volume_ul: float) -> float:
        if volume_ul <= 0:
            return 0
        if volume_ul < self._cone_ul:
            return self.taper_mm * math.cbrt(volume_ul / self._cone_ul)
        return self.taper_mm + (volume_ul - self._cone_ul) / self.area_mm2

    def covering_ul(self, height_mm: float) -> float:
        """The volume that is sure to stand this high."""
        if height_mm < self.taper_mm:
            return self._cone_ul * (height_mm / self.taper_mm) ** 3
        return self._cone_ul + (height_mm - self.taper_mm) * self.area_mm2

    @property
    def _cone_ul(self) -> float:
        return self.area_mm2 * self.taper_mm / 3

    def highest_surface_mm(self, volume_ul: float) -> float:
        """As if the well were brim-full at its stated capacity, and lost liquid from the top."""
        return self.depth_mm - (self.capacity_ul - volume_ul) / self.area_mm2

    @property
    def working_ul(self) -> float:
        """The most liquid that stays clear of a tip dispensing from above."""
        return self.capacity_ul - self.area_mm2 * (RIM_CLEARANCE_MM + 1)


class Labware(Model):
    name: str
    title: str
    wells: tuple[str, ...]
    """Down the columns."""
    shape: WellShape
    """The least favourable of each figure. Where wells differ, it is the shape of none of them."""
    fits_eight: bool
    """Whether each column takes the eight nozzles at once."""
    custom: dict[str, Any] | None = None
    """The whole definition, when the robot does not already know it."""

    @classmethod
    def of(cls, definition: Mapping[str, Any], *, custom: bool = False) -> Self:
        columns = definition["ordering"]
        wells = tuple(well for column in columns for well in column)
        shapes = [WellShape.of(definition, well) for well in wells]
        heights = [[definition["wells"][well]["y"] for well in column] for column in columns]
        return cls(
            name=definition["parameters"]["loadName"],
            title=definition["metadata"]["displayName"],
            wells=wells,
            shape=WellShape(
                capacity_ul=min(shape.capacity_ul for shape in shapes),
                depth_mm=min(shape.depth_mm for shape in shapes),
                area_mm2=max(shape.area_mm2 for shape in shapes),
                taper_mm=min(shape.taper_mm for shape in shapes),
            ),
            fits_eight=all(
                len(ys) == NOZZLES
                and all(abs(ys[0] - y - NOZZLE_PITCH_MM * i) < 0.5 for i, y in enumerate(ys))
                for ys in heights
            ),
            custom=dict(definition) if custom else None,
        )

    @property
    def definition(self) -> dict[str, Any]:
        return self.custom or labware_definition(self.name)

    @property
    def grid(self) -> Grid:
        whole = Grid(max(map(row_of, self.wells)) + 1, max(map(column_of, self.wells)) + 1)
        return replace(whole, absent=frozenset(whole.by_row()).difference(self.wells))

    @property
    def shapes(self) -> dict[str, WellShape]:
        """One well of each kind that the labware has, by its name."""
        return _shapes(self.custom) if self.custom else _known_shapes(self.name)

    def shape_of(self, well: str) -> WellShape:
        return WellShape.of(self.definition, well)


def _shapes(definition: Mapping[str, Any]) -> dict[str, WellShape]:
    group_of = {name: i for i, group in enumerate(definition["groups"]) for name in group["wells"]}
    kinds = {
        (group_of.get(name), *(str(well[key]) for key in well if key not in ("x", "y"))): name
        for name, well in definition["wells"].items()
    }
    return {name: WellShape.of(definition, name) for name in kinds.values()}


@cache
def _known_shapes(name: str) -> dict[str, WellShape]:
    return _shapes(labware_definition(name))
