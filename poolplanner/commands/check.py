"""`check`: prove the current stage's protocol files as they are on disk."""

from dataclasses import replace
from pathlib import Path

from poolplanner.errors import Refusal
from poolplanner.proof.prove import prove
from poolplanner.proof.simulator import Simulator
from poolplanner.proof.simulator import simulator as start_simulator
from poolplanner.reports.pdf import find_browser
from poolplanner.robot.dye_test import dye_test
from poolplanner.runs.check_file import CheckFile, check_summary
from poolplanner.runs.documents import proof_documents, run_documents
from poolplanner.runs.edits import protocols_on_disk, prove_edited, refuse_edited_restarts
from poolplanner.runs.folder import change_run
from poolplanner.runs.planning.new_stage import protocols_of
from poolplanner.runs.progress import Progress, quiet
from poolplanner.runs.record import Record
from poolplanner.runs.summary import status_of
from poolplanner.text import listing, typed

_DYE_TEST = "dye-test/dye-test"


class Checked(CheckFile):
    dye_test: str | None
    """The path, within the run folder, of the sheet that says how to run it."""
    next: str


def check(
    run: str | Path,
    *,
    simulator: str | Path | None = None,
    restore: bool = False,
    pdf: bool = False,
    dye: bool = False,
    progress: Progress | None = None,
) -> Checked:
    """Raises Refusal if the proof fails. Returns what check.json holds, with `next` and `dye_test`.

    `simulator` is another Python that has opentrons. An edit that passes goes into the record.
    `restore` first writes the protocols again as they were planned. `dye` also writes a protocol
    with which to measure the stage's smallest shares.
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
        refuse_edited_restarts(record, folder.path)
        opentrons = start_simulator(simulator)
        proof = prove_edited(record, protocols, opentrons, progress or quiet)
        files = _dye_files(record, opentrons) if dye else {}
        files |= protocols if restore else {}
        changes = {f"{stage.plan.folder}/{file}": data for file, data in files.items()}
        changed = proof.hashes != stage.proof.hashes
        if restore or changed or proof.warnings != stage.proof.warnings:
            edited = not restore and (changed or stage.proof.edited)
            record = record.with_current(proof=replace(proof, edited=edited))
            # A PDF with the old hash must not outlive the edit.
            papers = {f"{stage.plan.folder}/map.pdf": None, **proof_documents(record, pdf=pdf)}
            folder.save(record, {**papers, **run_documents(record), **changes})
        elif pdf or changes:
            folder.save(record, {**(proof_documents(record, pdf=True) if pdf else {}), **changes})
        summary = check_summary(stage.model_copy(update={"proof": proof}), record.lab)
        return {
            **summary,
            "next": status_of(record, folder.path)["next"],
            "dye_test": f"{stage.plan.folder}/{_DYE_TEST}.txt" if dye else None,
        }


def _dye_files(record: Record, opentrons: Simulator) -> dict[str, bytes]:
    test = dye_test(record.current.plan, record.lab, f"{record.name}: dye test")
    file = f"{_DYE_TEST}.py"
    prove(test.bench, [(file, opentrons.analyse(file, test.protocol))])
    return {file: test.protocol, f"{_DYE_TEST}.txt": test.sheet}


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
