"""Changing several files of a folder as one.

New files, and copies of those they replace, are first written under `.staging`. Renaming that to
`.journal` is the moment of commitment: after it, only renames remain, and whoever next opens the
folder finishes them. If one of those fails, the old files are put back.
"""

import errno
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from poolplanner.errors import Refusal

Changes = Mapping[str, bytes | None]
"""New contents by path within the folder, in the order in which they appear. None deletes."""

STAGING = ".staging"
JOURNAL = ".journal"
_INDEX = "index.json"


def commit(folder: Path, changes: Changes, job: str) -> None:
    """`job` names the command, so that its repeat after a kill can be recognised."""
    staging, journal = folder / STAGING, folder / JOURNAL
    entries = [(path, data is not None) for path, data in changes.items()]
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        for number, (path, data) in enumerate(changes.items()):
            if (folder / path).exists():
                # Opening for writing fails now, not half-way, if Excel holds the file.
                with (folder / path).open("r+b") as old:
                    _write(staging / f"{number}.old", old.read())
            if data is not None:
                _write(staging / f"{number}.new", data)
        _write(staging / _INDEX, json.dumps({"job": job, "entries": entries}).encode())
        staging.replace(journal)
    except OSError as error:
        shutil.rmtree(staging, ignore_errors=True)
        raise Refusal(f"{explain(error, folder)} Nothing was changed.") from None
    try:
        _apply(folder, entries)
    except OSError as error:
        try:
            _revert(folder, entries)
        except OSError:
            raise _unfinished(error, folder) from None
        raise Refusal(f"{explain(error, folder)} Nothing was changed.") from None
    _discard(folder)


def recover(folder: Path) -> str | None:
    """Finish a commit that was cut short, and return its job."""
    shutil.rmtree(folder / STAGING, ignore_errors=True)
    if not (folder / JOURNAL).exists():
        return None
    try:
        index = json.loads((folder / JOURNAL / _INDEX).read_bytes())
        _apply(folder, index["entries"])
    except OSError as error:
        raise _unfinished(error, folder) from None
    _discard(folder)
    return str(index["job"])


def explain(error: OSError, folder: Path) -> str:
    file = Path(error.filename2 or error.filename or folder)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk that holds {folder} is full. Free some space, and run the command again."
    if isinstance(error, PermissionError):
        return (
            f"{file} cannot be written: it is open in another program, such as Excel, or it is "
            "read-only. Close it, and run the command again."
        )
    return f"{file} cannot be written ({error.strerror}). Mend that, and run the command again."


def _unfinished(error: OSError, folder: Path) -> Refusal:
    return Refusal(f"{explain(error, folder)} The last change is safe, and will then be finished.")


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _apply(folder: Path, entries: Sequence[tuple[str, bool]]) -> None:
    for number, (path, is_written) in enumerate(entries):
        new, target = folder / JOURNAL / f"{number}.new", folder / path
        if not is_written:
            target.unlink(missing_ok=True)
            _prune(target.parent, folder)
        elif new.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            new.replace(target)


def _revert(folder: Path, entries: Sequence[tuple[str, bool]]) -> None:
    """Each new file goes back to the journal, so a kill in here can still be finished forwards."""
    for number, (path, is_written) in reversed(list(enumerate(entries))):
        new, old = (folder / JOURNAL / f"{number}.{age}" for age in ("new", "old"))
        target = folder / path
        if is_written and not new.exists():
            target.replace(new)
        if old.exists() and not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            old.replace(target)
        _prune(target.parent, folder)
    (folder / JOURNAL).replace(folder / STAGING)
    shutil.rmtree(folder / STAGING, ignore_errors=True)


def _discard(folder: Path) -> None:
    # A journal that stays is applied again, to no effect.
    with suppress(OSError):
        (folder / JOURNAL).replace(folder / STAGING)
    shutil.rmtree(folder / STAGING, ignore_errors=True)


def _prune(directory: Path, folder: Path) -> None:
    with suppress(OSError):
        while directory != folder:
            if directory.exists():
                directory.rmdir()
            directory = directory.parent
