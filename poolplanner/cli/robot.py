"""`poolplanner send` and `poolplanner verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from poolplanner.cli.bench_options import Operator, Run
from poolplanner.cli.console import print_json, progress, say, say_next, warn
from poolplanner.cli.options import Json
from poolplanner.text import count, listing, visible

if TYPE_CHECKING:
    from poolplanner.commands.verify import Verified

_FROM_LAB_FILE = "  [default: the lab file's address]"


def send(
    run: Run,
    to: Annotated[
        str | None,
        typer.Option(metavar="HOST[:PORT]", help=f"The robot's address.{_FROM_LAB_FILE}"),
    ] = None,
    operator: Operator = None,
    as_json: Json = False,
) -> None:
    """Put the next protocol on the robot, for a person to start."""
    from poolplanner.commands.send import send

    with progress() as report:
        summary = send(run, to=to, operator=operator, progress=report)
    if as_json:
        print_json(summary)
        return
    say(f"{summary['file']} is on {summary['robot']}, and has not been started.", "bold")
    say(f"The robot's own analysis (software {summary['software']}) passed the proof.")
    say("Labware offsets, in mm:")
    width = max((len(each["labware"]) for each in summary["offsets"]), default=0)
    for each in summary["offsets"]:
        moved = zip("xyz", each["offset_mm"] or (), strict=False)
        offset = "  ".join(f"{axis} {mm:+.1f}" for axis, mm in moved) or "missing"
        say(f"  slot {each['slot']:<2}  {each['labware']:<{width}}  {offset}")
    for note in summary["notes"]:
        warn(visible(note))
    say_next(summary["next"])


def verify(
    run: Run,
    logs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="LOG...", help="The App's run logs, or its zips of them."),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="HOST[:PORT]", help=f"Fetch the logs from this robot.{_FROM_LAB_FILE}"
        ),
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Show the run as it goes, and verify when it ends.")
    ] = False,
    stage: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier stage, whose logs come late.")
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="The last run from step 1 began on empty pool plates.")
    ] = False,
    operator: Operator = None,
    as_json: Json = False,
) -> None:
    """Hold the robot's own run logs against the plan."""
    from poolplanner.commands.verify import verify

    try:
        with progress() as report:
            summary = verify(
                run,
                logs or [],
                host=host,
                follow=follow,
                stage=stage,
                afresh=afresh,
                operator=operator,
                progress=report,
            )
    except KeyboardInterrupt:
        if follow:
            say("No longer following. The robot goes on; run this again to verify it.", stderr=True)
        raise
    if as_json:
        print_json(summary)
    else:
        _say_verified(summary)


def _say_verified(summary: "Verified") -> None:
    for line in summary["overturned"]:
        say(visible(line), "bold red")
    stage, faults = f"Stage {summary['stage']}", summary["faults"]
    logs, pools = count(len(summary["logs"]), "log"), count(len(faults), "pool is", "pools are")
    lost = [fault["pool"] for fault in faults if not fault["mendable"]]
    if lost:
        say(f"{stage} is faulty: by {logs}, {pools} not as planned.", "bold red")
    elif faults:
        say(f"{stage} is faulty until it is finished: by {logs}, {pools} not complete.", "bold")
    else:
        say(f"{stage} is verified: by {logs}, every pool is as planned.", "bold")
    empty = [fault["pool"] for fault in faults if fault["why"].endswith(" is empty")]
    for fault in faults:
        if fault["pool"] not in empty:
            say(f"  {visible(fault['why'])}.")
    if empty:
        say(f"  Empty: {listing(empty, most=len(empty))}.")
    if 0 < len(lost) < len(faults):
        say(f"Going on mends all but {listing(lost)}, where no sample in doubt will be cleared.")
    for note in summary["notes"]:
        warn(visible(note))
    say_next(summary["next"])
