"""Samples that, by an amendment, held less than a stage's tips could reach."""

import math
from collections.abc import Iterator

from poolplanner.assay.accounting.facts import Unreached
from poolplanner.runs.record import Record, Stage
from poolplanner.strategies.budget import SLACK_UL


def too_low(record: Record, stage: Stage) -> dict[int, float]:
    """Those that the stage draws from, each with the volume that it should have begun the run with.

    Nobody knows which of its draws such a sample gave, so none of them counts.
    """
    lowered = {
        sample
        for each in record.amendments
        for sample, ul in enumerate(each.before.loaded_ul)
        if record.loaded_ul[sample] < ul
    }
    if not lowered:
        return {}
    needs = {place: depth.least_loaded_ul for place, depth in stage.proof.depths}
    for place, ul in (lost for restart in stage.restarts for lost in restart.lost):
        if place in needs:
            needs[place] += ul
    return {
        sample: need
        for sample in sorted(lowered)
        if record.loaded_ul[sample] + SLACK_UL
        < (need := needs.get(record.samples[sample].place, 0))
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
