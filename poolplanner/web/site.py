"""The folder that is served, and the work that is under way in it."""

import secrets
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import cast

from flask import abort, current_app, redirect, request, url_for
from werkzeug.wrappers import Response

from poolplanner.disk import patiently, with_room
from poolplanner.errors import Refusal
from poolplanner.inputs.lab_file.reader import read_lab
from poolplanner.lab.settings import Lab
from poolplanner.runs.folder import as_seen, read_run, sha256
from poolplanner.runs.formats import parse_record
from poolplanner.runs.journal import JOURNAL
from poolplanner.runs.progress import Progress
from poolplanner.runs.record import RECORD, Record
from poolplanner.runs.summary import changed_files
from poolplanner.text import listing, visible
from poolplanner.web.uploads import Uploads

NEW_RUN = ""
"""The subject of work on a run that has no folder yet."""
_NOTICES_KEPT = 50
_LONGEST_UPLOAD = 132
"""Its token and its name, with their separators."""

_parse = lru_cache(maxsize=4)(parse_record)


@dataclass(frozen=True)
class Run:
    path: Path
    data: bytes

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def record(self) -> Record:
        return _parse(self.data, str(self.path / RECORD))

    @property
    def digest(self) -> str:
        """A form sends this back, so that it cannot act on a run that has moved on."""
        return sha256(self.data)

    @property
    def edited(self) -> list[str]:
        """The open stage's protocols that are not as they were proved."""
        stage = self.record.current
        hashes = stage.proof.hashes | {restart.file: restart.sha256 for restart in stage.restarts}
        return [] if self.record.finished else changed_files(self.path, self.record, hashes)

    def refuse_edited(self) -> None:
        """For commands that would prove an edited protocol, and so run its code, unasked."""
        if edited := [file for file in self.edited if file in self.record.current.plan.decks]:
            raise Refusal(
                f"{listing(edited)} was edited after it was proved. Settle that first, at the top "
                "of the stage's page."
            )


@dataclass(frozen=True)
class Notice:
    """What a command said, for the page that follows it."""

    title: str
    lines: tuple[str, ...]
    style: str


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.lab_path = self.folder / "lab.toml"
        # An upload cannot be given a shorter name, which may tell its plate or its target.
        self.uploads = Uploads(with_room(self.folder / ".uploads", _LONGEST_UPLOAD))
        self.doing: dict[str, str] = {}
        self.notices: dict[str, Notice] = {}
        self._turns: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    @property
    def lab_file(self) -> Path | None:
        return self.lab_path if self.lab_path.exists() else None

    def lab(self) -> Lab:
        return read_lab(self.lab_file)

    def run_names(self) -> list[str]:
        return [path.name for path in self.folder.iterdir() if self.has_run(path.name)]

    def has_run(self, name: str) -> bool:
        if name.startswith(".") or visible(name) != name or Path(name).name != name:
            return False
        path = self.folder / name
        try:
            is_run = (path / RECORD).is_file() or (path / JOURNAL).is_dir()
            return is_run and path.resolve().parent == self.folder
        except OSError:
            return False

    def run(self, name: str) -> Run:
        if not self.has_run(name):
            abort(404)
        path = self.folder / name
        if (path / JOURNAL).exists():
            read_run(path)  # Finishes a change that was cut short.
        return Run(path, patiently((path / RECORD).read_bytes))

    def free_name(self, stem: str, suffix: str = "") -> str:
        names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in range(1, 10**6))
        return next(name for name in names if not (self.folder / name).exists())

    @contextmanager
    def working(self, subject: str) -> Iterator[Progress]:
        """One piece of work at a time on each run, with its progress where a page can ask."""

        def report(line: str) -> None:
            self.doing[subject] = line

        with self._turns[subject]:
            report("Starting")
            try:
                yield report
            finally:
                del self.doing[subject]

    @contextmanager
    def changing(self, run: Run) -> Iterator[Progress]:
        """A command within this is refused unless the run is as the form's page showed it."""
        with self.working(run.name) as progress, as_seen(request.form.get("seen", "")):
            yield progress

    def notice(self, title: str, lines: Iterable[str] = (), style: str = "done") -> str:
        """Returns a token for an address. A cookie is too small, and no place for IDs."""
        token = secrets.token_hex(6)
        self.notices[token] = Notice(title, tuple(dict.fromkeys(lines)), style)
        for old in list(self.notices)[:-_NOTICES_KEPT]:
            self.notices.pop(old, None)
        return token


def site() -> Site:
    return cast(Site, current_app.extensions["site"])


def to_run(name: str, title: str, lines: Iterable[str] = (), style: str = "done") -> Response:
    said = site().notice(title, lines, style)
    return redirect(url_for("stage.show", name=name, said=said), 303)
