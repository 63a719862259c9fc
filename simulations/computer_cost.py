"""How long the commands take, and how much memory they use. Linux only: it reads /proc.

Run on a quiet machine: python -m simulations.computer_cost
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from simulations.samples import write_samples

POOLPLANNER = (sys.executable, "-m", "poolplanner")
REPEATS = 3


def family(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text(encoding="ascii").split()
    return [pid, *(descendant for child in children for descendant in family(child))]


def once(command, folder):
    """Seconds, and the sum of the peak memory of the command and its children, in MB."""
    peaks = {}
    environment = os.environ | {"OT_API_CONFIG_DIR": str(folder / "opentrons")}
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process:
        while process.poll() is None:
            with suppress(OSError, TypeError):
                for pid in family(str(process.pid)):
                    status = Path(f"/proc/{pid}/status").read_text(encoding="ascii")
                    peaks[pid] = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1000
            time.sleep(0.005 if time.perf_counter() - start < 1 else 0.05)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, sum(peaks.values())


def measure(command, folder, repeats=REPEATS, fresh=None):
    results = []
    for _ in range(repeats):
        if fresh:
            shutil.rmtree(folder / fresh, ignore_errors=True)
        results.append(once(command, folder))
    return statistics.median(seconds for seconds, _ in results), max(mb for _, mb in results)


def planning(folder):
    print(
        "| Strategy | Bare analysis | `plan`, 96 | Ratio | `plan`, 960 | Against 96 | Memory, 960 |"
    )
    print("|---|---|---|---|---|---|---|")
    for strategy in ("soms", "dorfman:8", "sofa:32", "auto", "array:8x12"):

        def plan(count, repeats, strategy=strategy):
            options = ("--samples", write_samples(folder, count), "--strategy", strategy)
            command = (*POOLPLANNER, "plan", f"run{count}", *options, "--prevalence", "2%")
            return measure(command, folder, repeats, fresh=f"run{count}")

        (one, _), (ten, megabytes) = plan(96, REPEATS), plan(960, 1)
        analyse = ("-m", "opentrons.cli", "analyze", "--json-output", "out.json")
        bare, _ = measure((sys.executable, *analyse, "run96/stage-01/protocol.py"), folder)
        print(
            f"| `{strategy}` | {bare:.1f} s | {one:.1f} s | {one / bare:.2f} | {ten:.1f} s | "
            f"{ten / one:.1f}× | {megabytes:.0f} MB |"
        )


def other_commands(folder):
    print("\n| Command | Time |\n|---|---|")
    survey = ("--p0", "0.5%", "--p1", "1%", "--people", "4096", "--subpools", "128")
    big = ("survey", "plan", "survey", "--samples", write_samples(folder, 4096), *survey)
    for title, arguments, repeats, fresh in (
        ("`demo`", ("demo", "demo"), REPEATS, "demo"),
        ("`survey plan`, 4,096 people", big, 1, None),
        ("`--help`", ("--help",), 9, None),
        ("`status`, 96 samples", ("status", "demo"), 9, None),
        ("`status`, 4,096 people", ("status", "survey"), 9, None),
        ("`read`", ("read", "demo/stage-01/results/MADE-UP-S1-QPCR-1.csv"), 9, None),
    ):
        seconds, _ = measure((*POOLPLANNER, *arguments), folder, repeats, fresh)
        print(f"| {title} | {seconds:.2f} s |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        planning(Path(name))
        other_commands(Path(name))
