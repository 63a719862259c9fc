"""A stage's exports: what they show and what would follow, and then accepting them."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import tomlkit
from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from poolplanner.assay.identity import Wells
from poolplanner.commands.read import load_export
from poolplanner.commands.results import Request, StatusWithOutcomes, carry_out
from poolplanner.errors import Refusal
from poolplanner.lab.readings import Reading
from poolplanner.reports.view import WORDS, word_for
from poolplanner.runs.folder import as_seen
from poolplanner.runs.intake.reading_rules import AssayOptions
from poolplanner.runs.record import Record
from poolplanner.web.fields import EXPORT, OPTIONS, Field
from poolplanner.web.forms import TROUBLE, Form
from poolplanner.web.lab_file import text_of, value_of
from poolplanner.web.pages.stage import run_page
from poolplanner.web.practice import practice_exports
from poolplanner.web.readings import readings_of
from poolplanner.web.site import Run, site, to_run

routes = Blueprint("results", __name__)


@routes.route("/runs/<name>/results/<tag>", methods=["GET", "POST"])
def review(name: str, tag: str) -> ResponseReturnValue:
    """`tag` is the stage's own, so a page that was left open cannot feed a later stage."""
    run, form = site().run(name), Form.sent()
    if not _is_open(run, tag):
        return _moved_on(name)
    if request.method == "GET":
        return _preview(run, form)
    if form.raw("action") == "made-up":
        exports = practice_exports(run.record).items()
        form.values.setlist("file", [site().uploads.keep(*export) for export in exports])
    if form.raw("action") != "accept":
        return redirect(form.address("results.review", name=name, tag=tag), 303)
    try:
        return _accept(run, form)
    except TROUBLE as error:
        form.fail(error)
    run = site().run(name)
    return _preview(run, form) if _is_open(run, tag) else _moved_on(name)


def _is_open(run: Run, tag: str) -> bool:
    return not run.record.finished and run.record.current.plan.tag == tag


def _moved_on(name: str) -> ResponseReturnValue:
    lines = ["That stage no longer waits for results, so nothing was done. This is the run now."]
    return to_run(name, "The run has moved on", lines, "warning")


def _accept(run: Run, form: Form) -> ResponseReturnValue:
    if form.raw("previewed") != form.digest:
        raise Refusal(
            "You changed something after the preview, so nothing was accepted. This page now "
            "shows what would follow with that change."
        )
    if form.under("override") or form.text("wells"):
        form.needed("reason")
        form.needed("operator")
    with site().changing(run) as progress, _request(run, form) as asked:
        _, summary = carry_out(run.path, asked, progress=progress)
    site().uploads.discard(form.files)
    title = f"The results of stage {len(run.record.stages)} are accepted"
    if not summary["outcomes"]:
        title = "These results are kept. No call changes until the stage has them all"
    # Notes on a made-up export would send a newcomer to an instrument that was never used.
    return to_run(run.name, title, () if run.record.made_up else summary["notes"])


@contextmanager
def _request(run: Run, form: Form, stand_in_reason: str | None = None) -> Iterator[Request]:
    run.refuse_edited()
    plates = [form.raw(f"plate:{token}") for token in form.files]
    hints = {
        field.name.partition(".")[2]: value
        for field in EXPORT
        if (value := value_of(field, form)) is not None
    }
    with tempfile.TemporaryDirectory(prefix="poolplanner-", ignore_cleanup_errors=True) as scratch:
        settings = Path(scratch, "lab.toml")
        own = {key: value for key, value in vars(run.record.lab.export).items() if value}
        settings.write_text(tomlkit.dumps({"export": own | hints}), encoding="utf-8")
        yield Request(
            files=site().uploads.paths(form.files),
            plates=plates if any(plates) else (),
            overrides=form.under("override"),
            reason=form.text("reason") or stand_in_reason,
            partial=form.switch("partial"),
            aliases=form.under("alias"),
            lab=settings if hints else None,
            assay=AssayOptions(
                form.text("assay"),
                form.listed("target"),
                form.text("internal_control"),
                form.number("cutoff"),
            ),
            wells=cast(Wells | None, form.text("wells")),
            operator=form.text("operator"),
        )


@dataclass(frozen=True)
class Preview:
    record: Record
    summary: StatusWithOutcomes

    @property
    def calls(self) -> dict[str, list[str]]:
        ids: dict[str, list[str]] = {word: [] for word in WORDS}
        for sample, call in zip(self.record.samples, self.record.standing.calls, strict=True):
            ids[word_for(call)].append(sample.id)
        return ids


def _preview(run: Run, form: Form) -> ResponseReturnValue:
    preview, number = None, len(run.record.stages)
    if form.files or form.under("override"):
        try:
            with (
                site().working(run.name) as progress,
                as_seen(run.digest),
                _request(run, form, "no reason given yet") as asked,
            ):
                preview = Preview(*carry_out(run.path, asked, preview=True, progress=progress))
        except TROUBLE as error:
            form.fail(error)
    fields = _reading_fields(run.record)
    asked_for = [field for field in fields if form.names(field.name)]
    return run_page(
        "results",
        run,
        form,
        plan=run.record.current.plan,
        preview=preview,
        readings=readings_of(preview.record if preview else run.record, number),
        as_read={} if preview else _as_read(run, form),
        asked=asked_for,
        others=[field for field in fields if field not in asked_for],
    )


def _reading_fields(record: Record) -> list[Field]:
    alias, hints = OPTIONS["alias"], vars(record.lab.export)
    assay = ("assay", "target", "internal_control", "cutoff")
    return [
        *(
            replace(alias, name=f"alias:{target}", label=f"{alias.label}: {target}")
            for target in record.lab.assay.measured
        ),
        *(OPTIONS[name] for name in ("partial", "wells", *assay)),
        *(replace(f, example=text_of(f, hints[f.name.partition(".")[2]])) for f in EXPORT),
    ]


def _as_read(run: Run, form: Form) -> dict[str, list[tuple[str, list[Reading]]]]:
    """Each refused file's readings by well, as far as it can be read by itself."""
    exports = {}
    for path in filter(None, map(site().uploads.find, form.files)):
        with suppress(*TROUBLE):
            wells = defaultdict(list)
            for reading in load_export(path, run.record.lab.export).readings:
                wells[reading.well].append(reading)
            if wells:
                exports[path.name] = list(wells.items())
    return exports
