"""Finding a run's samples by their IDs, and adding late ones."""

from collections.abc import Sequence
from dataclasses import replace

from poolplanner.errors import InputError
from poolplanner.lab.samples import Sample
from poolplanner.lab.settings import Lab
from poolplanner.runs.planning.first_stage import check_places
from poolplanner.runs.planning.forecast import loaded_volumes
from poolplanner.runs.record import Record
from poolplanner.strategies.rules import Rules
from poolplanner.text import listing, nearest


def indexes_of(record: Record, ids: str | Sequence[str]) -> list[int]:
    known = {sample.id: index for index, sample in enumerate(record.samples)}
    found = []
    for name in (str(name).strip() for name in ([ids] if isinstance(ids, str) else ids)):
        alike = [index for own, index in known.items() if own.casefold() == name.casefold()]
        if name not in known and len(alike) != 1:
            raise InputError(f"This run has no sample {name}. Did you mean {nearest(name, known)}?")
        found.append(known[name] if name in known else alike[0])
    return list(dict.fromkeys(found))


def with_late_samples(
    record: Record, rules: Rules, late: Sequence[Sample], file: str, lab: Lab
) -> Record:
    check_places(late, record.lab)
    ids = {sample.id.casefold() for sample in record.samples}
    if twice := [sample.id for sample in late if sample.id.casefold() in ids]:
        raise InputError(
            f"{file} lists {listing(twice)}, which the run already has. List only the new samples; "
            "a new specimen of the same person needs an ID of its own."
        )
    # "p1" on a late list is the plate P1, not a second plate.
    plates = {sample.plate.casefold(): sample.plate for sample in record.samples}
    late = [replace(s, plate=plates.get(s.plate.casefold(), s.plate)) for s in late]
    taken = {sample.place: sample.id for sample in record.samples}
    if clashes := [
        f"{s.id} ({s.place}, where {taken[s.place]} is)" for s in late if s.place in taken
    ]:
        raise InputError(
            f"{file} puts {listing(clashes)} in a well that is taken. Give the file the columns "
            "sample_id, plate and well, with free wells or a new plate's name."
        )
    first, total = len(record.samples), len(record.samples) + len(late)
    return record.model_copy(
        update={
            "samples": (*record.samples, *late),
            "loaded_ul": (*record.loaded_ul, *loaded_volumes(late, lab)),
            "order": (*record.order, *range(first, total)),
            "rules": replace(rules, samples=total),
        }
    )
