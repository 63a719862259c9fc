"""lab.toml as a form's values, and back. Its comments, and keys that have no field, stay."""

import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from poolplanner.disk import patiently
from poolplanner.errors import InputError, Refusal
from poolplanner.inputs.files import decode, read_bytes
from poolplanner.inputs.lab_file.keys import LabKeys
from poolplanner.inputs.lab_file.reader import read_lab, read_lab_keys
from poolplanner.lab.presets import DEFAULT_ASSAY, preset_assays
from poolplanner.lab.settings import Lab
from poolplanner.rendering import bundled_text
from poolplanner.runs.journal import explain
from poolplanner.runs.planning.choices import DEFAULT_MAX_POOL
from poolplanner.web.fields import Field
from poolplanner.web.forms import Form, percent_text
from poolplanner.web.lab_fields import OWN_ASSAY, PRESET, lab_fields
from poolplanner.web.wording import FieldError


def saved_values(path: Path | None) -> dict[str, str]:
    """What the file says. A field that is typed into is blank where the default holds."""
    keys = read_lab_keys(path) if path else LabKeys()
    given, whole = keys.model_dump(exclude_unset=True), keys.model_dump()
    values = {}
    for name, field in lab_fields().items():
        always = field.choices or field.kind == "switch" or name.endswith(".labware")
        values[name] = text_of(field, _at(whole if always else given, name))
        if field.choices:
            # The first choice that applies is the default.
            so_far = Form.of(values)
            usual = (key for key in field.choices if _holds(field.choice_when.get(key), so_far))
            values[name] = values[name].lower() or next(usual)
    preset = values["assay.name"].lower() or DEFAULT_ASSAY
    is_own = keys.assay.targets or (keys.assay.infections and not keys.assay.name)
    if is_own or preset not in preset_assays():
        return values | {PRESET: OWN_ASSAY}
    return values | {PRESET: preset, "assay.name": ""}


def defaults_in(lab: Lab) -> dict[str, str]:
    """What blank fields stand for."""
    settings = lab.model_dump()
    settings["qpcr"] |= {
        role.replace("-", "_"): wells for role, wells in lab.qpcr.control_wells.items()
    }
    settings["assay"]["controls"] = {
        role: lab.assay.control_rule(own).model_dump()
        for own in lab.qpcr.control_wells
        for role in [own.removesuffix("-control")]
    }
    typed = (f for f in lab_fields().values() if not (f.choices or f.example or f.when))
    defaults = {
        f.name: text_of(f, _at(settings, f.name)) for f in typed if ".labware" not in f.name
    }
    return defaults | {"pooling.max_pool": str(DEFAULT_MAX_POOL)}


def _at(tables: object, name: str) -> object:
    for key in name.split("."):
        tables = tables.get(key) if isinstance(tables, Mapping) else None
    return tables


def text_of(field: Field, value: object) -> str:
    if isinstance(value, Mapping):
        return "\n".join(f"{key} = {text_of(field, each)}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return ("\n" if field.kind == "lines" else ", ").join(map(str, value))
    if isinstance(value, float):
        if field.name == "pooling.risks":
            return f"{percent_text(value)}%"
        return percent_text(value) if field.kind == "percent" else f"{value:g}"
    return "on" if value is True else "" if value is None or value is False else str(value)


def value_of(field: Field, form: Form) -> object:
    """As the lab file holds it. None leaves the key out."""
    name = field.name
    if field.kind == "switch":
        return form.switch(name)
    if not (text := form.text(name)):
        return None
    if field.kind == "percent":
        return f"{percent_text(form.percent(name))}%"
    if field.kind in ("number", "whole") or (field.choices and text.isdigit()):
        number = form.whole(name) if field.kind == "whole" else form.number(name)
        return int(number) if number is not None and number == int(number) else number
    if field.kind == "table":
        return _table(name, form.lines(name))
    return {"list": form.listed(name), "lines": form.lines(name)}.get(field.kind, text)


def _table(name: str, lines: list[str]) -> dict[str, object]:
    table: dict[str, object] = {}
    for line in lines:
        key, _, text = (part.strip() for part in line.partition("="))
        if not key or not text or key in table:
            raise FieldError(name, f"“{line}” cannot be used. Write each name once: NAME = VALUE.")
        items = [item.strip() for item in text.split(",")]
        table[key] = items if len(items) > 1 else text
    return table


def with_form(path: Path | None, form: Form) -> str:
    """The file's text, with the fields that the form changed."""
    text = decode(read_bytes(path), path.name) if path else bundled_text("lab.toml")
    try:
        document = tomlkit.parse(re.sub(r"\r\n?", "\n", text).replace("\u00a0", " "))
    except TOMLKitError as error:
        raise Refusal(f"lab.toml cannot be changed from here: {error}") from None
    before = Form.of(saved_values(path))
    for name, field in lab_fields().items():
        # A hidden field keeps its key, unless it was hidden just now.
        if not _holds(field.when, form) and not _holds(field.when, before):
            continue
        value = value_of(field, form) if _holds(field.when, form) else None
        if name != PRESET and value != value_of(field, before):
            _set(document, name.split("."), value)
    if (preset := form.text(PRESET)) != before.text(PRESET):
        _set(
            document, ["assay", "name"], form.text("assay.name") if preset == OWN_ASSAY else preset
        )
    if preset == OWN_ASSAY and not (form.text("assay.targets") or form.text("assay.infections")):
        raise FieldError("assay.targets", "Name the targets of your assay.")
    return tomlkit.dumps(document)


def _holds(when: str | None, form: Form) -> bool:
    other, _, values = (when or "").partition("=")
    return not when or form.text(other) in values.split()


def _set(table: dict[str, object], path: list[str], value: object, depth: int = 0) -> None:
    # The reader takes a key in any case, and with hyphens.
    key = next((own for own in table if own.lower().replace("-", "_") == path[0]), path[0])
    if path[1:]:
        if value is not None and key not in table:
            table[key] = tomlkit.inline_table() if depth else tomlkit.table()
        if isinstance(inner := table.get(key), dict):
            _set(inner, path[1:], value, depth + 1)
    elif value is None:
        table.pop(key, None)
    elif isinstance(value, dict) and key not in table:
        inline = tomlkit.inline_table()
        inline.update(value)
        table[key] = inline
    else:
        table[key] = value


def lab_in(text: str, path: Path) -> Lab:
    """The settings that `path` would give if it held this text."""
    with _beside(path, text) as trial:
        try:
            return read_lab(trial)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{trial.name}: ")) from None


def save(text: str, path: Path) -> None:
    lab_in(text, path)
    with _beside(path, text) as trial:
        try:
            patiently(trial.replace, path)
        except OSError as error:
            raise Refusal(f"{explain(error, path.parent)} Nothing was saved.") from None


@contextmanager
def _beside(path: Path, text: str) -> Iterator[Path]:
    trial = path.with_name(f".lab-{secrets.token_hex(4)}.toml")
    try:
        patiently(trial.write_text, text, encoding="utf-8")
        yield trial
    finally:
        with suppress(OSError):
            patiently(trial.unlink, missing_ok=True)
