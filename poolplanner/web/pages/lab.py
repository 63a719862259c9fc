"""The lab's settings, which are lab.toml."""

from contextlib import suppress
from dataclasses import replace

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from poolplanner.disk import patiently, remove_folder, short_name
from poolplanner.errors import Refusal
from poolplanner.inputs.files import read_bytes
from poolplanner.lab.catalogue import holds_liquid, labware_names
from poolplanner.lab.settings import Lab
from poolplanner.runs.folder import sha256
from poolplanner.web.drawings import usual_deck
from poolplanner.web.fields import Field
from poolplanner.web.forms import TROUBLE, Form, page
from poolplanner.web.lab_fields import labware_title, sections
from poolplanner.web.lab_file import defaults_in, lab_in, save, saved_values, with_form
from poolplanner.web.site import site
from poolplanner.web.wording import FieldError

routes = Blueprint("lab", __name__)


@routes.get("/lab")
def show() -> ResponseReturnValue:
    form, lab = Form.of({"seen": _digest()}), None
    try:
        form.values.update(saved_values(site().lab_file))
    except TROUBLE as error:
        form.fail(error)
        return page("lab_broken", form)
    try:
        lab = site().lab()
    except TROUBLE as error:
        form.fail(error)
    return _page(form, lab)


@routes.post("/lab/set-aside")
def set_aside() -> ResponseReturnValue:
    if site().lab_file and Form.sent().raw("seen") == _digest():
        aside = site().folder / site().free_name("lab-set-aside", ".toml")
        patiently(site().lab_path.rename, aside)
    return redirect(url_for("lab.show"), 303)


@routes.post("/lab")
def change() -> ResponseReturnValue:
    form = Form.sent()
    try:
        with site().working(site().lab_path.name):
            _take_labware(form)
            if form.raw("seen") != _digest():
                form.values["seen"] = _digest()
                raise Refusal(
                    "The settings were changed elsewhere after this page was opened, so nothing "
                    "was saved. Open the Lab page again to see them, or save to put these in "
                    "their place."
                )
            save(_text(form), site().lab_path)
    except TROUBLE as error:
        form.fail(error)
        return _page(form, None)
    said = site().notice("Saved", ["New runs use these settings. A run keeps those it began with."])
    return redirect(url_for("lab.show", said=said), 303)


@routes.post("/lab/deck")
def deck() -> ResponseReturnValue:
    """The deck for settings that are not saved yet, and what their blank fields stand for."""
    form = Form.sent()
    try:
        lab = lab_in(_text(form), site().lab_path)
    except TROUBLE as error:
        form.fail(error)
        lab = None
    html = render_template("lab_deck.html.j2", form=form, lab=lab, deck=lab and usual_deck(lab))
    return {"html": html, "defaults": defaults_in(lab) if lab else {}}


def _text(form: Form) -> str:
    saved = saved_values(site().lab_file)
    for name in ("samples.labware", "pools.labware"):
        if form.raw(name) not in _labware(saved[name]):
            raise FieldError(name, "Choose labware from the list.")
    return with_form(site().lab_file, form)


def _digest() -> str:
    return sha256(patiently(file.read_bytes)) if (file := site().lab_file) else ""


def _take_labware(form: Form) -> None:
    """A definition goes beside the lab file, where the menus find it."""
    tokens = form.values.poplist("file")
    for given in site().uploads.paths(tokens):
        kept = site().folder / short_name(given.name)
        if given.suffix.lower() != ".json" or given.name.startswith("."):
            raise FieldError("files", f"{given.name} is not a labware definition's .json file.")
        if kept.exists() and read_bytes(kept) != read_bytes(given):
            raise FieldError("files", f"The folder has another {given.name}. Rename this one.")
        patiently(given.replace, kept)
        remove_folder(given.parent)
        form.values[f"{'pools' if form.raw('own_for') == 'pools' else 'samples'}.labware"] = (
            kept.name
        )


def _labware(saved: str) -> dict[str, str]:
    known = {name: labware_title(name) for name in labware_names() if holds_liquid(name)}
    own = {path.name: f"Own labware: {path.name}" for path in site().folder.glob("*.json")}
    choices = own | dict(sorted(known.items(), key=lambda pair: pair[1].casefold()))
    return choices if saved in choices else {saved: saved} | choices


def _page(form: Form, lab: Lab | None) -> ResponseReturnValue:
    def filled(field: Field) -> Field:
        if field.name.endswith(".labware"):
            return replace(field, choices=_labware(form.raw(field.name)))
        return replace(field, example=defaults.get(field.name) or field.example)

    defaults = {}
    with suppress(*TROUBLE):
        defaults = defaults_in(lab or site().lab())
    return page(
        "lab",
        form,
        sections=[
            replace(own, fields=tuple(map(filled, own.fields)), rare=tuple(map(filled, own.rare)))
            for own in sections()
        ],
        lab=lab,
        deck=lab and usual_deck(lab),
    )
