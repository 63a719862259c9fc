"""A run's files. Only those that the record names are served."""

import io
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from flask import Blueprint, abort, send_file
from werkzeug.wrappers import Response

from poolplanner.commands.check import check
from poolplanner.disk import patiently
from poolplanner.errors import Refusal
from poolplanner.reports.run_report import run_report
from poolplanner.reports.sheets import calls_csv
from poolplanner.reports.workbook import calls_workbook
from poolplanner.runs.documents import view
from poolplanner.runs.folder import sha256
from poolplanner.runs.record import Received, Stage
from poolplanner.web.guard import DOCUMENT_POLICY
from poolplanner.web.next_step import next_step
from poolplanner.web.practice import practice_exports
from poolplanner.web.site import Run, site

routes = Blueprint("files", __name__)

_WRITERS = {"report.html": run_report, "calls.csv": calls_csv, "calls.xlsx": calls_workbook}
_SHEETS = ("map.html", "pools.csv", "qpcr-layout.csv", "transfers.csv")


@routes.get("/runs/<name>/files/<file>")
def of_run(name: str, file: str) -> Response:
    """Written from the record, so that one which was saved over in Excel is never handed out."""
    record = site().run(name).record
    if file not in _WRITERS or (record.survey and file != "report.html"):
        abort(404)
    return _sent(_WRITERS[file](view(record)), f"{name}-{file}", shown=file == "report.html")


@routes.get("/runs/<name>/files/<tag>/<path:file>")
def of_stage(name: str, tag: str, file: str) -> Response:
    run = site().run(name)
    stage = next((stage for stage in run.record.stages if stage.plan.tag == tag), None)
    if stage is None:
        raise Refusal("That stage has been withdrawn. Open the run to see what to do now.")
    hashes = stage.proof.hashes | {restart.file: restart.sha256 for restart in stage.restarts}
    exports = {f"results/{each.name}": each for each in stage.results.files}
    is_setup = PurePosixPath(file).parent.name == "qpcr-setup"
    on_disk = _kept_copy(run, stage, exports[file]) if file in exports else file
    path = (run.path / stage.plan.folder / on_disk).resolve() if file.isprintable() else run.path
    within = run.path.resolve() / stage.plan.folder / PurePosixPath(file).parent.name
    is_named = is_setup or file in (*_SHEETS, *hashes, *exports)
    if not is_named or path.parent != within or not path.is_file():
        abort(404)
    data = patiently(path.read_bytes)
    if file in exports:
        # The run's name in front could be read as a target or a plate.
        return _sent(data, exports[file].name, shown=False)
    if file in hashes:
        _refuse_unless_ready(run, stage, file, is_proved=sha256(data) == hashes[file])
    return _sent(data, f"{name}-{stage.plan.folder}-{path.name}", shown=file == "map.html")


def _kept_copy(run: Run, stage: Stage, export: Received) -> str:
    """Its name may have been shortened, so it is known by its contents."""
    files = filter(Path.is_file, (run.path / stage.plan.folder).glob("results/*"))
    same = (file.name for file in files if sha256(patiently(file.read_bytes)) == export.sha256)
    return f"results/{next(same, export.name)}"


def _refuse_unless_ready(run: Run, stage: Stage, file: str, *, is_proved: bool) -> None:
    is_open = stage.plan.tag == run.record.current.plan.tag
    if not is_open or file not in next_step(run.record).protocols:
        raise Refusal(
            f"The run has moved past {file} of stage {stage.plan.number}, and running it could "
            "dose pools twice. Open the run to see what to do now."
        )
    if not is_proved:
        raise Refusal(f"{file} has changed since it was proved. Settle that on the stage's page.")


@routes.get("/runs/<name>/made-up/<plate>")
def made_up(name: str, plate: str) -> Response:
    exports = practice_exports(site().run(name).record)
    file = f"MADE-UP-{plate}.csv"
    return _sent(exports[file], file, shown=False) if file in exports else abort(404)


@routes.post("/runs/<name>/dye-test")
def dye_test(name: str) -> Response:
    run, archive = site().run(name), io.BytesIO()
    run.refuse_edited()
    with site().changing(run) as progress, ZipFile(archive, "w") as packed:
        sheet = run.path / str(check(run.path, dye=True, progress=progress)["dye_test"])
        for file in (sheet, sheet.with_suffix(".py")):
            patiently(packed.write, file, file.name)
    return _sent(archive.getvalue(), f"{name}-dye-test.zip", shown=False)


def _sent(data: bytes, name: str, *, shown: bool) -> Response:
    kind = "text/html" if shown else "application/octet-stream"
    response = send_file(io.BytesIO(data), kind, as_attachment=not shown, download_name=name)
    response.headers["Content-Security-Policy"] = DOCUMENT_POLICY
    response.headers["Cache-Control"] = "no-store"
    return response
