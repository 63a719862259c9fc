"""Opening a run folder: for reading, or locked for a change."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from poolplanner.disk import LONGEST_FOLDER, LONGEST_PATH, excess, patiently, remove_folder
from poolplanner.errors import InputError, Refusal
from poolplanner.runs import journal
from poolplanner.runs.formats import parse_record
from poolplanner.runs.record import RECORD, Record
from poolplanner.text import count

LOCK = ".lock"
_LOCK_WAIT_S = 2
LONGEST_WITHIN = 80
"""The longest path below a run's folder: a set-up file of a stage that was withdrawn."""
_LONGEST_RUN = LONGEST_PATH - 1 - LONGEST_WITHIN


_seen: ContextVar[str | None] = ContextVar("seen", default=None)


class Stale(Refusal):
    """The run is no longer as its user last saw it."""


@contextmanager
def as_seen(digest: str) -> Iterator[None]:
    """Within this, a run is changed only if its record still has that SHA-256."""
    token = _seen.set(digest)
    try:
        yield
    finally:
        _seen.reset(token)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class LockedRun:
    path: Path
    job: str
    already_done: bool
    """This very command was cut short before, and opening the folder has just finished it."""

    def load(self) -> Record:
        return _load(self.path)

    def save(self, record: Record, files: journal.Changes) -> None:
        journal.commit(self.path, {**files, RECORD: record.to_bytes()}, self.job)


def read_run(path: Path) -> Record:
    """Takes no lock unless a change is under way, so it works on a read-only copy."""
    if (path / journal.JOURNAL).exists():
        with change_run(path, "read") as run:
            return run.load()
    return _load(path)


@contextmanager
def change_run(path: Path, *job: object) -> Iterator[LockedRun]:
    if not (path / RECORD).exists() and not (path / journal.JOURNAL).exists():
        raise _not_a_run(path)
    with _locked(path, job) as run:
        if _seen.get() not in (None, sha256(_record_bytes(path))):
            raise Stale("The run has changed since this page was shown, so nothing was done.")
        yield run


@contextmanager
def new_run(path: Path, *job: object) -> Iterator[LockedRun]:
    """A folder that holds no run. If nothing is saved, whatever was created is removed."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Name a new folder for the run.")
    created = [folder for folder in (path, *path.parents) if not folder.exists()]
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        _remove_empty(created)
        if over := excess(path, LONGEST_FOLDER):
            raise InputError(
                f"The path {path.absolute()} is {count(over, 'character')} too long for Windows. "
                f"Name a folder whose path has {_LONGEST_RUN} or fewer."
            ) from None
        raise InputError(f"The folder {path} cannot be made ({error.strerror}).") from None
    mine = False
    try:
        with _locked(path, job) as run:
            mine = True
            ours = (RECORD, "calls.csv", "report.html", "stage-01")
            if not run.already_done and any((path / name).exists() for name in ours):
                raise Refusal(
                    f"{path} already holds a run, or files of one, and a run is never "
                    "overwritten. Name a new folder."
                )
            yield run
    finally:
        unsaved = not (path / RECORD).exists() and not (path / journal.JOURNAL).exists()
        if unsaved and mine:
            remove_folder(path / journal.STAGING)
            with suppress(OSError):
                patiently((path / LOCK).unlink)
        if unsaved:
            _remove_empty(created)


def depth_warnings(path: Path) -> Iterator[str]:
    """No refusal, since long paths may be switched on, and most runs never need the longest."""
    if over := excess(path, _LONGEST_RUN):
        yield (
            f"The run was planned in a folder whose path has {_LONGEST_RUN + over} characters. "
            f"Above {_LONGEST_RUN}, Windows or Excel may refuse some of its files. If that "
            "happens, move the folder nearer the top of the drive."
        )


@contextmanager
def _locked(path: Path, job: tuple[object, ...]) -> Iterator[LockedRun]:
    from filelock import FileLock, Timeout

    lock = FileLock(path / LOCK, timeout=_LOCK_WAIT_S)
    try:
        lock.acquire()
    except Timeout:
        raise Refusal(
            f"Another poolplanner command is working on {path}. Wait for it to end, then look at "
            "`poolplanner status`."
        ) from None
    except OSError as error:
        raise Refusal(journal.explain(error, path)) from None
    try:
        name = sha256(ascii(job).encode())
        yield LockedRun(path, name, already_done=journal.recover(path) == name)
    finally:
        lock.release()


def _load(path: Path) -> Record:
    return parse_record(_record_bytes(path), str(path / RECORD))


def _record_bytes(path: Path) -> bytes:
    try:
        return patiently((path / RECORD).read_bytes)
    except (FileNotFoundError, NotADirectoryError):
        raise _not_a_run(path) from None
    except OSError as error:
        raise InputError(f"{path / RECORD} cannot be read ({error.strerror}).") from None


def _not_a_run(path: Path) -> InputError:
    if over := excess(path / RECORD):
        return InputError(
            f"The path {path.absolute() / RECORD} is {count(over, 'character')} too long for "
            "Windows. Move the run's folder nearer the top of the drive."
        )
    above = next((folder for folder in path.parents[:2] if (folder / RECORD).is_file()), None)
    if above and path.exists():
        return InputError(f"{path} is inside a run. Name the run's own folder: {above}")
    if path.is_file():
        return InputError(f"{path} is a file. Name the run's folder first, and any files after it.")
    state = f"has no {RECORD}, so it is not a run" if path.exists() else "does not exist"
    return InputError(f"{path} {state}. Name the folder that `poolplanner plan` made.")


def _remove_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            if folder.exists():
                patiently(folder.rmdir)
