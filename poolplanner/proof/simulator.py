"""The real Opentrons analysis, in a process of its own."""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from poolplanner.disk import patiently
from poolplanner.errors import InputError, Refusal

Analysis = dict[str, Any]

_WORKER = Path(__file__).with_name("analysis_worker.py")
_PATIENCE_S = 900
_OT2_REMEDY = (
    "opentrons {version} does not simulate the OT-2, so nothing was proved. Use a Python with "
    'opentrons 8.8.2 or 9.0.0: pip install "opentrons>=8.8.2,<9.1".'
)


class Simulator:
    """Starts in the background when created, so it loads while a stage is being planned."""

    def __init__(self, python: str) -> None:
        self._python = python
        self._version: str | None = None
        self._turn = threading.RLock()
        self._folder = tempfile.TemporaryDirectory(
            prefix="poolplanner-", ignore_cleanup_errors=True
        )
        try:
            self._process = subprocess.Popen(
                # Reading the worker as a string keeps its neighbours off the import path.
                [python, "-c", _WORKER.read_text(encoding="utf-8")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=self._folder.name,
                env=os.environ | {"OT_API_CONFIG_DIR": self._folder.name, "PYTHONUTF8": "1"},
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            self._folder.cleanup()
            raise InputError(
                f"{python} cannot be run ({error.strerror}). Give the path of a Python that has "
                "opentrons installed."
            ) from None
        atexit.register(self.close)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def version(self) -> str:
        with self._turn:
            if self._version is None:
                greeting = self._reply()
                if "version" not in greeting:
                    self.close()
                    raise InputError(
                        f"{self._python} could not start the Opentrons simulator "
                        f"({greeting['error']}). Install opentrons there; 10 and later need "
                        "Python 3.12."
                    )
                self._version = greeting["version"]
            return self._version

    def analyse(
        self, name: str, protocol: bytes, parameters: Mapping[str, object] | None = None
    ) -> Analysis:
        """The analysis of a protocol that Opentrons accepts. `name` is for messages."""
        with self._turn:
            version = self.version
            source, output = (Path(self._folder.name, file) for file in ("protocol.py", "out.json"))
            patiently(source.write_bytes, protocol)
            patiently(output.unlink, missing_ok=True)
            # opentrons 8.0 does not know this option.
            values = ["--rtp-values", json.dumps(parameters)] if parameters else []
            reply = self._ask(["--json-output", str(output), *values, str(source)])
            if not reply and not (output.exists() and output.stat().st_size):
                # A protocol that calls exit() leaves the worker in no state to go on.
                self.close()
                reply = {"error": "it ended the simulator before the analysis was complete"}
            analysis: Analysis = {} if reply else json.loads(patiently(output.read_bytes))
        errors = [reply["error"]] if reply else [e["detail"] for e in analysis["errors"]]
        if not errors and analysis["result"] == "ok":
            return analysis
        reason = " ".join(errors[:1]) or analysis["result"]
        if "OT-2" in reason and _drops_ot2(version):
            raise Refusal(_OT2_REMEDY.format(version=version))
        if not protocol.isascii() and re.search("U\\+FEFF|codec|decode", reason):
            reason += " Save the file as UTF-8 without a byte-order mark (BOM)."
        raise Refusal(f"The Opentrons simulator ({version}) refused {name}: {reason}")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            if pipe and not pipe.closed:
                with suppress(OSError):
                    pipe.close()
        self._folder.cleanup()

    def _ask(self, arguments: list[str]) -> dict[str, str]:
        assert self._process.stdin
        try:
            with suppress(OSError):
                self._process.stdin.write(json.dumps(arguments) + "\n")
                self._process.stdin.flush()
            return self._reply()
        except BaseException:
            # An unread reply would be taken for the next protocol's.
            self.close()
            raise

    def _reply(self) -> dict[str, str]:
        assert self._process.stdout
        # An edited protocol may loop for ever.
        watchdog = threading.Timer(_PATIENCE_S, self._process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            reply = json.loads(self._process.stdout.readline())
        except ValueError:
            reply = None
        finally:
            watchdog.cancel()
        return reply if isinstance(reply, dict) else {"error": "it stopped without an answer"}


def _drops_ot2(version: str) -> bool:
    """The OT-2's own packages go by the year, from 26 on."""
    return [9, 1] <= [int(part) for part in re.findall(r"\d+", version)[:2]] < [26]


_running: dict[str, Simulator] = {}


def simulator(python: str | Path | None = None) -> Simulator:
    """This process's simulator for a Python, our own by default."""
    key = _locate(str(python)) if python else sys.executable
    if key not in _running or not _running[key].alive:
        _running[key] = Simulator(key)
    return _running[key]


def _locate(python: str) -> str:
    # Resolving links would step out of a virtual environment.
    return str(Path(shutil.which(python) or python).absolute())
