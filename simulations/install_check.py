"""Install poolplanner into a new environment, and use it away from the checkout.

Run: python -m simulations.install_check [wheel|git]
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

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


def visit_pages(program, folder):
    """Follows the links from the first page, so that a template or a style left out is noticed."""
    command = [program, "serve", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(line for line in server.stdout if "key=" in line).strip()
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
            waiting, seen = [address], set()
            while waiting:
                with browser.open(waiting.pop(), timeout=60) as answer:
                    page = answer.read().decode(errors="replace")
                for link in re.findall(r'(?:href|src)="(/[^"?]*)', page):
                    # One sample's page stands for them all.
                    if (kind := re.sub(r"samples/\d+", "", link)) not in seen:
                        seen.add(kind)
                        waiting.append(urljoin(address, link))
        finally:
            server.kill()
    if not any(link.endswith("calls.xlsx") for link in seen):
        sys.exit("The pages did not lead to the demo's calls.")
    return len(seen)


def main(route="wheel"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = [programs / "python", "-m", "pip", "--disable-pip-version-check"]
        source = wheel(pip, folder) if route == "wheel" else f"git+{CHECKOUT.as_uri()}"
        constraints = CHECKOUT / "constraints.txt"
        # Most of what is installed is never imported, so compiling it is wasted time.
        subprocess.run(
            [*pip, "install", "-q", "--no-compile", "-c", constraints, source], check=True
        )
        start = time.perf_counter()
        subprocess.run([programs / "poolplanner", "demo"], cwd=folder, check=True)
        print(f"Installed from the {route}; the demo took {time.perf_counter() - start:.0f} s.")
        print(f"It served {visit_pages(programs / 'poolplanner', folder)} pages and files.")


if __name__ == "__main__":
    main(*sys.argv[1:])
