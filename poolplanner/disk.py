"""Living with Windows: files that another program holds for a moment, and its limit on paths."""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePath
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")

ON_WINDOWS = os.name == "nt"
LONGEST_PATH = 259
"""Windows' 260 counts a closing zero."""
LONGEST_FOLDER = 247
LONGEST_NAME = 44
"""Of a file that is kept under a name that the user chose."""
WORD = re.compile(r"[^\W_]+")

# A second and a half in all, which is less than a command waits for a run's lock.
_PAUSES_S = (0.01, 0.02, 0.03, 0.04, *[0.05] * 28)
_LONGEST_TYPE = 9


def patiently(action: Callable[_P, _T], *arguments: _P.args, **keywords: _P.kwargs) -> _T:
    """Repeat a file operation briefly while it is denied.

    Windows will not rename, replace or delete a file that a page, a virus scanner or OneDrive
    is reading, nor open one that is being renamed.
    """
    for pause in _PAUSES_S:
        with suppress(PermissionError):
            return action(*arguments, **keywords)
        time.sleep(pause)
    return action(*arguments, **keywords)


def remove_folder(folder: Path) -> None:
    """As much of it as can be removed."""
    try:
        patiently(shutil.rmtree, folder)
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)


def length(text: str) -> int:
    """As Windows counts it: an emoji is two characters."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def excess(path: Path, longest: int = LONGEST_PATH) -> int:
    """By how many characters a whole path is too long. Only Windows has such a limit."""
    whole = os.path.abspath(path)  # noqa: PTH100 - resolving would spell out a mapped drive
    return max(length(whole) - longest, 0) if ON_WINDOWS else 0


def stem_and_type(name: str) -> tuple[str, str]:
    """In `Run 3.5 of Monday morning`, what follows the dot is no file type."""
    suffix = PurePath(name).suffix
    return (name.removesuffix(suffix), suffix) if length(suffix) <= _LONGEST_TYPE else (name, "")


def short_name(name: str, meaning: Callable[[str], object] = lambda _: None) -> str:
    """A long name without its middle words, but for those that its `meaning` depends on.

    A digest tells similar names apart. It stands alone if the words that matter do not fit.
    """
    if length(name) <= LONGEST_NAME:
        return name
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()[:6]
    stem, suffix = stem_and_type(name)
    words = list(WORD.finditer(stem))

    def spelt(text: str) -> str:
        first, *rest = re.split(r"[\W_]*\0[\W_]*", text)
        return "~".join(filter(None, [first, digest, *rest])) + suffix

    meant = meaning(name)
    for word in sorted(words, key=lambda word: abs(word.start() + word.end() - len(stem))):
        # No name holds a zero, so zeros can mark what is left out.
        without = stem[: word.start()] + "\0" * len(word[0]) + stem[word.end() :]
        if meaning(spelt(without)) == meant:
            stem = without
            if length(spelt(stem)) <= LONGEST_NAME:
                return spelt(stem)
    return digest + suffix


def with_room(folder: Path, below: int) -> Path:
    """An absolute folder, spelt so that Windows lifts its limit if `below` more would pass it."""
    text = str(folder)
    if not excess(folder, LONGEST_PATH - below) or text.startswith("\\\\?\\"):
        return folder
    return Path(f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}")
