"""A page printed to PDF by a Chrome, Edge or Chromium that is already installed."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from poolplanner.errors import InputError, Refusal

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "microsoft-edge", "chrome", "msedge")
_WINDOWS = ("Microsoft/Edge/Application/msedge.exe", "Google/Chrome/Application/chrome.exe")
_MACOS = ("Google Chrome", "Microsoft Edge", "Chromium")
_PATIENCE_S = 180
_BY_HAND = "leave out --pdf, and print map.html from any browser."


def find_browser() -> str:
    if chosen := os.environ.get("POOLPLANNER_BROWSER"):
        candidates = [chosen]
    else:
        roots = map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA"))
        candidates = [
            *_COMMANDS,
            *(str(Path(root, program)) for root in roots if root for program in _WINDOWS),
            *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in _MACOS),
        ]
    if found := next(filter(None, map(shutil.which, candidates)), None):
        return found
    where = f" at {chosen}" if chosen else ""
    raise InputError(
        f"--pdf needs Chrome, Edge or Chromium, and none was found{where}. Put its path in the "
        f"environment variable POOLPLANNER_BROWSER, or {_BY_HAND}"
    )


def browser_command(profile: Path) -> list[str]:
    """A headless browser that stays offline, and leaves the user's own profile alone."""
    # Chromium does not start as root with its sandbox on.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [
        find_browser(),
        *("--headless", "--disable-gpu", "--no-first-run", "--disable-quic", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={profile}",
        *["--no-sandbox"] * is_root,
    ]


def print_pdf(page: bytes) -> bytes:
    with tempfile.TemporaryDirectory(prefix="poolplanner-", ignore_cleanup_errors=True) as folder:
        source, output = Path(folder, "page.html"), Path(folder, "page.pdf")
        command = browser_command(Path(folder, "profile"))
        command += ["--no-pdf-header-footer", f"--print-to-pdf={output}", source.as_uri()]
        try:
            source.write_bytes(page)
            subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=False)
            return output.read_bytes()
        except (OSError, subprocess.TimeoutExpired):
            raise Refusal(f"{command[0]} did not make the PDF, so {_BY_HAND}") from None
