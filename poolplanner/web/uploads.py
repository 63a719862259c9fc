"""Files that were given to a page and are not part of a run yet.

Each is kept on disk under a token made from its name and contents. A page names its files by their
tokens, so it survives a reload or a restart, and no other tab can change what it means.
"""

import hashlib
import re
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from werkzeug.datastructures import FileStorage

from poolplanner.disk import patiently, remove_folder
from poolplanner.errors import InputError
from poolplanner.runs.intake.receiving import free_name

_TOKEN = re.compile(r"[0-9a-f]{20}")
_KEPT_S = 7 * 24 * 3600
_LONGEST_NAME_BYTES = 200


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with suppress(OSError):
            for kept in folder.iterdir():
                if time.time() - kept.stat().st_mtime > _KEPT_S:
                    remove_folder(kept)

    def keep(self, name: str, data: bytes) -> str:
        name = free_name(name, ()).encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
        token = hashlib.sha256(f"{name}/".encode() + data).hexdigest()[:20]
        if not (self._folder / token).exists():
            # The file appears whole, or not at all.
            partial = self._folder / f"partial-{secrets.token_hex(4)}"
            partial.mkdir(parents=True)
            (partial / name).write_bytes(data)
            try:
                patiently(partial.rename, self._folder / token)
            except OSError:
                # Another tab may have given the same file just now.
                if not (self._folder / token).exists():
                    raise
            finally:
                remove_folder(partial)
        return token

    def keep_all(self, files: Iterable[FileStorage]) -> list[str]:
        return [self.keep(file.filename, file.read()) for file in files if file.filename]

    def find(self, token: str) -> Path | None:
        return next((self._folder / token).glob("*"), None) if _TOKEN.fullmatch(token) else None

    def named(self, tokens: Iterable[str]) -> dict[str, str]:
        """The names of those that are still there, by token."""
        return {token: path.name for token in tokens if (path := self.find(token))}

    def paths(self, tokens: Iterable[str]) -> list[Path]:
        found = [self.find(token) for token in tokens]
        if None in found:
            raise InputError(
                "A file that was given here is no longer waiting: it has been used, or is more "
                "than a week old. If it is still needed, give it again."
            )
        return [path for path in found if path]

    def discard(self, tokens: Iterable[str]) -> None:
        for path in filter(None, map(self.find, tokens)):
            remove_folder(path.parent)
