"""The `poolplanner` command."""

import io
import sys

import typer

from poolplanner.cli.console import say
from poolplanner.errors import PoolplannerError

app = typer.Typer(
    help="Pooled testing, from a sample list to every sample's result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows code page cannot show every script.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="poolplanner")
    except PoolplannerError as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(error.exit_code)
