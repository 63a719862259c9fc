"""Where a run stands, read from its record. Nothing is worked out again, so this is quick."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

from poolplanner.analysis.prevalence import Estimate
from poolplanner.assay.judging import index
from poolplanner.assay.plates import QpcrPlate
from poolplanner.disk import patiently
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.runs.folder import sha256
from poolplanner.runs.logs.advice import what_next
from poolplanner.runs.open_stage import PLAN_AGAIN, comes_too_close, reasons_to_plan_again
from poolplanner.runs.record import Record, Results
from poolplanner.strategies.calls import Finding
from poolplanner.text import count, listing, typed

RESULTS = ("positive", "negative", "inconclusive", "invalid", "pending")


class Prevalence(TypedDict):
    value: float
    low: float
    high: float
    method: str


class InfectionStatus(TypedDict):
    calls: dict[str, int]
    prevalence: Prevalence | None


class Status(TypedDict):
    """The keys of `status --json`, as docs/python-api.md lists them."""

    stage: int
    finished: bool
    tests_used: int
    samples: int
    pools: int
    protocols: list[str]
    waiting_for: list[str]
    prevalence: Prevalence | None
    pipetting: Literal["unverified", "verified", "faulty"]
    warnings: list[str]
    calls: NotRequired[dict[str, int]]
    held: NotRequired[list[str]]
    overturned: NotRequired[list[str]]
    infections: NotRequired[dict[str, InfectionStatus]]
    decision: NotRequired[Literal["low", "high"] | None]
    reason: NotRequired[str]
    next: str


class StatusWithNotes(Status):
    """What a command that changed the run returns."""

    notes: list[str]


def status_of(record: Record, path: Path) -> Status:
    stage, standing = record.current, record.standing
    waiting = [] if record.finished else awaited(record, stage.results)
    summary: Status = {
        "stage": stage.plan.number,
        "finished": record.finished,
        "tests_used": len(record.tests()),
        "samples": len(record.samples),
        "pools": 0 if record.finished else len(stage.plan.pools),
        "protocols": []
        if record.finished
        else [f"{stage.plan.folder}/{file}" for file in stage.plan.decks],
        "waiting_for": waiting,
        "prevalence": _prevalence(standing.estimate),
        "pipetting": stage.pipetting,
        "warnings": [
            *overturned_lines(record),
            *(concern.text for concern in standing.concerns),
            *reasons_to_plan_again(record),
            *_unproved(record, path),
        ],
        "next": _next_step(record, path, waiting),
    }
    if record.rules:
        summary["calls"] = _counts(standing.calls)
        calls = zip(record.samples, standing.calls, strict=True)
        summary["held"] = [sample.id for sample, call in calls if call.is_held]
        overturned = sorted({sample for own in standing.overturned.values() for sample in own})
        summary["overturned"] = [record.samples[sample].id for sample in overturned]
        if standing.calls_by_infection:
            summary["infections"] = {
                name: {
                    "calls": _counts(own),
                    "prevalence": _prevalence(standing.estimates_by_infection.get(name)),
                }
                for name, own in standing.calls_by_infection.items()
            }
    elif record.finished:
        summary["decision"], summary["reason"] = standing.decision, standing.reason
    return summary


def with_notes(record: Record, path: Path, notes: Iterable[str] = ()) -> StatusWithNotes:
    return {**status_of(record, path), "notes": list(notes)}


def overturned_lines(record: Record) -> list[str]:
    """Negatives that the lab may have sent out, and that no longer stand."""
    standing, lines = record.standing, []
    for name, samples in standing.overturned.items():
        calls = standing.calls_by_infection.get(name, standing.calls)
        for result in RESULTS:
            if ids := [record.samples[s].id for s in samples if calls[s].result == result]:
                lines.append(
                    f"OVERTURNED: {listing(ids, most=20)} had been called negative"
                    f"{f' for {name}' * bool(name)}, and {'is' if len(ids) == 1 else 'are'} now "
                    f"{result}. If that negative was sent out, call it back."
                )
    return lines


def _counts(calls: Iterable[Finding]) -> dict[str, int]:
    counts: Counter[str] = Counter(call.result for call in calls)
    return {result: counts[result] for result in RESULTS}


def _prevalence(rate: Estimate | None) -> Prevalence | None:
    if rate is None:
        return None
    return {"value": rate.value, "low": rate.low, "high": rate.high, "method": rate.method}


def qpcr_plates(record: Record, results: Results) -> list[QpcrPlate]:
    plan = record.current.plan
    overrides = {override.pool: override for override in results.overrides}
    plates = []
    for name in plan.qpcr_plates:
        tested = [pool for pool in plan.tested if pool.qpcr_plate == name]
        own = {pool.name: overrides[pool.name] for pool in tested if pool.name in overrides}
        plates.append(QpcrPlate(name, tested, record.lab, own))
    return plates


def awaited(record: Record, results: Results) -> list[str]:
    """What the current stage still lacks, a plate at a time."""
    measured = index(results.measurements)
    lacking = []
    for plate in qpcr_plates(record, results):
        missing = plate.missing(measured)
        if missing and any(place.plate == plate.name for place, _ in measured):
            targets = listing(dict.fromkeys(target for _, target in missing))
            wells = count(len({well for well, _ in missing}), "well")
            lacking.append(f"{plate.name} ({targets} in {wells})")
        elif missing:
            lacking.append(plate.name)
    return lacking


def changed_files(run: Path, record: Record, hashes: Mapping[str, str]) -> list[str]:
    """Those of the current stage's files that are there, but no longer have their hash."""
    files = {file: run / record.current.plan.folder / file for file in hashes}
    return [
        f
        for f, path in files.items()
        if path.is_file() and sha256(patiently(path.read_bytes)) != hashes[f]
    ]


def _unproved(record: Record, path: Path) -> Iterator[str]:
    stage = record.current
    hashes = stage.proof.hashes | {restart.file: restart.sha256 for restart in stage.restarts}
    for file in [] if record.finished else changed_files(path, record, hashes):
        yield (
            f"{file} has changed since it was proved. Do not run it until this passes: "
            f"poolplanner check {typed(path)}"
        )


def _next_step(record: Record, path: Path, waiting: list[str]) -> str:
    report = typed(path / "report.html")
    if record.finished:
        return f"open {report}." + (
            f" The calls are in {typed(path / 'calls.csv')}." * bool(record.rules)
        )
    command = f"poolplanner results {typed(path)} FILE"
    stage, plan = record.current, record.current.plan
    if stage.results:
        return f"export the results of {listing(waiting)}, then:\n  {command}"
    if any(undo.stage and undo.stage.plan.tag == plan.tag for undo in record.undone):
        return (
            f"give the right results of stage {plan.number}, without pipetting again:\n  {command}"
        )
    if by_the_logs := what_next(record, path):
        return by_the_logs
    if comes_too_close(record):
        return (
            f"do not run stage {plan.number}. {PLAN_AGAIN}\nIf it has, after the qPCR:\n  {command}"
        )
    files = list(plan.decks)
    if stage.restarts:
        restart = stage.restarts[-1]
        file = plan.file_with(restart.step)
        later = "".join(f" Then go on with {name}." for name in files[files.index(file) + 1 :][:1])
        return (
            "cancel the stopped run, leave the plates where they are, take any tip off the "
            f"pipettes, load full tip racks, and run {typed(path / plan.folder / restart.file)} in "
            f"place of {file}.{later} {NOT_RUN_AGAIN} "
            f"After the qPCR:\n  {command}"
        )
    protocols = files[0] if len(files) == 1 else f"{files[0]} to {files[-1]}, in order,"
    return (
        f"print {typed(path / plan.folder / 'map.html')}, and run {protocols} from that folder "
        f"on the robot. After the qPCR:\n  {command}"
    )
