"""The commands that carry a run on: `results`, `status` and `undo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import poolplanner
from poolplanner.cli.bench_options import (
    Cutoff,
    InternalControl,
    Operator,
    Pdf,
    Reason,
    Run,
    Targets,
)
from poolplanner.cli.console import print_json, progress, say, say_next
from poolplanner.cli.options import Json
from poolplanner.cli.summaries import (
    say_notes,
    say_outcomes,
    say_overturned,
    say_standing,
    say_wells,
)
from poolplanner.errors import InputError
from poolplanner.text import count


def results(
    run: Run,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="The stage's qPCR exports.")
    ] = None,
    plate: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Which qPCR plate a file without pool names is from."),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="The plate's other wells follow in another file.")
    ] = False,
    override: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WELL=RESULT",
            help="A supervisor's result for a qPCR well, such as D2=inconclusive. Repeatable.",
        ),
    ] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Who overrides, and why.")
    ] = None,
    alias: Annotated[
        list[str] | None,
        typer.Option(metavar="TARGET=NAME", help="What the export calls a target. Repeatable."),
    ] = None,
    lab: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take [export], aliases and dyes from this lab file."),
    ] = None,
    assay: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Mend the assay; in stage 1 only, as are the next three."
        ),
    ] = None,
    targets: Targets = None,
    internal_control: InternalControl = None,
    cutoff: Cutoff = None,
    wells: Annotated[
        Literal["as-planned", "as-named"] | None,
        typer.Option(help="Where the pools were, if the export's labels disagree with the plan."),
    ] = None,
    preview: Annotated[
        bool,
        typer.Option("--preview", help="Show each well and what would follow; change nothing."),
    ] = False,
    operator: Operator = None,
    pdf: Pdf = False,
) -> None:
    """Read qPCR exports; write the next stage, or the calls."""
    from poolplanner.commands.results import Request, carry_out
    from poolplanner.runs.intake.reading_rules import AssayOptions

    request = Request(
        files=files or [],
        plates=plate or (),
        overrides=_pairs("--override", override, "D2=inconclusive"),
        reason=reason,
        partial=partial,
        aliases=_pairs("--alias", alias, "RP=RNaseP"),
        lab=lab,
        assay=AssayOptions(assay, targets, internal_control, cutoff),
        wells=wells,
        operator=operator,
    )
    with progress() as report:
        record, summary = carry_out(run, request, preview=preview, pdf=pdf, progress=report)
    if preview:
        say("Preview: what would follow if these results were accepted.", "bold")
    say_overturned(record)
    if preview:
        say_wells(record.stages[len(record.history()) - bool(summary["outcomes"])])
    if summary["outcomes"]:
        say_outcomes(record)
        say_standing(record, summary)
    elif summary["finished"] or not (record.current.results.files or override):
        say_standing(record, summary)
    else:
        say_notes(summary, record)
        say(
            "Kept. " * (not preview)
            + f"Stage {summary['stage']} is not complete yet, so no new call is made."
        )
        say_next(summary["next"])


def status(run: Run, as_json: Json = False) -> None:
    """Say where a run stands, and the next thing to do."""
    from poolplanner.runs.folder import read_run
    from poolplanner.runs.summary import status_of

    record = read_run(run)
    summary = status_of(record, run)
    if as_json:
        print_json(summary)
        return
    say_overturned(record)
    if not record.history():
        say(f"{count(len(record.samples), 'sample')}, and no results yet.")
    say_standing(record, {**summary, "notes": []})


def undo(
    run: Run,
    reason: Reason,
    not_pipetted: Annotated[
        bool, typer.Option("--not-pipetted", help="The stage that is withdrawn was never run.")
    ] = False,
    operator: Operator = None,
) -> None:
    """Take back the last results or amendment. Nothing is lost."""
    from poolplanner.runs.folder import read_run

    with progress() as report:
        summary = poolplanner.undo(
            run, reason=reason, pipetted=not not_pipetted, operator=operator, progress=report
        )
    record = read_run(run)
    say_overturned(record)
    say_standing(record, summary)


def _pairs(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f'{option} "{text}" needs two sides, as in {option} {example}.')
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{option} gives {key} twice. Keep one.")
    return pairs
