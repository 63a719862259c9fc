"""What a path on the command line stands for. Windows shells leave `~` and `*.csv` to us.

Only paths are expanded, never other text, and whatever exists under the typed name is taken.
"""

import functools
import glob
import os
import re
from collections.abc import Callable
from pathlib import Path

from poolplanner import disk
from poolplanner.errors import InputError
from poolplanner.text import count, listing

_VARIABLE = re.compile(r"%([^%]+)%|\$(\w+)|\$\{(\w+)\}")
_EXCELS_LOCK_FILE = "~$"


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with each of its arguments that is a path or a list of paths expanded."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        command(**{name: _meant(name, value) for name, value in arguments.items()})

    return run


def _meant(name: str, value: object) -> object:
    if name == "strategy" and isinstance(value, str):
        return _strategy(value)
    if name == "strategies" and isinstance(value, list):
        return [_strategy(spec) for spec in value]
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


def _strategy(spec: str) -> str:
    """With the variables in `matrix:FILE` filled in. Whatever reads the file knows `~`."""
    family, _, file = spec.partition(":")
    if family.strip().lower() != "matrix":
        return spec
    path = _with_variables(Path(file))
    return spec if path == Path(file) else f"{family}:{path}"


def _matches(typed: Path) -> list[Path]:
    """The path itself if nothing matches, so that the command can make it or say it is missing."""
    path = _with_variables(typed)
    if path.parts[:1] == ("~",) and not os.path.lexists("~"):
        path = Path(os.path.expanduser(path))  # noqa: PTH111 - it never raises
    # Brackets are common in the names of downloads: list[1].csv never means list1.csv.
    if os.path.lexists(path) or not re.search(r"[*?]", str(path)):
        return [path]
    folder = next(filter(os.path.lexists, path.parents), Path(path.anchor))
    pattern = str(path.relative_to(folder))
    return _found(folder, pattern.replace("[", "[[]")) or _found(folder, pattern) or [path]


def _found(folder: Path, pattern: str) -> list[Path]:
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - no hidden files
    paths = (folder / name for name in names)
    return sorted(path for path in paths if not path.name.startswith(_EXCELS_LOCK_FILE))


def _with_variables(typed: Path) -> Path:
    """Filled in, in each part that does not exist as typed. Elsewhere the shell has done that."""
    if not disk.ON_WINDOWS:
        return typed
    path = ""
    for part in typed.parts:
        # As text, since joining paths drops whatever comes before an absolute one.
        before = os.path.join(path, "")  # noqa: PTH118
        path = before + (part if os.path.lexists(before + part) else _VARIABLE.sub(_value_of, part))
    return Path(path)


def _value_of(variable: re.Match[str]) -> str:
    return os.environ.get(variable[1] or variable[2] or variable[3]) or variable[0]
