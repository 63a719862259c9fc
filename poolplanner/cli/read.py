"""`poolplanner read`."""

from pathlib import Path
from typing import Annotated

import typer

from poolplanner.cli.console import print_json
from poolplanner.cli.options import Json


def read(file: Annotated[Path, typer.Argument()], json: Json = False) -> None:
    """Show how a qPCR export is understood."""
    from poolplanner.runs import reading

    print_json(reading.read(file))
