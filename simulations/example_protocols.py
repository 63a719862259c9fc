"""Write protocols/: stage 1 of a full plate, for each robot and main strategy.

Run: make protocols
"""

import re
import tempfile
from pathlib import Path

import poolplanner
from poolplanner.runs.folder import read_run
from simulations.samples import write_samples

FOLDER = Path(__file__).resolve().parents[1] / "protocols"
STRATEGIES = ("dorfman:8", "soms", "sofa:32", "array:8x12", "auto")
EXAMPLES = {
    f"{robot}_{re.sub(r'[:,]', '_', strategy)}.py": (robot, strategy)
    for robot in ("ot2", "flex")
    for strategy in STRATEGIES
}


def example(name):
    robot, strategy = EXAMPLES[name]
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, f"example {strategy.replace(':', ' ')}")
        samples = write_samples(Path(folder), 96)
        poolplanner.plan(run, samples=samples, strategy=strategy, prevalence=0.02, robot=robot)
        # Every run has a tag of its own; a fixed one keeps the examples the same.
        tag = read_run(run).current.plan.tag.encode()
        return (run / "stage-01" / "protocol.py").read_bytes().replace(tag, b"XMPLS")


if __name__ == "__main__":
    for name in EXAMPLES:
        (FOLDER / name).write_bytes(example(name))
        print(f"protocols/{name}")
