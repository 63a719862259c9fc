"""`init`: write a commented lab file."""

from pathlib import Path

from poolplanner.disk import patiently
from poolplanner.errors import Refusal
from poolplanner.rendering import bundled_text
from poolplanner.runs.journal import explain


def init(file: str | Path = "lab.toml") -> Path:
    """Write a lab file that holds every default. An existing file is never replaced."""
    path = Path(file)
    if path.exists():
        raise Refusal(f"{path} already exists, and is left as it is. Edit it, or name a new file.")
    try:
        with patiently(path.open, "x", encoding="utf-8") as lab_file:
            lab_file.write(bundled_text("lab.toml"))
    except OSError as error:
        if not isinstance(error, FileExistsError) and path.is_file():
            patiently(path.unlink)
        raise Refusal(explain(error, path.parent)) from None
    return path
