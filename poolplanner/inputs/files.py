"""A file's bytes, and the text in them."""

import codecs
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from poolplanner.disk import excess, patiently
from poolplanner.errors import InputError
from poolplanner.inputs import limits
from poolplanner.inputs.words import quoted
from poolplanner.text import count

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "cp1252"
_OTHER_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950"]
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode(WESTERN, "replace") for byte in range(128, 256)}
# Western text has its accents one or two at a time, in words that are otherwise ASCII.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{3}|(?<![A-Za-z])[\udc80-\udcff]{2}(?![A-Za-z])")
_DOUBTFUL = re.compile("[^\x00-\x7f°µÀ-ÿŒœ–’]|[°µÀ-Þ][^\x00-\x7f](?![A-Z])")


class Decoded(NamedTuple):
    text: str
    guess: str | None = None
    """The code page, when the file did not settle it."""


def read_bytes(path: Path) -> bytes:
    # Windows reports a folder as a file that may not be opened.
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with patiently(path.open, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        if over := excess(path):
            raise InputError(
                f"The path {path.absolute()} is {count(over, 'character')} too long for Windows. "
                "Move the file to a folder nearer the top of the drive."
            ) from None
        raise InputError(
            f"There is no file {path}. Check the name, and put it in quotes if it has spaces."
        ) from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be opened. If it is open in Excel or another program, close it there; "
            "otherwise check that you are allowed to read it."
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {cause}.") from None
    limits.check_bytes(len(data), str(path))
    return data


def decode(data: bytes, name: str) -> str:
    """The text of a file in any Unicode encoding or common Windows code page."""
    return decode_text(data, name).text


def decode_text(
    data: bytes,
    name: str,
    encoding: str | None = None,
    familiar: Callable[[str], bool] | None = None,
) -> Decoded:
    """Where the file is not plainly Unicode, `encoding` decides, or else `familiar` cells do."""
    if encoding:
        _check_encoding(encoding)
    if wide := _wide_encoding(data):
        return Decoded(_decode_as(data, wide, name).lstrip("\ufeff"))
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.startswith(b"%PDF") or len(_BINARY.findall(data[:4096])) > len(data[:4096]) / 50:
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or .xlsx.")
    try:
        return Decoded(data.decode("utf-8"))
    except UnicodeDecodeError:
        if encoding:
            return Decoded(_decode_as(data, encoding, name))
    known = _by_familiar_cells(data, familiar) if familiar else None
    return known or _guess(data)


def is_doubtful(text: str, guess: str | None) -> bool:
    """Whether text that was read in a guessed code page may well have the wrong letters."""
    return bool(guess) and not text.isascii() and (guess != WESTERN or bool(_DOUBTFUL.search(text)))


def first_foreign_text(text: str) -> str:
    """The first words that are not ASCII, to show a user how a guessed code page reads."""
    match = re.search(r"[^\x00-\x7f]", text)
    if not match:
        return ""
    before = re.split(r'[\t\r\n,;"]', text[max(0, match.start() - 20) : match.start()])[-1]
    after = re.split(r'[\t\r\n,;"]', text[match.start() : match.start() + 20])[0]
    return before + after


def _check_encoding(encoding: str) -> None:
    try:
        b"text".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not a text encoding. "
            "Common ones are cp1252, cp1250, cp1251, gbk and shift_jis."
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) <= len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode("utf-8")  # Some codecs let half a surrogate pair through.
    except ValueError:
        raise InputError(
            f"{name} is not valid {encoding} text. Save it again as 'CSV UTF-8'."
        ) from None
    return text


def _by_familiar_cells(data: bytes, familiar: Callable[[str], bool]) -> Decoded | None:
    def score(encoding: str) -> int:
        cells = set(re.split(r'[\t\r\n,;"]', data[:20_000].decode(encoding, "replace")))
        return sum(familiar(cell) for cell in cells if not cell.isascii() and "\ufffd" not in cell)

    best = max([WESTERN, *_OTHER_CODE_PAGES], key=score)
    return None if best == WESTERN else Decoded(data.decode(best, "replace"), best)


def _guess(data: bytes) -> Decoded:
    # Each byte that is not UTF-8 becomes one of the characters in _AS_WESTERN.
    mixed = data.decode("utf-8", "surrogateescape")
    if _is_mostly_unicode(mixed) or not _NOT_WESTERN.search(mixed):
        return Decoded(mixed.translate(_AS_WESTERN), WESTERN)

    from charset_normalizer import from_bytes

    lines = [line for line in data.splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:200])[:20_000], cp_isolation=_OTHER_CODE_PAGES).best()
    encoding = best.encoding if best else WESTERN
    return Decoded(data.decode(encoding, "replace"), encoding)


def _is_mostly_unicode(text: str) -> bool:
    strays = len(text.encode("utf-8", "replace")) - len(text.encode("utf-8", "ignore"))
    return len(text) - len(text.encode("ascii", "ignore")) > 4 * strays
