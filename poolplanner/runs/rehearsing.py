"""`rehearse` and `demo`: every stage of a run, through the simulator, with made-up results."""

import random
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

from poolplanner.analysis.dilution import draw_log10_load
from poolplanner.errors import InputError
from poolplanner.rendering import bundled_text
from poolplanner.runs import planning, survey_planning
from poolplanner.runs.beginning import Beginning, BenchOptions, Files, begin
from poolplanner.runs.folder import new_run, read_run
from poolplanner.runs.made_up import made_up_exports
from poolplanner.runs.record import Record
from poolplanner.runs.resulting import results
from poolplanner.runs.staging import Progress
from poolplanner.runs.standing import status_of
from poolplanner.runs.survey_designing import SurveyRequest
from poolplanner.runs.volumes import contents_before, totals
from poolplanner.text import listing, nearest

TYPICAL_LOG10_LOAD = 5.7
"""Close to the median of the load model."""

_CHOICES = ("max_pool", "max_stages", "confirm", "retest", "assume_at_most")
_DEMO_POSITIVES = ("DEMO-023", "DEMO-071")

Watcher = Callable[[Record], None]


def rehearse(
    run: str | Path | None = None,
    *,
    samples: Files,
    strategy: str | None = None,
    prevalence: float | None = None,
    positives: Sequence[str] | None = None,
    seed: int | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Dry-run `plan`, or with `p0` and `p1` `survey_plan`, to the end. It takes their options.

    The infected samples are `positives`, or else drawn at `prevalence`. With a `seed` their loads
    vary as real ones do. Without `run`, no file is kept.
    """
    return play(run, samples, strategy, prevalence, positives, seed, options, lambda _: None)


def demo(folder: str | Path | None = None, *, progress: Progress | None = None) -> dict[str, Any]:
    """A whole run on bundled samples and made-up results. Returns as `rehearse`, with `run`."""
    return play_demo(folder, progress, lambda _: None)


def play_demo(
    folder: str | Path | None, progress: Progress | None, watch: Watcher
) -> dict[str, Any]:
    names = (f"poolplanner-demo{f'-{n}' * (n > 1)}" for n in range(1, 10_000))
    run = Path(folder or next(name for name in names if not Path(name).exists()))
    with tempfile.TemporaryDirectory(prefix="poolplanner-") as scratch:
        samples = Path(scratch, "samples.csv")
        samples.write_text(bundled_text("demo-samples.csv"), encoding="utf-8")
        options = {"max_stages": 3, "max_pool": 16, "progress": progress}
        return play(run, samples, "auto", 0.02, _DEMO_POSITIVES, None, options, watch)


def play(
    run: str | Path | None,
    samples: Files,
    strategy: str | None,
    prevalence: float | None,
    positives: Sequence[str] | None,
    seed: int | None,
    options: dict[str, Any],
    watch: Watcher,
) -> dict[str, Any]:
    """`watch` sees the record after planning, and after each stage's results."""
    if (strategy is None) == ("p0" not in options or "p1" not in options):
        raise InputError("Give either --strategy, or a survey's --p0 and --p1.")
    own = _CHOICES if strategy else [field.name for field in fields(SurveyRequest)]
    if foreign := options.keys() - {*own, *BenchOptions.__annotations__}:
        flags = (
            f"--{'no-' * (options[key] is False)}{key.replace('_', '-')}" for key in sorted(foreign)
        )
        raise InputError(
            f"{listing(flags)} cannot go with {'--strategy' if strategy else 'a survey'}."
        )
    if positives is None and seed is None:
        raise InputError("Say who is infected with --positives ID,ID, or draw them with --seed 1.")
    rng = random.Random(seed or 0)
    with tempfile.TemporaryDirectory(prefix="poolplanner-", ignore_cleanup_errors=True) as scratch:
        path = Path(run) if run else Path(scratch, "rehearsal")
        with new_run(path, "rehearse", scratch) as folder:
            if strategy is None:
                request, bench = survey_planning.split_options(options)
                beginning = begin(samples, bench, made_up=True)
                loads = _loads(beginning, positives, prevalence, seed, rng)
                planned = survey_planning.first_stage(folder, beginning, request, seed or 0)
            else:
                choices = {key: options.get(key) for key in _CHOICES} | {"prevalence": prevalence}
                bench = cast(BenchOptions, {k: v for k, v in options.items() if k not in _CHOICES})
                beginning = begin(samples, bench, made_up=True)
                loads = _loads(beginning, positives, prevalence, seed, rng)
                planned = planning.first_stage(folder, beginning, strategy, choices)
        while not (record := read_run(path)).finished:
            watch(record)
            files = []
            for name, data in made_up_exports(record, loads, rng).items():
                files.append(Path(scratch, name))
                files[-1].write_bytes(data)
            results(path, files, pdf=beginning.pdf, progress=beginning.progress)
        watch(record)
        summary = _summary(record, loads) | {"run": str(run) if run else None}
        warnings = planned["warnings"] + status_of(record, path)["warnings"]
        return summary | {"notes": planned["notes"], "warnings": warnings}


def _loads(
    beginning: Beginning,
    positives: Sequence[str] | None,
    prevalence: float | None,
    seed: int | None,
    rng: random.Random,
) -> dict[str, float]:
    ids = [sample.id for sample in beginning.samples]
    if positives is None:
        rate = beginning.lab.pooling.prevalence if prevalence is None else prevalence
        if rate is None:
            raise InputError("To draw positives at random, give their rate with --prevalence.")
        positives = [name for name in ids if rng.random() < rate]
    if unknown := sorted(set(positives) - set(ids)):
        raise InputError(
            f"The sample files have no {listing(unknown)}. Did you mean {nearest(unknown[0], ids)}?"
        )
    return {
        name: TYPICAL_LOG10_LOAD if seed is None else draw_log10_load(rng) for name in positives
    }


def _summary(record: Record, loads: Mapping[str, float]) -> dict[str, Any]:
    left = totals(contents_before(record, len(record.stages) + 1))
    used = [ul - left[s.place] for s, ul in zip(record.samples, record.loaded_ul, strict=True)]
    summary = {
        "samples": len(record.samples),
        "tests": len(record.tests()),
        "stages": len(record.stages),
        "tips": sum(stage.proof.tips for stage in record.stages),
        "minutes": round(sum(stage.proof.minutes for stage in record.stages), 1),
        "mean_volume_ul": round(sum(used) / len(used), 1),
        "most_volume_ul": round(max(used), 1),
        "infected": list(loads),
    }
    if record.survey:
        return summary | {"decision": record.standing.decision}
    calls = {
        s.id: call.result for s, call in zip(record.samples, record.standing.calls, strict=True)
    }
    return summary | {
        "positives": [name for name, result in calls.items() if result == "positive"],
        "missed": [name for name in loads if calls[name] == "negative"],
        "unresolved": [n for n, result in calls.items() if result in ("inconclusive", "invalid")],
    }
