"""Moving results, and stages that must not be run, into the folder `withdrawn`."""

from dataclasses import dataclass
from pathlib import Path

from poolplanner.disk import patiently, short_name
from poolplanner.errors import Refusal
from poolplanner.reports.bench_map import bench_map
from poolplanner.runs.documents import run_documents, view
from poolplanner.runs.folder import sha256
from poolplanner.runs.intake.receiving import kept_name
from poolplanner.runs.journal import Unsaved, explain
from poolplanner.runs.record import Record, Stage, Undo

_WITHDRAWN = b'raise RuntimeError("WITHDRAWN by poolplanner. Do not run this protocol.")\n'


@dataclass(frozen=True)
class Withdrawal:
    record: Record
    changes: dict[str, bytes | None]
    archive: str
    notes: list[str]


def withdraw(record: Record, run: Path, entry: Undo) -> Withdrawal:
    """Archive what `entry` takes back. The record loses its withdrawn stage, and nothing else."""
    archive = _archive_name(len(record.undone) + 1)
    try:
        kept, removed = _archive(run, record, entry, archive)
    except OSError as error:
        raise Unsaved(explain(error, run)) from None
    stages, notes = record.stages, []
    if entry.withdrawn:
        stages, plan = stages[:-1], entry.withdrawn.plan
        notes.append(
            f"Stage {plan.number} ({plan.tag}) is withdrawn. Delete its protocols from the "
            "Opentrons App, and throw its printed map away."
            + " Its liquid counts as used, in case it was pipetted."
            * entry.pipetted
        )
    record = record.model_copy(update={"stages": stages, "undone": (*record.undone, entry)})
    return Withdrawal(record, {**kept, **dict.fromkeys(removed)}, archive, notes)


def refuse_if_pipetted(stage: Stage) -> None:
    """For `--not-pipetted`, which the record may know to be untrue."""
    drew = stage.verification is not None and bool(stage.verification.drawn)
    if stage.results or drew:
        seen = "has results" if stage.results else "was pipetted, by the robot's log"
        raise Refusal(f"Stage {stage.plan.number} {seen}. Leave out --not-pipetted.")


def withdrawn_as(record: Record, tag: str) -> Stage | None:
    stages = (undo.withdrawn for undo in reversed(record.undone))
    return next((stage for stage in stages if stage and stage.plan.tag == tag), None)


def archived_restarts(record: Record, run: Path) -> dict[str, bytes]:
    """The restart protocols of a stage that has come back, by their paths within its folder."""
    stage, files = record.current, {}
    for number in range(1, len(record.undone) + 1):
        for restart in stage.restarts:
            path = run / _archive_name(number) / stage.plan.folder / f"{restart.file}.withdrawn.txt"
            text = patiently(path.read_bytes).partition(b"\n")[2] if path.is_file() else b""
            if sha256(text) == restart.sha256:
                files[restart.file] = text
    return files


def _archive_name(number: int) -> str:
    return f"withdrawn/undo-{number:02}"


def _archive(
    run: Path, record: Record, entry: Undo, archive: str
) -> tuple[dict[str, bytes], list[str]]:
    """Copies for the archive, and the paths that they leave."""
    folders = [run / entry.stage.plan.folder / "results"] if entry.stage else []
    if entry.withdrawn:
        folders.append(run / entry.withdrawn.plan.folder)
    files = {
        path.relative_to(run).as_posix(): patiently(path.read_bytes)
        for folder in folders
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
    kept = {f"{archive}/{name}": data for name, data in run_documents(record).items()}
    for name, data in files.items():
        # An older run folder may hold an export under a long name.
        within, _, own = name.rpartition("/")
        if name.endswith(".py"):
            # Neither its name nor its first line lets the Opentrons App run it.
            kept[f"{archive}/{within}/{short_name(own + '.withdrawn.txt')}"] = _WITHDRAWN + data
        else:
            own += ".withdrawn" * own.endswith("map.pdf")
            kept[f"{archive}/{within}/{kept_name(record.lab.assay, own)}"] = data
    if entry.withdrawn:
        kept |= _marked_map(record, entry.withdrawn, entry.reason, archive)
    return kept, list(files)


def _marked_map(record: Record, stage: Stage, reason: str, archive: str) -> dict[str, bytes]:
    page = bench_map(view(record), stage.plan, stage.proof, withdrawn=reason)
    return {f"{archive}/{stage.plan.folder}/map.html": page}
