"""Finds the run logs in a file from the App: a log, a run's zip, or a zip of such zips."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from poolplanner.disk import patiently
from poolplanner.errors import InputError
from poolplanner.inputs import limits
from poolplanner.inputs.files import read_bytes
from poolplanner.inputs.tables import archives
from poolplanner.link.advice import WHERE_IN_THE_APP
from poolplanner.link.shapes import RobotRun

OFFSETS_ENDING = "_offsetdata.json"
"""Of the file that the App puts beside each log."""
UNPACK_IT = "Unpack it, and give the .json logs of this stage's runs."

_DIRECTORY_ENTRY = b"PK\x01\x02"
_DEEPEST = 3
"""The App's zip of zips, packed once more by a person."""
_START_BYTES = 200
_SPACE_AND_MARKS = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"
"""What may stand around JSON's first characters, in any Unicode encoding."""


@dataclass(frozen=True)
class LogFile:
    name: str
    data: bytes | None
    """None if a zip has a run's other files, and not its log."""
    run: RobotRun | None = None
    """None if the log is too damaged to tell."""


def log_files(path: Path) -> list[LogFile]:
    """At least one. A damaged or missing log is among them, so that it is never passed over."""
    # Read in place: the photographs beside a log can be larger than any file that we take.
    with _open(path) as file:
        if zipfile.is_zipfile(file):
            if found := _Unpacker(path.name).logs_in(file, path.name):
                return found
            raise InputError(f"{path.name} holds no run log. {WHERE_IN_THE_APP}")
    data = read_bytes(path)
    if data.startswith(b"PK"):
        raise archives.damaged(path.name)
    return [_as_log(path.name, data) or LogFile(path.name, data)]


def _open(path: Path) -> IO[bytes]:
    try:
        return patiently(path.open, "rb")
    except (OSError, ValueError):
        # This fails too, and says why.
        return io.BytesIO(read_bytes(path))


class _Unpacker:
    def __init__(self, name: str) -> None:
        self._name, self._unpacked_bytes = name, 0

    def logs_in(self, source: IO[bytes], name: str, depth: int = 1) -> list[LogFile]:
        if depth > _DEEPEST:
            raise InputError(f"{self._name} has zips packed too deep in zips. {UNPACK_IT}")
        logs: list[LogFile] = []
        names = []
        with archives.opened(source, name, UNPACK_IT) as archive:
            for member, path, start in _members(archive):
                names.append(path.name)
                if path.suffix.lower() == ".zip" or archives.is_zip(start):
                    inner = io.BytesIO(self._read(archive, member))
                    logs += self.logs_in(inner, f"{path.name} in {name}", depth + 1)
                elif _may_be_a_log(path, start):
                    if member.file_size > limits.FILE_BYTES:
                        raise _too_large(f"{path.name} in {name}", limits.FILE_BYTES, "")
                    logs += filter(None, [_as_log(path.name, self._read(archive, member))])
        return logs + _missing(names, logs)

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        self._unpacked_bytes += member.file_size
        if self._unpacked_bytes > limits.UNPACKED_BYTES:
            raise _too_large(self._name, limits.UNPACKED_BYTES, " when unpacked")
        return archives.read_member(archive, member)


def _too_large(name: str, limit: int, when: str) -> InputError:
    size = f"{limit / limits.MEGABYTE:g} MB{when}"
    return InputError(f"{name} has more than {size}, which is the limit. {UNPACK_IT}")


def _members(archive: zipfile.ZipFile) -> list[tuple[zipfile.ZipInfo, PurePosixPath, bytes]]:
    """Each file with its first bytes. The list has no checksum, and damage would hide a log."""
    # A zip of zips that was cut short opens as the last whole zip in it.
    if min((member.header_offset for member in archive.infolist()), default=0):
        raise zipfile.BadZipFile
    found = []
    for member in archive.infolist():
        # A wrong length makes the entries that follow into this one's comment.
        if _DIRECTORY_ENTRY in member.comment:
            raise zipfile.BadZipFile
        # Opening it holds its name against the one beside its contents.
        with archive.open(member) as file:
            path = PurePosixPath(member.filename.replace("\\", "/"))
            # macOS keeps each file's attributes in another, named "._" and the same.
            if not (member.is_dir() or path.name.startswith("._") or "__MACOSX" in path.parts):
                found.append((member, path, file.read(_START_BYTES)))
    return found


def _may_be_a_log(path: PurePosixPath, start: bytes) -> bool:
    """A renamed log is known by its first bytes, and a ruined one by its name."""
    is_json = start.translate(None, _SPACE_AND_MARKS).startswith(b'{"')
    return (is_json or path.suffix.lower() == ".json") and not path.name.endswith(OFFSETS_ENDING)


def _as_log(name: str, data: bytes) -> LogFile | None:
    """None only for sound JSON of another kind, as protocols and labware are."""
    try:
        match json.loads(data):
            case {"data": {"status": _} as run} | {"data": run, "commands": _}:
                return LogFile(name, data, RobotRun.model_validate(run))
    except (ValueError, RecursionError):
        return LogFile(name, data)
    return None


def _missing(names: list[str], logs: list[LogFile]) -> list[LogFile]:
    """A robot that cannot write a log packs the rest: TITLE_TIME_offsetdata.json and TITLE.py."""
    runs = [name.removesuffix(OFFSETS_ENDING) for name in names if name.endswith(OFFSETS_ENDING)]
    if not runs and not logs:
        runs = [name.removesuffix(".py") for name in names if name.endswith(".py")]
    # A log that was renamed still has its time.
    times = [f"{log.run.created_at:%Y-%m-%dT%H_%M_%S}" for log in logs if log.run]
    lacking = (run for run in runs if f"{run}.json" not in names)
    return [LogFile(run, None) for run in lacking if not any(time in run for time in times)]
