"""Taking in a stage's exports: the right files, each once, with their controls passed."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

from poolplanner.assay.identity import PLATE_IN_A_NAME, Labelled, Wells
from poolplanner.assay.judging import index
from poolplanner.assay.labels import Directory
from poolplanner.assay.matching import words_in
from poolplanner.assay.measurements import Sighting
from poolplanner.assay.overrides import read_overrides, refuse_blind_negatives
from poolplanner.assay.plates import Arrival
from poolplanner.assay.positions import positions_in
from poolplanner.assay.sightings import sightings_in, strangers_in
from poolplanner.disk import WORD, short_name, stem_and_type
from poolplanner.errors import InputError, PoolplannerError, Refusal
from poolplanner.inputs.exports.grids import dye_in_name
from poolplanner.inputs.exports.reader import read_export
from poolplanner.lab.assay import Assay
from poolplanner.lab.readings import Export
from poolplanner.runs.events import now
from poolplanner.runs.folder import sha256
from poolplanner.runs.intake.reuse import refuse_reuse
from poolplanner.runs.record import Received, Record, Results
from poolplanner.runs.summary import qpcr_plates
from poolplanner.text import count, letters_and_digits, listing

_UNSAFE_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_STEM = 100


@dataclass(frozen=True)
class Delivery:
    """What one `results` command brings."""

    files: Sequence[tuple[str, bytes]]
    plates: Sequence[str]
    overrides: Mapping[str, str]
    reason: str | None
    partial: bool
    wells: Wells | None


def receive(record: Record, delivery: Delivery) -> tuple[Results, dict[str, bytes]]:
    """The current stage's results with the delivery added, and the new files to keep, by name."""
    try:
        return _receive(record, delivery)
    except PoolplannerError as error:
        if "[export]" not in str(error):
            raise
        # The run has its own copy of the settings, so editing the lab file is not enough.
        raise type(error)(f"{error} Give that lab file to this command with --lab.") from None


def _receive(record: Record, delivery: Delivery) -> tuple[Results, dict[str, bytes]]:
    plan, earlier = record.current.plan, record.current.results
    if len(delivery.plates) not in (0, 1, len(delivery.files)):
        raise InputError(
            f"--plate is given {len(delivery.plates)} times for "
            f"{count(len(delivery.files), 'file')}. Give it once for all, or once for each file."
        )
    if delivery.wells and not (delivery.reason or "").strip():
        raise InputError(
            "--wells needs --reason: say who looked, and at what. The record keeps it."
        )
    received, sightings = list(earlier.files), list(earlier.sightings)
    directory = Directory(record.samples, [stage.plan.tested for stage in record.stages])
    kept: dict[str, bytes] = {}
    kept_as = partial(kept_name, record.lab.assay)
    arrivals: dict[str, list[Arrival]] = {plate: [] for plate in plan.qpcr_plates}
    given_up = {where.strip().upper() for where in delivery.overrides} & arrivals.keys()
    for i, (given_name, data) in enumerate(delivery.files):
        export = _read(record, given_name, data)
        labelled = Labelled(export, given_name, plan.tested, plan.number, directory)
        plate = labelled.plate(
            delivery.plates[i % len(delivery.plates)] if delivery.plates else None
        )
        file = Received(name=given_name, plate=plate, sha256=sha256(data), when=now())
        # A stale file's labels are wrong too, but that it is stale says more.
        labelled.refuse_other_stages(plate, delivery.wells)
        refuse_reuse(
            record, file, export, received[len(earlier.files) :], named=labelled.has_full_names
        )
        positions = positions_in(
            labelled, plate, "as-planned" if plate in given_up else delivery.wells
        )
        name = free_name(given_name, [other.name for other in received], kept_as)
        received.append(file.model_copy(update={"name": name}))
        kept[kept_as(name)] = data
        seen = sightings_in(labelled, plate, positions, record.lab.assay)
        sightings += seen
        arrivals[plate].append(Arrival(name, export, positions, [each.place.well for each in seen]))
        if plate not in given_up:
            sightings += strangers_in(labelled, plate, positions, record.lab.assay)

    new = read_overrides(
        delivery.overrides, delivery.reason, plan.tested, record.lab.assay, sightings
    )
    overrides = tuple({o.pool: o for o in (*earlier.overrides, *new)}.values())
    measurements, notes, unsure = [], [], list(earlier.unsure)
    for qpcr in qpcr_plates(record, Results(overrides=overrides)):
        own = [m for m in earlier.measurements if m.place.plate == qpcr.name]
        try:
            accepted = qpcr.accept(
                arrivals[qpcr.name],
                own,
                partial=delivery.partial,
                wells_vouched_for=delivery.wells is not None,
            )
        except Refusal as refusal:
            raise Refusal(f"{refusal}{_still_evidence(record, sightings)}") from None
        measurements += accepted.measurements
        unsure += accepted.unsure
        notes += accepted.notes
        notes += [
            f"{each.file}: {note}" for each in arrivals[qpcr.name] for note in each.export.notes
        ]
    notes += [
        f"The record has no export of {plate}. To keep one there, undo this, and give the file "
        "together with the override."
        for plate in sorted(given_up - {file.plate for file in received})
    ]
    asked = {note for stage in record.stages for note in stage.results.notes}
    requests = (each.export.request for own in arrivals.values() for each in own)
    notes += [request for request in dict.fromkeys(requests) if request and request not in asked]
    refuse_blind_negatives(overrides, plan.tested, index(measurements), record.lab.assay)
    results = earlier.model_copy(
        update={
            "files": tuple(received),
            "measurements": tuple(measurements),
            "overrides": overrides,
            "sightings": tuple(sightings),
            "unsure": tuple(dict.fromkeys(unsure)),
            "notes": (*earlier.notes, *notes),
        }
    )
    return results, kept


def _still_evidence(record: Record, sightings: Sequence[Sighting]) -> str:
    """A refused file leaves no trace in the run, so the user must act on what it shows."""
    ids = [record.samples[each.samples[0]].id for each in sightings if len(each.samples) == 1]
    return (
        f" It also shows a signal under {listing(dict.fromkeys(ids))}, which must not go out as "
        "negative. For a test of its own: poolplanner amend RUN --alone ID --reason TEXT"
    ) * bool(ids)


def _read(record: Record, name: str, data: bytes) -> Export:
    hints, qpcr = record.lab.export, record.lab.qpcr
    if not qpcr.grid:
        hints = replace(hints, plate_size="rotor")
    elif hints.plate_size is None:
        hints = replace(hints, plate_size=int(qpcr.format))
    try:
        return read_export(data, name, hints)
    except InputError as error:
        ids = (sample.id.encode(errors="replace") for sample in record.samples)
        if all(sample in data for sample in ids):
            raise InputError(f"If {name} is the sample file, leave it out. {error}") from None
        raise


def kept_name(assay: Assay, name: str) -> str:
    """A name that is short enough for a run folder, and tells the same plate and targets."""
    aliases = (alias for own in assay.aliases.values() for alias in own)
    telling = set(map(letters_and_digits, (*assay.measured, *aliases, *assay.dyes.values())))

    def meaning(file: str) -> object:
        words = words_in(PurePath(file).stem)
        return telling.intersection(words), PLATE_IN_A_NAME.findall(file), dye_in_name(file)

    return short_name(name, meaning)


def free_name(name: str, taken: Sequence[str], kept_as: Callable[[str], str] = str) -> str:
    """A name that every system accepts, since run folders travel."""
    safe = _UNSAFE_IN_A_FILE_NAME.sub("_", name).rstrip(". ") or "export"
    stem, suffix = stem_and_type(safe)
    # Part of a word may be another word: the S of Screening is a target.
    split = (w.start() for w in WORD.finditer(stem) if w.start() < _LONGEST_STEM < w.end())
    stem = stem[: next(split, _LONGEST_STEM)]
    stem = (stem if suffix else stem.rstrip(". ")) or "export"
    stem = "_" * bool(_WINDOWS_DEVICE.fullmatch(safe)) + stem
    candidate, copy = stem + suffix, 1
    used = {spelling.casefold() for other in taken for spelling in (other, kept_as(other))}
    while not used.isdisjoint((candidate.casefold(), kept_as(candidate).casefold())):
        copy += 1
        candidate = f"{stem} ({copy}){suffix}"
    return candidate
