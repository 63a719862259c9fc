"""check.json: what the proof of a stage found."""

import json
from dataclasses import asdict
from typing import TypedDict, cast

from poolplanner.lab.settings import Lab
from poolplanner.proof.prove import PROVED, PROVED_CLEAR, PROVED_WITHOUT_WARNINGS
from poolplanner.proof.timing import MODEL
from poolplanner.reports.tip_depths import carry_over, shallow_tips
from poolplanner.runs.record import Stage


class PauseEntry(TypedDict):
    after_step: int
    minute: float
    message: str


class ProtocolEntry(TypedDict):
    file: str
    sha256: str
    minutes: float
    pauses: list[PauseEntry]


class PoolEntry(TypedDict):
    pool: str
    plate: str
    well: str
    volume_ul: float
    samples_ul: dict[str, float]


class CrossingsEntry(TypedDict):
    journeys: int
    journeys_over_samples: int
    samples: int
    pools: int
    clean_tips: int


class CheckFile(TypedDict):
    stage: int
    simulator_version: str
    protocols: list[ProtocolEntry]
    proved: list[str]
    warnings: list[str]
    pick_ups: int
    tips: int
    minutes: float
    minutes_model: str
    crossings: CrossingsEntry | None
    pools: list[PoolEntry]


def check_summary(stage: Stage, lab: Lab) -> CheckFile:
    proof = stage.proof
    made = dict(proof.made)
    return {
        "stage": stage.plan.number,
        "simulator_version": proof.simulator,
        "protocols": [
            {
                "file": file,
                "sha256": digest,
                "minutes": proof.timelines[file].minutes,
                "pauses": [
                    {
                        "after_step": pause.after_step,
                        "minute": pause.minute,
                        "message": pause.message,
                    }
                    for pause in proof.timelines[file].pauses
                ],
            }
            for file, digest in proof.hashes.items()
        ],
        "proved": [
            *(PROVED_WITHOUT_WARNINGS if proof.crossings and not proof.warnings else PROVED),
            *[PROVED_CLEAR] * (proof.entered_mm is not None),
        ],
        "warnings": [*proof.warnings, *shallow_tips(proof, lab), *carry_over(proof, lab)],
        "pick_ups": proof.pick_ups,
        "tips": proof.tips,
        "minutes": proof.minutes,
        "minutes_model": MODEL,
        "crossings": cast(CrossingsEntry, asdict(proof.crossings)) if proof.crossings else None,
        "pools": [
            {
                "pool": pool.name,
                "plate": pool.place.plate,
                "well": pool.place.well,
                "volume_ul": round(sum(made[pool.place].values()), 1),
                "samples_ul": made[pool.place],
            }
            for pool in sorted(stage.plan.pools, key=lambda pool: pool.name)
        ],
    }


def check_json(stage: Stage, lab: Lab) -> bytes:
    return json.dumps(check_summary(stage, lab), indent=2).encode("ascii") + b"\n"
