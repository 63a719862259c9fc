"""The `poolplanner` command."""

import io
import sys
from typing import Annotated

import typer

from poolplanner.cli import (
    amend,
    check,
    compare,
    plan,
    practice,
    read,
    robot,
    run,
    serve,
    survey_design,
)
from poolplanner.cli.console import say
from poolplanner.cli.paths import expanding_paths
from poolplanner.errors import PoolplannerError

app = typer.Typer(
    help="Pooled testing, from a sample list to every sample's result.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
survey = typer.Typer(
    help="Classify a population's infection rate as low or high.", no_args_is_help=True
)

for command in (
    serve.serve,
    practice.demo,
    practice.init,
    compare.compare,
    plan.plan,
    run.results,
    run.status,
    check.check,
    check.restart,
    robot.send,
    robot.verify,
    amend.amend,
    run.undo,
    read.read,
    practice.rehearse,
):
    app.command()(expanding_paths(command))
survey.command("design")(expanding_paths(survey_design.design))
survey.command("plan")(expanding_paths(plan.survey_plan))
for shared in (run.results, run.status, run.undo, amend.amend, robot.send, robot.verify):
    survey.command(hidden=True)(expanding_paths(shared))
app.add_typer(survey, name="survey")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"poolplanner {version('poolplanner')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this signature."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows code page cannot show every script.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Typer would expand every argument, even a reason or the name of a file that exists.
        app(arguments, prog_name="poolplanner", windows_expand_args=False)
    except PoolplannerError as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(error.exit_code)
    except OSError as error:
        # Such as a full disk under the temporary folder, or a share that has gone away.
        where = f"{error.filename}: " if error.filename else ""
        say(
            f"Error: {where}{error.strerror or error}. Mend that, and try again.",
            "red",
            stderr=True,
        )
        sys.exit(1)
