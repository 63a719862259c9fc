"""The routes of the robot's HTTP API that are used. None of them starts, pauses or stops a run."""

import json
import time
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import quote

from pydantic import Field, ValidationError

from poolplanner.link.connection import Connection, NotFound, RobotTrouble
from poolplanner.link.health import Health
from poolplanner.link.logs import RunLog, parse_log
from poolplanner.link.shapes import (
    Command,
    CommandPage,
    Fault,
    LoadedLabware,
    LoadedPipette,
    PageMeta,
    RobotRun,
    Shape,
)

POLL_S = 1.0
ANALYSIS_S = 1800
_PAGE = 2000
_MOST_COMMANDS = 100_000

S = TypeVar("S", bound=Shape)


class _Summary(Shape):
    id: str
    status: str


class _Metadata(Shape):
    protocol_name: str = ""


class _Protocol(Shape):
    id: str
    metadata: _Metadata = Field(default_factory=_Metadata)
    analysis_summaries: tuple[_Summary, ...] = ()


class _Runs(Shape):
    data: tuple[RobotRun, ...]


class _Page(Shape):
    data: list[dict[str, Any]]
    meta: PageMeta


class RobotAnalysis(Shape):
    result: str
    robot_type: str | None = None
    errors: tuple[Fault, ...] = ()
    labware: tuple[LoadedLabware, ...]
    pipettes: tuple[LoadedPipette, ...]
    commands: list[dict[str, Any]]
    """Whole, as the proof takes them."""


class RobotClient:
    """Greets the robot when it is made."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.health = self.read(Health, "/health", within=None)

    def read(self, shape: type[S], path: str, within: str | None = "data", **query: int) -> S:
        return self.checked(shape, path, self.connection.get(path, **query), within)

    def checked(self, shape: type[S], path: str, answer: Any, within: str | None = "data") -> S:
        try:
            return shape.model_validate(answer.get(within) if within else answer)
        except ValidationError:
            raise self.connection.strange(path) from None

    def runs(self) -> list[RobotRun]:
        """Oldest first. The robot keeps its last 20."""
        return sorted(self.read(_Runs, "/runs", within=None).data, key=lambda run: run.created_at)

    def run(self, run_id: str) -> RobotRun:
        return self.read(RobotRun, _path("runs", run_id))

    def protocol_name(self, protocol_id: str) -> str:
        try:
            return self.read(_Protocol, _path("protocols", protocol_id)).metadata.protocol_name
        except NotFound:
            return ""

    def last_commands(self, run_id: str, count: int) -> Sequence[Command]:
        path = _path("runs", run_id, "commands")
        # With no cursor, a page begins at the command in hand.
        total = self.read(_Page, path, within=None, pageLength=1).meta.total_length
        cursor = max(0, total - count)
        return self.read(CommandPage, path, within=None, cursor=cursor, pageLength=count).data

    def log(self, run_id: str, name: str) -> RunLog:
        """Of a run that has ended, put together as the App does it."""
        run = self.connection.get(_path("runs", run_id))
        path = _path("runs", run_id, "commands")
        commands: list[dict[str, Any]] = []
        while True:
            page = self.read(_Page, path, within=None, cursor=len(commands), pageLength=_PAGE)
            if page.meta.total_length > _MOST_COMMANDS:
                raise RobotTrouble(f"The log of {name} has over {_MOST_COMMANDS:,} commands.")
            commands += page.data
            # A cursor past the end would give the last command again.
            if not page.data or len(commands) >= page.meta.total_length:
                break
        meta = {"cursor": 0, "totalLength": page.meta.total_length}
        log = {"data": run.get("data"), "commands": {"data": commands, "meta": meta}}
        return parse_log(json.dumps(log, separators=(",", ":")).encode("ascii"), name)

    def analyse(self, name: str, protocol: bytes) -> tuple[str, RobotAnalysis]:
        """Upload a protocol. Returns its ID, and the robot's own analysis of it."""
        answer = self.connection.upload("/protocols", name, protocol)
        stored = self.checked(_Protocol, "/protocols", answer)
        deadline = time.monotonic() + ANALYSIS_S
        while not stored.analysis_summaries or stored.analysis_summaries[-1].status == "pending":
            if time.monotonic() > deadline:
                raise RobotTrouble(
                    f"{self.health.name} has not analysed {name} in {ANALYSIS_S / 60:g} minutes."
                )
            time.sleep(POLL_S)
            stored = self.read(_Protocol, _path("protocols", stored.id))
        path = _path("protocols", stored.id, "analyses", stored.analysis_summaries[-1].id)
        return stored.id, self.read(RobotAnalysis, path)

    def create_run(self, protocol_id: str, offsets: Sequence[Mapping[str, object]]) -> RobotRun:
        """The run is idle until a person starts it. The robot stops any other idle run."""
        data = {"protocolId": protocol_id, "labwareOffsets": offsets}
        return self.checked(RobotRun, "/runs", self.connection.post("/runs", data))


def _path(*parts: str) -> str:
    return "".join(f"/{quote(part, safe='')}" for part in parts)
