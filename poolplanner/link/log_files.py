"""Finds the run logs in a file from the App: a log, a run's zip, or a zip of such zips."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from poolplanner.errors import InputError
from poolplanner.inputs import limits
from poolplanner.inputs.files import read_bytes
from poolplanner.link.advice import WHERE_IN_THE_APP

OFFSETS_ENDING = "_offsetdata.json"
"""Of the file that the App puts beside each log."""

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)
_DIRECTORY_ENTRY = b"PK\x01\x02"
_DEEPEST = 3
"""The App's zip of zips, packed once more by a person."""
_UNPACK_IT = "Unpack it, and give the .json logs of this stage's runs."


@dataclass(frozen=True)
class LogFile:
    name: str
    data: bytes
    status: str | None = None
    """Of its run. None if it came alone, or is too damaged to tell."""


def log_files(path: Path) -> list[LogFile]:
    """At least one. A damaged log is among them, so that it is never passed over unseen."""
    if zipfile.is_zipfile(path):
        # Read in place: the photographs beside a log can be larger than any file that we take.
        if found := list(_Unpacker(path.name).logs_in(path, path.name)):
            return found
        raise InputError(f"{path.name} holds no run log. {WHERE_IN_THE_APP}")
    data = read_bytes(path)
    if data.startswith(b"PK"):
        raise _damaged(path.name)
    return [LogFile(path.name, data)]


class _Unpacker:
    def __init__(self, name: str) -> None:
        self._name, self._unpacked_bytes = name, 0

    def logs_in(self, source: Path | io.BytesIO, name: str, depth: int = 1) -> Iterator[LogFile]:
        if depth > _DEEPEST:
            raise InputError(f"{self._name} has zips packed too deep in zips. {_UNPACK_IT}")
        for member, data in self._members(source, name):
            if member.suffix.lower() == ".zip":
                yield from self.logs_in(io.BytesIO(data), f"{member.name} in {name}", depth + 1)
            elif log := _as_log(member.name, data):
                yield log

    def _members(
        self, source: Path | io.BytesIO, name: str
    ) -> Iterator[tuple[PurePosixPath, bytes]]:
        try:
            with zipfile.ZipFile(source) as archive:
                _check_directory(archive, name)
                for member in archive.infolist():
                    path = PurePosixPath(member.filename.replace("\\", "/"))
                    if not member.is_dir() and _may_hold_a_log(path):
                        self._admit(member, path, name)
                        with archive.open(member) as file:
                            yield path, file.read(member.file_size + 1)
        except InputError:
            raise
        except _DAMAGE:
            raise _damaged(name) from None

    def _admit(self, member: zipfile.ZipInfo, path: PurePosixPath, name: str) -> None:
        if path.suffix.lower() == ".json" and member.file_size > limits.FILE_BYTES:
            raise InputError(
                f"{path.name} in {name} has more than {limits.FILE_BYTES / limits.MEGABYTE:g} MB, "
                f"which is the limit for a log. {_UNPACK_IT}"
            )
        self._unpacked_bytes += member.file_size
        if self._unpacked_bytes > limits.UNPACKED_BYTES:
            raise InputError(
                f"{self._name} has more than {limits.UNPACKED_BYTES / limits.MEGABYTE:g} MB when "
                f"unpacked, which is the limit. {_UNPACK_IT}"
            )


def _check_directory(archive: zipfile.ZipFile, name: str) -> None:
    """A zip's list of files has no checksum, and damage there would hide a log."""
    members = archive.infolist()
    # A zip of zips that was cut short opens as the last whole zip in it.
    if min((member.header_offset for member in members), default=0):
        raise zipfile.BadZipFile
    for member in members:
        if member.flag_bits & 1:
            raise InputError(f"{name} is locked with a password. {_UNPACK_IT}")
        # Only these two methods stop at the stated size, which a bad file understates.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is packed in a way that cannot be read here. {_UNPACK_IT}")
        # A wrong length makes the entries that follow into this one's comment.
        if _DIRECTORY_ENTRY in member.comment:
            raise zipfile.BadZipFile
        # Opening it holds its name against the one beside its contents.
        archive.open(member).close()


def _may_hold_a_log(path: PurePosixPath) -> bool:
    # macOS keeps each file's attributes in another, named "._" and the same.
    is_litter = path.name.startswith("._") or "__MACOSX" in path.parts
    is_offsets = path.name.endswith(OFFSETS_ENDING)
    return path.suffix.lower() in (".json", ".zip") and not is_litter and not is_offsets


def _as_log(name: str, data: bytes) -> LogFile | None:
    """By its contents, since a log can be renamed, and protocols and labware are JSON too."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        was_cut_short = b'"data"' in data or b'"commands"' in data or not data.strip(b"{\0 \r\n")
        return LogFile(name, data) if was_cut_short else None
    match content:
        case {"data": {"status": str(status)}}:
            return LogFile(name, data, status)
        case {"data": _, "commands": _}:
            return LogFile(name, data)
    return None


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Download or copy it again.")
