"""What a path on the command line stands for. Windows shells leave `~` and `*.csv` to us.

Only paths are expanded, never other text, and whatever exists under the typed name is taken.
"""

import functools
import glob
import os
import re
from collections.abc import Callable
from pathlib import Path

from poolplanner.errors import InputError
from poolplanner.text import count, listing

_VARIABLE = re.compile(r"%([^%]+)%|\$(\w+)|\$\{(\w+)\}")
_EXCELS_LOCK_FILE = "~$"


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with each of its arguments that is a path or a list of paths expanded."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        command(**{name: _meant(value) for name, value in arguments.items()})

    return run


def _meant(value: object) -> object:
    if isinstance(value, list) and all(isinstance(each, Path) for each in value):
        return [match for each in value for match in _matches(each)]
    if not isinstance(value, Path):
        return value
    matches = _matches(value)
    if len(matches) > 1:
        raise InputError(
            f"{value} matches {count(len(matches), 'name')}: {listing(matches)}. Give one of them."
        )
    return matches[0]


def _matches(typed: Path) -> list[Path]:
    """The path itself if nothing matches, so that the command can make it or say it is missing."""
    path = _filled_in(typed)
    if os.path.lexists(path) or not re.search(r"[*?]", str(path)):
        return [path]
    # Brackets are common in the names of downloads: list[1].csv never means list1.csv.
    pattern = str(path).replace("[", "[[]")
    found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 - it may be absolute
    return sorted(each for each in found if not each.name.startswith(_EXCELS_LOCK_FILE)) or [path]


def _filled_in(typed: Path) -> Path:
    """With the home folder and environment variables, in each part that does not exist as typed."""
    path = Path()
    for index, part in enumerate(typed.parts):
        if os.path.lexists(path / part):
            path /= part
        elif index == 0 and part == "~":
            path = Path(os.path.expanduser(part))  # noqa: PTH111 - it never raises
        else:
            path /= _VARIABLE.sub(_value_of, part)
    return path


def _value_of(variable: re.Match[str]) -> str:
    return os.environ.get(variable[1] or variable[2] or variable[3]) or variable[0]
