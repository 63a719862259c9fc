"""The outcome of each pool of a stage that has all its results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from poolplanner.assay.background import background_text, backgrounds
from poolplanner.assay.judging import Measured, detected, found_for, index, judge
from poolplanner.assay.measurements import Measurement, PoolResult, Sighting
from poolplanner.lab.assay import Assay
from poolplanner.lab.pools import Pool
from poolplanner.runs.record import Record
from poolplanner.runs.summary import qpcr_plates
from poolplanner.strategies.outcome import Outcome
from poolplanner.text import count


def with_outcomes(record: Record) -> Record:
    """The open stage gets a standing: the last one's, with its own outcomes."""
    stage, assay = record.current, record.lab.assay
    measured = index(stage.results.measurements)
    unsure = {each.pool: each.why for each in stage.results.unsure}
    results: dict[str, PoolResult] = {}
    warnings: list[str] = []
    sightings = list(stage.results.sightings)
    for plate in qpcr_plates(record, stage.results):
        void = plate.void_pool_plates(measured)
        pools = [pool for pool in plate.tested if pool.role == "pool"]
        usable = [p for p in pools if p.place.plate not in void and p.name not in plate.overrides]
        found = list(backgrounds(usable, measured, assay))
        warnings += [f"{plate.name}: {background_text(found)}"] if found else []
        floors = {each.target: each.cqs[0] for each in found if each.past_cutoff}
        for pool in pools:
            result = judge(pool, measured, assay, plate.overrides.get(pool.name), floors)
            why = void.get(pool.place.plate) or (not result.overridden and unsure.get(pool.name))
            if why:
                invalid = dict.fromkeys(result.by_infection, Outcome.INVALID)
                result = replace(
                    result, outcome=Outcome.INVALID, note=why, void=True, by_infection=invalid
                )
            if result.void and result.overridden:
                sightings += _seen_on_void_plate(pool, plate.tested, measured, assay)
            in_band = {each.target for each in found if pool.name in each.pools}
            shown = {
                m.target
                for m in result.measurements
                if m.target in assay.targets and m.cq is not None
            }
            results[pool.name] = replace(result, background=bool(shown) and shown <= in_band)
    outcomes = tuple(results[pool.name] for pool in stage.plan.pools)
    warnings += _without_internal_control(record, outcomes)
    return record.with_current(
        results=stage.results.model_copy(
            update={"warnings": tuple(warnings), "sightings": tuple(sightings)}
        ),
        standing=record.standing.model_copy(update={"outcomes": outcomes}),
    )


def _without_internal_control(record: Record, outcomes: Sequence[PoolResult]) -> Iterator[str]:
    """One failed extraction is ordinary, and so is a control that a strong signal crowds out."""
    stage, lab, control = record.current, record.lab, record.lab.assay.internal_control
    lacking = [
        pool
        for pool, result in zip(stage.plan.pools, outcomes, strict=True)
        if result.outcome not in (Outcome.POSITIVE, Outcome.INCONCLUSIVE)
        if (own := [m for m in result.measurements if m.target == control])
        if not any(m.typed or m.omitted or detected(m, lab.assay) for m in own)
    ]
    if len(lacking) <= len(outcomes) / 2 or sum(len(pool.members) for pool in lacking) < 2:
        return
    needs = [depth.least_loaded_ul for _, depth in stage.proof.depths]
    needed = f" This stage needed samples of {math.ceil(max(needs)):,} µL." if needs else ""
    yield (
        f"The internal control {control} is missing from {len(lacking)} of "
        f"{count(len(outcomes), 'pool')} in stage {stage.plan.number}. A likely cause is too "
        "little volume in the samples, so that tips drew air; any other pool may then lack "
        f"samples too.{needed} If they held less, set loaded_ul to the least that they held, and "
        "have the results that rest on them taken back: "
        "poolplanner amend RUN --lab FILE --reason TEXT"
    )


def _seen_on_void_plate(
    pool: Pool, tested: Sequence[Pool], measured: Measured, assay: Assay
) -> list[Sighting]:
    """A void plate clears nobody, but its signals are evidence unless a control shows one too."""

    def signals(test: Pool) -> tuple[Measurement, ...]:
        found = (m for m in found_for(test, measured) if m.target in assay.targets)
        return tuple(
            m
            for m in found
            if m.cq is not None and (test.role != "pool" or detected(m, assay, len(test.members)))
        )

    blanks = (each for each in tested if each.role not in ("pool", "positive-control"))
    if not signals(pool) or any(map(signals, blanks)):
        return []
    return [Sighting(pool.reactions[0].place, pool.name, pool.members, signals(pool), void=True)]
