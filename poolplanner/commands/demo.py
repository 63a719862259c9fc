"""`demo`: a rehearsal on bundled samples."""

import tempfile
from pathlib import Path

from poolplanner.commands.rehearse import Rehearsal, RehearsalOptions, Watcher, play
from poolplanner.rendering import bundled_text
from poolplanner.runs.progress import Progress

_DEMO_POSITIVES = ("DEMO-023", "DEMO-071")


def demo(folder: str | Path | None = None, *, progress: Progress | None = None) -> Rehearsal:
    """A whole run on bundled samples and made-up results. Returns as `rehearse`, with `run`."""
    return play_demo(folder, progress, lambda _: None)


def play_demo(folder: str | Path | None, progress: Progress | None, watch: Watcher) -> Rehearsal:
    names = (f"poolplanner-demo{f'-{n}' * (n > 1)}" for n in range(1, 10_000))
    run = Path(folder or next(name for name in names if not Path(name).exists()))
    with tempfile.TemporaryDirectory(prefix="poolplanner-", ignore_cleanup_errors=True) as scratch:
        samples = Path(scratch, "samples.csv")
        samples.write_text(bundled_text("demo-samples.csv"), encoding="utf-8")
        options: RehearsalOptions = {"max_stages": 3, "max_pool": 16, "progress": progress}
        return play(run, samples, "auto", 0.02, _DEMO_POSITIVES, None, options, watch)
