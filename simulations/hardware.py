"""Every Opentrons plate and rack, and every pipette set-up, through a small run with one positive.

Each must be refused at `plan`, or finish with the right calls and a pipette that touched nothing.
Run: python -m simulations.hardware [--jobs 2]
"""

import argparse
import csv
import random
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from unittest.mock import patch

import poolplanner
from poolplanner.lab.catalogue import (
    PIPETTES,
    labware_definition,
    labware_names,
    pipettes_with_tips,
)
from poolplanner.proof.simulator import Simulator
from poolplanner.runs.folder import read_run
from poolplanner.runs.made_up_exports import made_up_exports

DEEP = "nest_96_wellplate_2ml_deep"
SHALLOW = "thermoscientificnunc_96_wellplate_1300ul"
TUBES = "opentrons_15_tuberack_falcon_15ml_conical"
PAIRS = ((DEEP, DEEP), (DEEP, SHALLOW), (TUBES, SHALLOW))
WIDE_TUBE_MM = 13

SMALL_VOLUMES = (
    "[samples]\nlabware = '{}'\ndraw_ul = 10\nheight_mm = 0.5\ndead_ul = 10\n"
    "[pools]\nlabware = '{}'\nextraction_ul = 10\nheight_mm = 0.5\ndead_ul = 10\n"
)
VOLUMES = (
    "[samples]\nlabware = '{}'\n[pools]\nlabware = '{}'\n",
    "[samples]\nlabware = '{}'\n[pools]\nlabware = '{}'\nextraction_ul = 100\n",
    "[samples]\nlabware = '{}'\ndraw_ul = 20\n[pools]\nlabware = '{}'\nextraction_ul = 10\n",
    SMALL_VOLUMES,
)
"""Tried in turn until one plans, as a lab with small wells would."""


@dataclass(frozen=True)
class SetUp:
    model: str
    single: tuple[str, str] | None
    eight: tuple[str, str] | None

    def __str__(self):
        lines = ["[robot]", f"model = '{self.model}'"]
        for key, choice in (("single_channel", self.single), ("eight_channel", self.eight)):
            lines.append(f"{key} = '{choice[0] if choice else 'none'}'")
            lines += [f"{key}_tips = '{choice[1]}'"] if choice else []
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Case:
    set_up: SetUp
    samples: str
    pools: str


def set_ups():
    return [
        SetUp(model, single, eight)
        for model in PIPETTES
        for single in (*pipettes_with_tips(model, 1), None)
        for eight in (*pipettes_with_tips(model, 8), None)
        if single or eight
    ]


def plates_and_racks():
    """Wider than what the product offers, so that it must refuse the rest itself."""
    kinds = ("wellPlate", "tubeRack", "aluminumBlock", "reservoir")
    return [
        name
        for name in labware_names()
        if labware_definition(name)["metadata"]["displayCategory"] in kinds
    ]


def cases():
    """Each labware in both roles, with each length of tip and each way of using the nozzles; and
    each set-up with three pairs of labware."""
    p300, p20, p1000 = (f"opentrons_96_filtertiprack_{ul}ul" for ul in (200, 20, 1000))
    flex200, flex1000 = (f"opentrons_flex_96_filtertiprack_{ul}ul" for ul in (200, 1000))
    kinds = (
        SetUp("ot2", ("p300_single_gen2", p300), ("p300_multi_gen2", p300)),
        SetUp("ot2", ("p1000_single_gen2", p1000), None),
        SetUp("ot2", ("p20_single_gen2", p20), None),
        SetUp("ot2", None, ("p20_multi_gen2", p20)),
        SetUp("ot2", None, ("p300_multi_gen2", p300)),
        SetUp("flex", ("flex_1channel_1000", flex1000), ("flex_8channel_1000", flex200)),
        SetUp("flex", None, ("flex_8channel_1000", flex200)),
    )
    found = [Case(set_up, *pair) for set_up in set_ups() for pair in PAIRS]
    for set_up, name in product(kinds, plates_and_racks()):
        found += [Case(set_up, name, SHALLOW), Case(set_up, DEEP, name)]
    return list(dict.fromkeys(found))


def touches(analysis):
    """Where the end of a nozzle is below a labware's top, by the simulator's own positions."""
    channels = {p["id"]: 8 if "multi" in p["pipetteName"] else 1 for p in analysis["pipettes"]}
    labware, tip_mm = {}, 0
    for command in analysis["commands"]:
        params, result = command["params"], command.get("result") or {}
        if command["commandType"] == "loadLabware":
            labware[result["labwareId"]] = result["definition"]
        elif command["commandType"] == "pickUpTip":
            tip_mm = result["tipLength"]
        elif "wellName" in params and "position" in result:
            definition = labware[params["labwareId"]]
            well = definition["wells"][params["wellName"]]
            width = well.get("diameter") or min(well["xDimension"], well["yDimension"])
            fits = channels[params["pipetteId"]] == 1 and width >= WIDE_TUBE_MM
            if result["position"]["z"] + tip_mm < definition["dimensions"]["zDimension"]:
                yield "enters" if fits else "collides"


def play(case):
    """`refused`, `right`, `right, with a warning`, or what went wrong."""
    seen = set()
    analyse = Simulator.analyse

    def watched(*arguments):
        analysis = analyse(*arguments)
        seen.update(touches(analysis))
        return analysis

    with tempfile.TemporaryDirectory() as name, patch.object(Simulator, "analyse", watched):
        try:
            return _play(case, Path(name), seen)
        except Exception:
            return f"FAILED: {traceback.format_exc(limit=-1).splitlines()[-1]}"


def _play(case, folder, seen):
    run, lab, samples = folder / "run", folder / "lab.toml", folder / "samples.csv"
    count = max(2, min(17, len(labware_definition(case.samples)["wells"])))
    ids = [f"S{i + 1:03}" for i in range(count)]
    samples.write_text("\n".join(["sample_id", *ids]), encoding="utf-8")
    rng = random.Random(repr(case))
    infected = rng.choice(ids)
    for volumes in VOLUMES:
        lab.write_text(f"{case.set_up}{volumes.format(case.samples, case.pools)}", encoding="utf-8")
        try:
            planned = poolplanner.plan(run, samples=samples, strategy="dorfman:2", lab=lab)
            break
        except poolplanner.PoolplannerError as error:
            if seen or "simulator" in str(error) or "(command " in str(error):
                return f"FAILED: the planner's own protocol was refused: {error}"
    else:
        return "refused"
    said = [*planned["notes"], *planned["warnings"]]
    while not poolplanner.status(run)["finished"]:
        exports = made_up_exports(read_run(run), {infected: 8}, rng)
        for name, data in exports.items():
            (folder / name).write_bytes(data)
        said += poolplanner.results(run, [folder / name for name in exports])["notes"]
    with (run / "calls.csv").open(encoding="utf-8-sig", newline="") as file:
        calls = {row["sample_id"]: row["result"] for row in csv.DictReader(file)}
    if calls != dict.fromkeys(ids, "negative") | {infected: "positive"}:
        return f"FAILED: the calls were {dict(Counter(calls.values()))}"
    warned = any("carry-over" in text for text in said)
    if "collides" in seen or ("enters" in seen and not warned):
        return f"FAILED: the pipette {' and '.join(sorted(seen))}"
    return "right, with a warning" if warned else "right"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    every, verdicts = cases(), Counter()
    with ProcessPoolExecutor(parser.parse_args().jobs) as pool:
        for case, verdict in zip(every, pool.map(play, every), strict=True):
            verdicts[verdict.partition(":")[0]] += 1
            if verdict.startswith("FAILED"):
                print(case, verdict, flush=True)
    print(f"{len(plates_and_racks())} labware, {len(set_ups())} set-ups, {len(every)} runs")
    for verdict, number in verdicts.most_common():
        print(f"{number:6} {verdict}")
    return verdicts["FAILED"] > 0


if __name__ == "__main__":
    sys.exit(main())
