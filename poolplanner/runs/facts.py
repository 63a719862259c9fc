"""What a record holds, as the accounting for signals and names takes it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from poolplanner.assay.accounting.facts import Facts, Unreached
from poolplanner.assay.labels import Directory
from poolplanner.assay.measurements import Concern, Sighting
from poolplanner.assay.splashes import splashes
from poolplanner.runs.logs.doubts import doubts_of
from poolplanner.runs.low_samples import unreached_in
from poolplanner.runs.record import Record, Stage
from poolplanner.text import listing


def facts_of(record: Record) -> Facts:
    done = [stage for stage in record.stages if stage.standing]
    return Facts(
        assay=record.lab.assay,
        ids=[sample.id for sample in record.samples],
        stages=record.history(),
        sightings=_sightings(record),
        unreached=[each for stage in done for each in _unreached(record, stage)],
        asked={sample: stage for each in record.amendments for sample, stage in each.alone},
        late=[sample for each in record.amendments for sample in each.added],
        withdrawn=record.withdrawn,
    )


def _unreached(record: Record, stage: Stage) -> Iterator[Unreached]:
    for doubt in doubts_of(record, stage):
        why = f"The robot's log shows that {doubt.why.rstrip('.')}."
        yield Unreached(doubt.pool, doubt.samples, why, doubt.kind == "foreign")
    yield from unreached_in(record, stage)


def rests_on_air(record: Record) -> bool:
    """Whether a negative, or a survey's decision, rests on samples that were too low."""
    facts, standing = facts_of(record), record.standing
    low = {sample for each in facts.unreached if each.low for sample in each.samples}
    if record.survey:
        return bool(low) and standing.decision == "low"
    return any(
        calls[sample].result == "negative" and not facts.negatives_of(sample, infection)
        for infection, calls in (standing.calls_by_infection or {"": standing.calls}).items()
        for sample in low
    )


def _sightings(record: Record) -> list[tuple[int, Sighting]]:
    """Those that no person has set aside, each with its stage."""
    found = [
        (stage.plan.number, sighting)
        for stage in record.stages
        for sighting in stage.results.sightings
        if stage.standing or len(sighting.samples) <= 1
        if str(sighting.place) not in {override.pool for override in stage.results.overrides}
    ]
    if any(each.added for each in record.amendments):
        # A name that meant nothing when the file was read may be that of a late sample.
        directory = Directory(record.samples, [()])
        for i, (stage, sighting) in enumerate(found):
            if not sighting.samples:
                named = {
                    s for mention in directory.mentions(sighting.name) for s in mention.samples
                }
                found[i] = stage, replace(sighting, samples=tuple(sorted(named)))
    return found


def plate_concerns(record: Record) -> Iterator[Concern]:
    """What the plates showed that changes no call."""
    yield from (Concern(text) for stage in record.stages for text in stage.results.warnings)
    unclaimed = defaultdict(list)
    for _, each in _sightings(record):
        if not each.samples:
            label = f" ({each.name})" * bool(each.name)
            unclaimed[each.measurements[0].file].append(f"{each.place.well}{label}")
    for file, wells in unclaimed.items():
        yield Concern(
            f"{file} shows a signal in {listing(wells)}, outside the plan and under no name of "
            "this run. If that is one of its samples, have it tested alone: "
            "poolplanner amend RUN --alone ID --reason TEXT"
        )
    yield from splashes(record.tests(), record.samples, record.lab.assay)
