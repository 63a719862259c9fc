"""Samples that, by an amendment, held less than a stage's tips could reach."""

import math
from collections.abc import Iterator

from poolplanner.assay.accounting.facts import Unreached
from poolplanner.runs.record import Record, Stage

_ROUNDING_UL = 0.5


def too_low(record: Record, stage: Stage) -> dict[int, float]:
    """Those that the stage draws from, each with the volume that it should have begun the run with.

    Nobody knows which of its draws such a sample gave, so none of them counts.
    """
    depths = dict(stage.proof.depths)
    return {
        index: depths[sample.place].least_loaded_ul
        for index, (sample, ul) in enumerate(zip(record.samples, record.loaded_ul, strict=True))
        if sample.place in depths and ul + _ROUNDING_UL < depths[sample.place].least_loaded_ul
    }


def missing_from(record: Record, stage: Stage) -> dict[int, float]:
    """The same for the stage's pools. A survey's are made of subpools that earlier stages drew."""
    drew = record.stages[: stage.plan.number] if record.survey else (stage,)
    return {sample: need for each in drew for sample, need in too_low(record, each).items()}


def unreached_in(record: Record, stage: Stage) -> Iterator[Unreached]:
    if not (low := missing_from(record, stage)):
        return
    why = (
        f"Stage {stage.plan.number} needed samples of {math.ceil(max(low.values())):,} µL, and by "
        "an amendment they held less, so its tips may have drawn air."
    )
    for pool in stage.plan.pools:
        if samples := tuple(member for member in pool.members if member in low):
            yield Unreached(pool.name, samples, why, low=True)
