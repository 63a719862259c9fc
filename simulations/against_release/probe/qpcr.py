"""Exports of an open stage in which nothing went wrong."""

import csv
import math
import random
from collections import defaultdict
from pathlib import Path

from simulations.against_release.probe.attempts import table

INTERNAL_CONTROLS = ("RP", "MS2", "IC", "Host")
# The usual rules for controls: MS2 is spiked into what is extracted, and the others are human.
_WITHOUT_INTERNAL = {"negative-control": ("RP", "IC", "Host"), "positive-control": ("MS2",)}


def samples_in(stage_folder):
    return sorted({row["sample_id"] for row in table(stage_folder / "pools.csv")})


def made_up_exports(stage_folder, infected):
    members = defaultdict(set)
    for row in table(stage_folder / "pools.csv"):
        members[row["pool"]].add(row["sample_id"])
    rows = defaultdict(list)
    for well in table(stage_folder / "qpcr-layout.csv"):
        pool = members[well["name"]]
        for target in well["targets"].split(", "):
            if target in INTERNAL_CONTROLS:
                cq = None if target in _WITHOUT_INTERNAL.get(well["role"], ()) else 27
            elif well["role"] == "positive-control":
                cq = 27
            else:
                cq = 24 + math.log2(len(pool)) if infected in pool else None
            # The same values twice would be taken for a stale export.
            scatter = random.Random(f"{well['qpcr_plate']} {well['well']} {target}").random()
            shown = f"{cq + scatter:.2f}" if cq else "Undetermined"
            rows[well["qpcr_plate"]].append([well["well"], well["name"], target, shown])
    for plate, readings in rows.items():
        with Path(f"{plate}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["Well", "Sample", "Target", "Cq"], *readings])
    return [f"{plate}.csv" for plate in rows]
