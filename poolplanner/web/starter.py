"""A file that starts the pages by a double click."""

import os
import shlex
import sys
from pathlib import Path

from poolplanner.disk import patiently


def write_starter(folder: Path) -> Path:
    name, text = starter(sys.executable, windows=os.name == "nt")
    path = folder / name
    patiently(path.write_bytes, text.encode("utf-8"))
    path.chmod(0o755)
    return path


def starter(python: str, *, windows: bool) -> tuple[str, str]:
    """Its name and its text. It serves the folder that it stands in."""
    # -P keeps a stray Python file in that folder from being imported.
    arguments = "-P -m poolplanner serve"
    if not windows:
        command = f'exec {shlex.quote(python)} {arguments} "$(dirname "$0")"'
        return "Start poolplanner.command", f"#!/bin/sh\n{command}\n"
    lines = (
        "@echo off",
        # The path may hold any letter, and cmd reads each line in the code page then in force.
        "chcp 65001 >nul",
        "title poolplanner",
        f'"{python.replace("%", "%%")}" {arguments} "%~dp0."',
        "if errorlevel 1 pause",
    )
    return "Start poolplanner.cmd", "".join(f"{line}\r\n" for line in lines)
