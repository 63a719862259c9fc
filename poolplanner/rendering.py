"""The Jinja2 templates that are installed with poolplanner."""

from collections.abc import Callable, Mapping
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined


def bundled_text(name: str) -> str:
    return (files("poolplanner.templates") / name).read_text(encoding="utf-8")


def environment(filters: Mapping[str, Callable[..., object]], *, html: bool) -> Environment:
    jinja = Environment(
        loader=FunctionLoader(bundled_text),
        autoescape=html,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(filters)
    return jinja
