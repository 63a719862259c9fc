"""Plays cases, and leaves each one's answer in its folder."""

import gc
import json
import shutil
from contextlib import chdir
from pathlib import Path

from simulations.against_release.probe import ways
from simulations.against_release.probe.attempts import NoAnswer, untagged


def answer_to(way, options):
    """By step: its outcome, with facts or a message. A step that fails is the last."""
    steps, step = {}, None
    try:
        for told in getattr(ways, way)(**options):
            if isinstance(told, str):
                step = told
            else:
                steps[step] = {"outcome": "read", "facts": told}
    except NoAnswer as failure:
        steps[step] = {"outcome": failure.outcome, "message": untagged(failure.message)}
    return steps


def play(job):
    folder = Path(job["folder"])
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "work").mkdir(parents=True)
    with chdir(folder / "work"):
        for name, text in job["written"].items():
            Path(name).write_text(text, encoding="utf-8")
        steps = answer_to(job["way"], job["options"])
    if job["way"] != ways.first_stage.__name__:
        shutil.rmtree(folder / "work", ignore_errors=True)
    # An answer that was cut short must not be taken for a whole one.
    (folder / "answer.part").write_text(json.dumps(steps), encoding="utf-8")
    (folder / "answer.part").replace(folder / "answer.json")


def main(jobs_file):
    for job in json.loads(Path(jobs_file).read_bytes()):
        try:
            play(job)
        except Exception as error:
            error.add_note(f"In the case: {job['name']}")
            raise
        # The collector would otherwise walk all of Opentrons again and again.
        gc.collect()
        gc.freeze()
