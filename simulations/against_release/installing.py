"""A release, taken from this repository's history into an environment of its own."""

import io
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
CACHE = CHECKOUT / ".against-release"


class CannotCompare(Exception):
    """Something other than a difference stands in the way."""


@dataclass(frozen=True)
class Version:
    python: Path
    # None for the working tree, which has no name that its answers could be kept under.
    commit: str | None = None
    # Emptied at each installation, so that no answer outlives the environment that gave it.
    folder: Path | None = None

    def __str__(self):
        return self.commit[:7] if self.commit else "the working tree"


WORKING_TREE = Version(Path(sys.executable))


def _git(repository, *arguments):
    try:
        return subprocess.run(["git", "-C", repository, *arguments], capture_output=True)
    except FileNotFoundError:
        raise CannotCompare("Releases are taken from git, which is not installed.") from None


def full_commit(name, repository=CHECKOUT):
    found = _git(repository, "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}")
    if found.returncode == 0:
        return found.stdout.decode().strip()
    if _git(repository, "rev-parse", "--is-shallow-repository").stdout.strip() == b"true":
        raise CannotCompare(
            f"This clone is shallow, and its history does not reach {name}. "
            "Run: git fetch --unshallow"
        )
    raise CannotCompare(f"{name} is not a commit in the git history of {repository}.")


def installed(name):
    """The commit, with the versions of its dependencies that it was released with."""
    commit = full_commit(name)
    folder = CACHE / f"{commit[:12]}-{sys.implementation.cache_tag}"
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not ((folder / "ready").exists() and python.exists()):
        print(f"Installing {commit[:7]}, once.", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        source = folder / "source"
        archive = _git(CHECKOUT, "archive", "--format=zip", commit).stdout
        zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
        venv.create(folder / "env", with_pip=True)
        pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        command = [*pip, "-c", source / "constraints.txt", source]
        ended = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if ended.returncode:
            raise CannotCompare(f"pip could not install {commit[:7]}:\n{ended.stderr[-3000:]}")
        shutil.rmtree(source, ignore_errors=True)
        (folder / "ready").touch()
    return Version(python, commit, folder)
