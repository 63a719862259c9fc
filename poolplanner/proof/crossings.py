"""What used tips pass over on their way, where a drop would fall if one came off."""

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poolplanner.lab.hardware import RobotModel
from poolplanner.lab.labware import NOZZLE_PITCH_MM, NOZZLES
from poolplanner.lab.slots import openings
from poolplanner.lab.wells import Place
from poolplanner.proof.bench import Bench
from poolplanner.proof.simulator import Analysis
from poolplanner.proof.timeline import Crossings

Fields = Mapping[str, Any]
_Points = NDArray[np.complex128]
"""Each is x + iy on the deck."""


def crossings(analysis: Analysis, bench: Bench) -> Crossings:
    """From the positions that the simulator gives. The robot goes straight between them."""
    watcher = _Watcher(bench, {p["id"]: p["pipetteName"] for p in analysis.get("pipettes", ())})
    for command in analysis["commands"]:
        watcher.see(command["commandType"], command["params"], command.get("result") or {})
    return Crossings(**watcher.counts)


class _Wells:
    """One labware's wells, and which of them a drop would spoil."""

    def __init__(self, label: str, definition: Fields, kind: str, spoilt: Collection[str]) -> None:
        self.label, self.definition, self.kind = label, definition, kind
        self.names = list(definition["wells"])
        self.open = np.array([name in spoilt for name in self.names])
        self._centres = np.zeros(0, complex)
        self._halves = np.zeros(0)

    def stand(self, model: RobotModel, location: object) -> None:
        """Off the deck or on a module, its wells are not counted."""
        slot = location.get("slotName") if isinstance(location, dict) else None
        wells = list(openings(self.definition, model, slot).values()) if slot else []
        self._centres = np.array([complex(x, y) for x, y, _ in wells])
        self._halves = np.array([half for _, _, half in wells])

    def set_open(self, tips: _Points, is_open: bool) -> None:
        if self._centres.size:
            self.open[self._under(tips, 0).any(axis=0)] = is_open

    def passed(self, path: list[complex], nozzles: _Points) -> int:
        """Each open well once for each tip that passes over it, but not where that tip stops."""
        if not self._centres.size:
            return 0
        over = np.any([self._under(a + nozzles, b - a) for a, b in pairwise(path)], axis=0)
        if not over.any():
            return 0
        ends = self._under(path[0] + nozzles, 0) | self._under(path[-1] + nozzles, 0)
        return int((over & ~ends & self.open).sum())

    def _under(self, tips: _Points, line: complex) -> NDArray[np.bool_]:
        """For each tip and each well, whether the tip comes over the well as it moves by `line`."""
        line = line or 1e-6
        along = (self._centres - tips[:, None]) / line
        away: NDArray[np.float64] = np.abs(along - along.real.clip(0, 1)) * abs(line)
        return away < self._halves


class _Watcher:
    def __init__(self, bench: Bench, pipettes: Mapping[str, str]) -> None:
        self.counts: Counter[str] = Counter()
        self._bench = bench
        self._model = bench.model
        self._planned = {*bench.contents, *bench.pools, *bench.controls}
        self._sample_plates = {place.plate for place in bench.samples}
        self._labware: dict[str, _Wells] = {}
        self._eights = {key for key, name in pipettes.items() if "multi" in name}
        self._lone_nozzles: set[str] = set()
        self._path: list[complex] = []
        """Since the last well, once the tip is used."""

    def see(self, kind: str, params: Fields, result: Fields) -> None:
        if kind == "loadLabware":
            self._load(params, result)
        elif kind == "moveLabware":
            self._labware[params["labwareId"]].stand(self._model, params["newLocation"])
        elif kind == "configureNozzleLayout":
            self._lone_nozzles.discard(params["pipetteId"])
            if params["configurationParams"]["style"] == "SINGLE":
                self._lone_nozzles.add(params["pipetteId"])
        elif kind == "waitForResume" and "tip" in (params.get("message") or "").lower():
            for wells in self._labware.values():
                wells.open |= wells.kind == "clean_tips"
        elif "position" in result:
            self._move(kind, params, complex(result["position"]["x"], result["position"]["y"]))
        if kind.startswith("dropTip"):
            self._path = []

    def _load(self, params: Fields, result: Fields) -> None:
        definition, label = result["definition"], params.get("displayName") or ""
        if definition["parameters"]["isTiprack"]:
            wells = _Wells(label, definition, "clean_tips", definition["wells"])
        else:
            planned = {w for w in definition["wells"] if Place(label, w) in self._planned}
            kind = "samples" if label in self._sample_plates else "pools"
            wells = _Wells(label, definition, kind, planned)
        wells.stand(self._model, params["location"])
        self._labware[result["labwareId"]] = wells

    def _move(self, kind: str, params: Fields, at: complex) -> None:
        all_eight = params["pipetteId"] in self._eights - self._lone_nozzles
        nozzles = -1j * NOZZLE_PITCH_MM * np.arange(NOZZLES if all_eight else 1)
        wells = self._labware.get(params.get("labwareId", ""))
        if "addressableAreaName" in params:
            # Over the trash, the position is that of the middle of the tips.
            at -= nozzles.mean()
        if self._path and abs(at - self._path[-1]) > 0.5:
            self._path.append(at)
        if len(self._path) > 1 and kind != "moveToCoordinates":
            self._count(nozzles)
            self._path = [at]
        if wells and kind == "pickUpTip":
            wells.set_open(at + nozzles, False)
        elif wells and kind == "dispense":
            wells.set_open(at + nozzles, True)
        elif wells and not self._path:
            self._path = [at]

    def _count(self, nozzles: _Points) -> None:
        passed: Counter[str] = Counter()
        for wells in self._labware.values():
            passed[wells.kind] += wells.passed(self._path, nozzles)
        self.counts.update(passed, journeys=1, journeys_over_samples=int(passed["samples"] > 0))
