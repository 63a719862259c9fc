"""Changing several files of a folder as one.

New files, and copies of those they replace, are first written under `.staging`. Renaming that to
`.journal` is the moment of commitment: after it, only renames remain, and whoever next opens the
folder finishes them. If one of those fails, the old files are put back.
"""

import errno
import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from poolplanner.disk import LONGEST_FOLDER, excess, patiently, remove_folder
from poolplanner.errors import Refusal
from poolplanner.text import count

Changes = Mapping[str, bytes | None]
"""New contents by path within the folder, in the order in which they appear. None deletes."""

STAGING = ".staging"
JOURNAL = ".journal"
_INDEX = "index.json"


class Unsaved(Refusal):
    """A change could not be written, and the folder is as it was."""

    def __init__(self, why: str) -> None:
        super().__init__(f"{why} Nothing was changed.")
        self.why = why


def refuse_unless_writable(folder: Path, paths: Iterable[str]) -> None:
    """Finds a file that Excel holds, before work that could not be taken back."""
    try:
        for path in paths:
            with suppress(FileNotFoundError):
                patiently((folder / path).open, "r+b").close()
    except OSError as error:
        raise Unsaved(explain(error, folder)) from None


def commit(folder: Path, changes: Changes, job: str) -> None:
    """`job` names the command, so that its repeat after a kill can be recognised."""
    staging, journal = folder / STAGING, folder / JOURNAL
    entries = [(path, data is not None) for path, data in changes.items()]
    try:
        patiently(_make_afresh, staging)
        for number, (path, data) in enumerate(changes.items()):
            if (folder / path).exists():
                # Opening for writing fails now, not half-way, if Excel holds the file.
                with patiently((folder / path).open, "r+b") as old:
                    _write(staging / f"{number}.old", old.read())
            if data is not None:
                _write(staging / f"{number}.new", data)
        _write(staging / _INDEX, json.dumps({"job": job, "entries": entries}).encode())
        patiently(staging.replace, journal)
    except OSError as error:
        remove_folder(staging)
        raise Unsaved(explain(error, folder)) from None
    try:
        _apply(folder, entries)
    except OSError as error:
        try:
            _revert(folder, entries)
        except OSError:
            raise _unfinished(error, folder) from None
        raise Unsaved(explain(error, folder)) from None
    _discard(folder)


def recover(folder: Path) -> str | None:
    """Finish a commit that was cut short, and return its job."""
    remove_folder(folder / STAGING)
    if not (folder / JOURNAL).exists():
        return None
    try:
        index = json.loads(patiently((folder / JOURNAL / _INDEX).read_bytes))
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
    # Windows reports a path that is too long as one that is missing.
    if over := excess(file) or excess(file, LONGEST_FOLDER) * (not file.suffix):
        return (
            f"The path {file} is {count(over, 'character')} too long for Windows. Move {folder} "
            "nearer the top of the drive, or shorten its name, and run the command again."
        )
    return f"{file} cannot be written ({error.strerror}). Mend that, and run the command again."


def _unfinished(error: OSError, folder: Path) -> Refusal:
    return Refusal(f"{explain(error, folder)} The last change is safe, and will then be finished.")


def _make_afresh(directory: Path) -> None:
    if directory.exists():
        shutil.rmtree(directory)
    directory.mkdir()


def _write(path: Path, data: bytes) -> None:
    with patiently(path.open, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _apply(folder: Path, entries: Sequence[tuple[str, bool]]) -> None:
    for number, (path, is_written) in enumerate(entries):
        new, target = folder / JOURNAL / f"{number}.new", folder / path
        if not is_written:
            patiently(target.unlink, missing_ok=True)
            _prune(target.parent, folder)
        elif new.exists():
            patiently(target.parent.mkdir, parents=True, exist_ok=True)
            patiently(new.replace, target)


def _revert(folder: Path, entries: Sequence[tuple[str, bool]]) -> None:
    """Each new file goes back to the journal, so a kill in here can still be finished forwards."""
    for number, (path, is_written) in reversed(list(enumerate(entries))):
        new, old = (folder / JOURNAL / f"{number}.{age}" for age in ("new", "old"))
        target = folder / path
        if is_written and not new.exists():
            patiently(target.replace, new)
        if old.exists() and not target.exists():
            patiently(target.parent.mkdir, parents=True, exist_ok=True)
            patiently(old.replace, target)
        _prune(target.parent, folder)
    patiently((folder / JOURNAL).replace, folder / STAGING)
    remove_folder(folder / STAGING)


def _discard(folder: Path) -> None:
    # A journal that stays is applied again, to no effect.
    with suppress(OSError):
        patiently((folder / JOURNAL).replace, folder / STAGING)
    remove_folder(folder / STAGING)


def _prune(directory: Path, folder: Path) -> None:
    with suppress(OSError):
        while directory != folder:
            if directory.exists():
                if any(directory.iterdir()):
                    return
                patiently(directory.rmdir)
            directory = directory.parent
