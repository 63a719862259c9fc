"""`check`: prove the current stage's protocol files as they are on disk."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from poolplanner.errors import Refusal
from poolplanner.inputs.files import read_bytes
from poolplanner.reports.pdf import find_browser
from poolplanner.robot.simulator import Simulator
from poolplanner.robot.simulator import simulator as start_simulator
from poolplanner.robot.stage import StageProof
from poolplanner.runs.folder import change_run
from poolplanner.runs.papers import check_summary, proof_papers, run_papers
from poolplanner.runs.record import Record
from poolplanner.runs.staging import Progress, protocols_of, prove_files, quiet
from poolplanner.runs.standing import changed_files, status_of, typed
from poolplanner.text import listing

_ASKS = b"is_simulating"


def check(
    run: str | Path,
    *,
    simulator: str | Path | None = None,
    restore: bool = False,
    pdf: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Raises Refusal if the proof fails. Returns what check.json holds, with `next` added.

    `simulator` is another Python that has opentrons. An edit that passes goes into the record.
    `restore` first writes the protocols again as they were planned.
    """
    with change_run(Path(run), "check") as folder:
        record = folder.load()
        if pdf:
            find_browser()
        stage = record.current
        if restore:
            protocols = protocols_of(record, stage.plan)
        else:
            protocols = protocols_on_disk(record, folder.path)
            _refuse_missing_or_extra(record, folder.path)
        _refuse_edited_restarts(record, folder.path)
        proof = _prove(record, protocols, start_simulator(simulator), progress or quiet)
        if restore or proof.hashes != stage.proof.hashes:
            record = record.with_current(proof=replace(proof, edited=not restore))
            files = {f"{stage.plan.folder}/{file}": text for file, text in protocols.items()}
            # A PDF with the old hash must not outlive the edit.
            changes = {f"{stage.plan.folder}/map.pdf": None, **proof_papers(record, pdf=pdf)}
            folder.save(record, {**changes, **run_papers(record), **(files if restore else {})})
        elif pdf:
            folder.save(record, proof_papers(record, pdf=True))
        summary = check_summary(stage.model_copy(update={"proof": proof}))
        return summary | {"next": status_of(record, folder.path)["next"]}


def prove_edits(record: Record, run: Path, progress: Progress) -> StageProof | None:
    """A new proof, if a protocol on disk is no longer the one that was proved."""
    changed = changed_files(run, record, record.current.proof.hashes)
    try:
        _refuse_edited_restarts(record, run)
        if not changed:
            return None
        proof = _prove(record, protocols_on_disk(record, run), start_simulator(), progress)
    except Refusal as refusal:
        raise Refusal(
            f"A protocol was edited, and does not pass the proof. {refusal} If the robot ran that "
            "file, the pools are not as planned and must be made again. If it did not, move the "
            "file out of the run folder."
        ) from None
    return replace(proof, edited=True)


def protocols_on_disk(record: Record, run: Path) -> dict[str, bytes]:
    plan = record.current.plan
    files = {file: run / plan.folder / file for file in plan.decks}
    return {file: read_bytes(path) for file, path in files.items() if path.exists()}


def _refuse_missing_or_extra(record: Record, run: Path) -> None:
    plan = record.current.plan
    on_disk = sorted(path.name for path in (run / plan.folder).glob("protocol*.py"))
    if missing := [file for file in plan.decks if file not in on_disk]:
        raise Refusal(
            f"{run / plan.folder} lacks {listing(missing)}. To write the planned protocols again: "
            f"poolplanner check {typed(run)} --restore"
        )
    if extra := [file for file in on_disk if file not in plan.decks]:
        raise Refusal(
            f"{listing(extra)} in {run / plan.folder} is not part of this stage, and running it "
            "too could dose the pools twice. Move it out of the folder."
        )


def _refuse_edited_restarts(record: Record, run: Path) -> None:
    hashes = {restart.file: restart.sha256 for restart in record.current.restarts}
    if changed := changed_files(run, record, hashes):
        raise Refusal(
            f"{listing(changed)} is not as `poolplanner restart` wrote it. Edit only the stage's "
            "own protocol, check that, and write the restart again."
        )


def _prove(
    record: Record, protocols: dict[str, bytes], opentrons: Simulator, progress: Progress
) -> StageProof:
    plan = record.current.plan
    suspects = [file for file, text in protocols.items() if _ASKS in text]
    # The planned file holds the word only if a sample or a plate is named so.
    planned = protocols_of(record, plan) if suspects else {}
    for file in suspects:
        if protocols[file].count(_ASKS) > planned[file].count(_ASKS):
            raise Refusal(f"{file} asks is_simulating(), so the robot may not do what is proved.")
    return prove_files(record, plan, protocols, opentrons, progress)
