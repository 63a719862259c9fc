"""Each version's answers to the cases. A release's are kept, keyed by all that they rest on."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from simulations.against_release.installing import CHECKOUT, CannotCompare

PROBE = Path(__file__).with_name("probe")
# The probe comes from the checkout, and poolplanner too only if the checkout is first on the path.
_START = """
import sys
checkout, first, jobs = sys.argv[1:]
sys.path.insert(0 if first else len(sys.path), checkout)
import poolplanner
if poolplanner.__file__.startswith(sys.prefix) == bool(first):
    sys.exit(f"The wrong poolplanner was found: {poolplanner.__file__}")
from simulations.against_release.probe.playing import main
main(jobs)
"""


class Keys:
    """Names a case by its content, by that of every file it could read, and by the probe's code."""

    def __init__(self, probe=PROBE):
        self._digests = {}
        self._probe = self._digest(probe, "*.py")

    def of(self, case):
        described = json.dumps(
            [self._probe, case.way, case.options, case.written], default=self._of
        )
        return hashlib.sha256(described.encode()).hexdigest()[:20]

    def _of(self, path):
        # A lab file may name labware that lies beside it.
        content = self._digest(path, "**/*") if path.is_dir() else self._digest(path.parent, "*")
        return [str(path), content]

    def _digest(self, folder, pattern):
        if (folder, pattern) not in self._digests:
            files = [
                [path.relative_to(folder).as_posix(), hashlib.sha256(path.read_bytes()).hexdigest()]
                for path in sorted(folder.glob(pattern))
                if path.is_file()
            ]
            self._digests[folder, pattern] = hashlib.sha256(json.dumps(files).encode()).hexdigest()
        return self._digests[folder, pattern]


class Answers:
    def __init__(self, version, scratch):
        self.version, self._keys = version, Keys()
        self._home = version.folder / "answers" if version.commit else scratch

    def folder(self, case):
        return self._home / self._keys.of(case)

    def lacking(self, cases):
        unanswered = {self.folder(case): case for case in cases}
        return [
            case for folder, case in unanswered.items() if not (folder / "answer.json").exists()
        ]

    def to(self, case):
        text = (self.folder(case) / "answer.json").read_text(encoding="utf-8")
        return json.loads(_without_folders(text, _paths_in(case.options)))

    def play(self, cases):
        jobs = [vars(case) | {"folder": self.folder(case)} for case in cases]
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            file = Path(folder, "jobs.json")
            file.write_text(json.dumps(jobs, default=str), encoding="utf-8")
            first = "" if self.version.commit else "first"
            command = [self.version.python, "-I", "-X", "utf8", "-c", _START, CHECKOUT, first, file]
            # Opentrons would otherwise keep its settings in the user's home.
            env = os.environ | {"OT_API_CONFIG_DIR": folder}
            ended = subprocess.run(command, env=env, capture_output=True)
        if ended.returncode:
            reason = ended.stderr.decode(errors="replace")[-3000:]
            raise CannotCompare(f"The probe failed on {self.version}:\n{reason}")


def _paths_in(options):
    values = (v for value in options.values() for v in (value if type(value) is list else [value]))
    return [value for value in values if isinstance(value, Path)]


def _without_folders(text, paths):
    """A message may name a file's folder, which differs from one computer to the next."""
    for path in paths:
        text = text.replace(json.dumps(f"{path.parent}{os.sep}")[1:-1], "")
    return text


def collect(sides, cases, processes):
    shares = []
    for side in sides:
        if lacking := side.lacking(cases):
            print(f"Giving {side.version} {len(lacking):,} cases.", file=sys.stderr)
            parts = min(processes, len(lacking))
            shares += [(side, lacking[part::parts]) for part in range(parts)]
    with ThreadPoolExecutor(processes) as pool:
        for played in [pool.submit(side.play, share) for side, share in shares]:
            played.result()
