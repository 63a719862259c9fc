"""Printing. Nothing is read as markup, so users' text stays text."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.text import Text

from poolplanner.text import visible


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(message: str = "", style: str = "", *, stderr: bool = False) -> None:
    """Print lines unwrapped, so that a command or a path can be copied whole."""
    safe = "\n".join(visible(line) for line in message.split("\n"))
    _console(stderr).print(Text(safe, style=style), soft_wrap=True)


def show(renderable: RenderableType) -> None:
    """Print a table or picture. The caller passes users' text through `visible`."""
    _console().print(renderable)


def warn(message: str) -> None:
    say(f"Warning: {message}", "yellow")


def say_next(step: str) -> None:
    say()
    say(f"Next: {step}", "bold")


def print_json(data: object) -> None:
    sys.stdout.write(json.dumps(data, indent=2, allow_nan=False) + "\n")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Report slow work on standard error: a spinner at a terminal, plain lines in a log."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield lambda message: say(f"... {message}", stderr=True)
        return
    with console.status("", spinner="line") as status:
        yield lambda message: status.update(Text(visible(message)))
