"""Zip files, which hold workbooks, RDML and a robot's logs."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from poolplanner.errors import InputError
from poolplanner.inputs import limits

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)
_MOST_MEMBERS = 10_000


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x07\x08"))


def unpack(data: bytes, name: str) -> dict[str, bytes]:
    """Every member, by its name with forward slashes."""
    way_on = "If it is a program's own file, export the table from it as CSV or .xlsx."
    with opened(io.BytesIO(data), name, way_on) as archive:
        members = archive.infolist()
        limits.check_unpacked(sum(member.file_size for member in members), name)
        return {m.filename.replace("\\", "/"): read_member(archive, m) for m in members}


@contextmanager
def opened(source: IO[bytes], name: str, way_on: str) -> Iterator[zipfile.ZipFile]:
    """Damage that is met within becomes an InputError. `way_on` is the advice for a zip that is
    sound, and yet cannot be read."""
    try:
        with zipfile.ZipFile(source) as archive:
            if why := _obstacle(archive.infolist()):
                raise InputError(f"{name} {why}. {way_on}")
            yield archive
    except InputError:
        raise
    except _DAMAGE:
        raise damaged(name) from None


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Save or copy it again.")


def _obstacle(members: list[zipfile.ZipInfo]) -> str | None:
    if len(members) > _MOST_MEMBERS:
        return f"has more than {_MOST_MEMBERS:,} files in it, which is the limit"
    if any(member.flag_bits & 1 for member in members):
        return "is locked with a password"
    # Only these two methods stop at the stated size, which a bad file understates.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        return "is packed in a way that cannot be read here"
    return None
