"""Install poolplanner into a new environment, and run the demo away from the checkout.

Run: python -m simulations.install_check [wheel|git]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SOURCES = ("poolplanner", "templates", "pyproject.toml", "README.md", "LICENSE")


def wheel(pip, folder):
    # Building from a copy keeps a stale build folder from hiding a missing file.
    for name in SOURCES:
        copy = shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy
        (folder / "source").mkdir(exist_ok=True)
        copy(CHECKOUT / name, folder / "source" / name)
    subprocess.run([*pip, "wheel", "-q", "--no-deps", "-w", folder, folder / "source"], check=True)
    return next(folder.glob("*.whl"))


def main(route="wheel"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = [programs / "python", "-m", "pip", "--disable-pip-version-check"]
        source = wheel(pip, folder) if route == "wheel" else f"git+{CHECKOUT.as_uri()}"
        constraints = CHECKOUT / "constraints.txt"
        subprocess.run([*pip, "install", "-q", "-c", constraints, source], check=True)
        start = time.perf_counter()
        subprocess.run([programs / "poolplanner", "demo"], cwd=folder, check=True)
        print(f"Installed from the {route}; the demo took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main(*sys.argv[1:])
