"""A new run's samples: giving them, and seeing how they were understood."""

import csv
import io
from collections.abc import Callable
from pathlib import Path

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.wrappers import Response

from poolplanner.disk import patiently
from poolplanner.inputs.samples.reader import SampleList
from poolplanner.lab.settings import Lab
from poolplanner.runs.intake.receiving import free_name
from poolplanner.runs.planning.first_stage import check_places, listed_in
from poolplanner.runs.progress import Progress
from poolplanner.runs.summary import StatusWithNotes
from poolplanner.text import visible
from poolplanner.web.drawings import listed_plates
from poolplanner.web.fields import OF_SAMPLES, SAMPLE_FILE
from poolplanner.web.forms import TROUBLE, Form, page
from poolplanner.web.site import NEW_RUN, site, to_run
from poolplanner.web.wording import FieldError, translate

routes = Blueprint("samples", __name__)

_LONGEST_NAME = 60
_PASTED, _SCANNED = ".pasted", ".scanned"
_SCAN_HEADER = ("sample_id", "plate", "well")


def listed(form: Form, lab: Lab) -> SampleList:
    found = listed_in(site().uploads.paths(form.files), lab, form.sample_file_options())
    check_places(found.samples, lab)
    return found


def new_folder(form: Form) -> Path:
    name = form.needed("name")
    if name != free_name(visible(name), ()) or name[0] == "." or len(name) > _LONGEST_NAME:
        raise FieldError(
            "name",
            f"A folder cannot have this name. Use up to {_LONGEST_NAME} letters, digits, spaces "
            "and hyphens.",
        )
    if (site().folder / name).exists():
        raise FieldError(
            "name", f"There is already a run or file called {name}. See Runs, or use another name."
        )
    return site().folder / name


def planned(form: Form, command: Callable[[Path, Progress], StatusWithNotes]) -> Response:
    with site().working(NEW_RUN) as progress:
        folder = new_folder(form)
        seen = listed(form, site().lab()).notes
        summary = command(folder, progress)
    site().uploads.discard(form.files)
    notes = [note for note in summary["notes"] if note not in seen]
    return to_run(folder.name, "Stage 1 is planned and proved", notes)


@routes.route("/new", methods=["GET", "POST"])
def give() -> ResponseReturnValue:
    form = Form.sent({"way": "file"})
    if request.method == "POST":
        try:
            _keep_what_was_typed(form)
            but = ("way", "edit", "text", "plate_name", "tube")
            return redirect(form.address("samples.review", *but), 303)
        except TROUBLE as error:
            form.fail(error)
    elif edited := site().uploads.find(form.raw("edit")):
        _fill_from(edited, form)
    labware = site().lab().samples.labware
    return page("new_samples", form, labware=labware)


def _keep_what_was_typed(form: Form) -> None:
    """As a file, which is then read like any other."""
    way, plate = form.raw("way"), form.text("plate_name")
    if way == "file":
        if not form.files:
            raise FieldError("files", "Choose a sample file.")
        return
    if not plate:
        raise FieldError("plate_name", "Give the plate a name, as it is labelled.")
    if way == "paste":
        if not form.text("text"):
            raise FieldError("text", "Paste the samples here.")
        name, text = plate + _PASTED, form.raw("text")
    else:
        if not (tubes := form.under("tube")):
            raise FieldError("tube", "Scan at least one tube.")
        rows = io.StringIO()
        csv.writer(rows).writerows([_SCAN_HEADER, *((i, plate, at) for at, i in tubes.items())])
        name, text = plate + _SCANNED, rows.getvalue()
    token = site().uploads.keep(name, text.encode("utf-8", "replace"))
    tokens = [token if own == form.raw("edit") else own for own in form.files]
    form.values.setlist("file", dict.fromkeys([*tokens, token]))


def _fill_from(file: Path, form: Form) -> None:
    text = patiently(file.read_bytes).decode("utf-8", "replace")
    form.values["plate_name"] = file.stem
    if file.suffix == _SCANNED:
        form.values["way"] = "scan"
        for row in csv.DictReader(io.StringIO(text, newline="")):
            form.values["plate_name"] = row["plate"]
            form.values[f"tube:{row['well']}"] = row["sample_id"]
    else:
        form.values["way"], form.values["text"] = "paste", text


@routes.get("/new/samples")
def review() -> ResponseReturnValue:
    form, lab = Form.sent(), site().lab()
    for name in form.values.keys() - {*OF_SAMPLES, "action", "previewed"}:
        del form.values[name]
    if not form.files:
        return redirect(form.address("samples.give"), 303)
    found = SampleList(())
    try:
        found = listed(form, lab)
    except TROUBLE as error:
        form.fail(error)
    if not form.problem and form.raw("action") == "next" and form.raw("previewed") == form.digest:
        is_survey = form.raw("kind") == "survey"
        return redirect(form.address("survey.design" if is_survey else "strategy.choose"), 303)
    asked = form.problem.fields if form.problem else translate(" ".join(found.notes))[1]
    return page(
        "new_review",
        form,
        found=found,
        labware=lab.samples.labware,
        plates=listed_plates(found.samples, lab.samples.labware.grid),
        asked=[field for field in SAMPLE_FILE if field.name in asked or form.text(field.name)],
        fields=SAMPLE_FILE,
        typed=(_PASTED, _SCANNED),
    )
