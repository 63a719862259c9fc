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
from poolplanner.runs.folder import change_run, sha256
from poolplanner.runs.papers import check_summary, proof_papers, run_papers
from poolplanner.runs.record import Record
from poolplanner.runs.staging import Progress, prove_files, quiet
from poolplanner.runs.standing import status_of, typed
from poolplanner.text import listing


def check(
    run: str | Path,
    *,
    simulator: str | Path | None = None,
    pdf: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Raises Refusal if the proof fails. Returns what check.json holds, with `next` added.

    `simulator` is another Python that has opentrons. An edit that passes goes into the record.
    """
    with change_run(Path(run), "check") as folder:
        record = folder.load()
        if pdf:
            find_browser()
        stage = record.current
        directory = folder.path / stage.plan.folder
        on_disk = sorted(path.name for path in directory.glob("protocol*.py"))
        if missing := [file for file in stage.plan.decks if file not in on_disk]:
            first_step = stage.plan.decks[missing[0]].steps[0].number
            raise Refusal(
                f"{directory} lacks {listing(missing)}. Put it back, or write a new one with: "
                f"poolplanner restart {typed(folder.path)} --from {first_step}"
            )
        if extra := [file for file in on_disk if file not in stage.plan.decks]:
            raise Refusal(
                f"{listing(extra)} in {directory} is not part of this stage, and running it too "
                "could dose the pools twice. Move it out of the folder."
            )
        opentrons = start_simulator(simulator)
        proof = _prove(record, _protocols(record, folder.path), opentrons, progress or quiet)
        if proof.hashes != stage.proof.hashes:
            record = record.with_current(proof=proof)
            # A PDF with the old hash must not outlive the edit.
            stale = {} if pdf else {f"{stage.plan.folder}/map.pdf": None}
            folder.save(record, {**proof_papers(record, pdf=pdf), **run_papers(record), **stale})
        elif pdf:
            folder.save(record, proof_papers(record, pdf=True))
        summary = check_summary(stage.model_copy(update={"proof": proof}))
        return summary | {"next": status_of(record, folder.path)["next"]}


def prove_edits(record: Record, run: Path, progress: Progress) -> StageProof | None:
    """A new proof, if a protocol on disk is no longer the one that was proved."""
    protocols = _protocols(record, run)
    hashes = record.current.proof.hashes
    changed = [file for file, text in protocols.items() if sha256(text) != hashes[file]]
    if not changed:
        return None
    try:
        return _prove(record, protocols, start_simulator(), progress)
    except Refusal as refusal:
        raise Refusal(
            f"{listing(changed)} was edited, and does not pass the proof. {refusal} If the robot "
            "ran that file, the pools are not as planned and must be made again. If it did not, "
            "move the file out of the run folder."
        ) from None


def _protocols(record: Record, run: Path) -> dict[str, bytes]:
    plan = record.current.plan
    files = {file: run / plan.folder / file for file in plan.decks}
    return {file: read_bytes(path) for file, path in files.items() if path.exists()}


def _prove(
    record: Record, protocols: dict[str, bytes], opentrons: Simulator, progress: Progress
) -> StageProof:
    stage = record.current
    proof = prove_files(record, stage.plan, protocols, opentrons, progress)
    return replace(proof, edited=stage.proof.edited or proof.hashes != stage.proof.hashes)
