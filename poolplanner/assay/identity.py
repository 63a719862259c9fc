"""Whether an export belongs to this stage, and to which of its qPCR plates."""

import hashlib
import re
from collections.abc import Sequence

from poolplanner.errors import InputError, Refusal
from poolplanner.lab.pools import OWN_NAME, Pool
from poolplanner.lab.readings import Export
from poolplanner.text import listing


def fingerprint(export: Export) -> str:
    """The same for an export that was only saved again, or in another format."""
    readings = sorted(
        (r.well, r.target or "", "" if r.cq is None else f"{r.cq:.2f}", r.name or "")
        for r in export.readings
    )
    verdicts = sorted((v.well, v.result, v.name or "") for v in export.verdicts)
    return hashlib.sha256(repr((readings, verdicts)).encode()).hexdigest()


def own_names(export: Export) -> list[tuple[str, str]]:
    """(well, name) wherever the export carries a name that poolplanner gives to pools."""
    named = [(r.well, r.name) for r in export.readings] + [
        (v.well, v.name) for v in export.verdicts
    ]
    found = ((well, OWN_NAME.search((name or "").replace("_", " "))) for well, name in named)
    return list(dict.fromkeys((well, match[0].upper()) for well, match in found if match))


def plate_of(
    export: Export, file: str, tested: Sequence[Pool], stage: int, stated: str | None
) -> str:
    """Raises unless the names in the export, if it has any, agree with the plan."""
    plates = list(dict.fromkeys(pool.qpcr_plate for pool in tested))
    stated = stated and plate_named(stated, plates)
    by_names = _plate_by_names(own_names(export), file, tested, stage)
    if stated and by_names and stated != by_names:
        raise Refusal(
            f"{file} carries the pool names of {by_names}, not of {stated}. Drop --plate."
        )
    if by_names or stated:
        return by_names or stated or ""
    in_file_name = re.search(r"S(\d+)-QPCR-\d+", file, re.IGNORECASE)
    if in_file_name and in_file_name[0].upper() not in plates:
        raise Refusal(
            f"{file} is named after plate {in_file_name[0]}, but stage {stage} has only "
            f"{listing(plates)}. Give this stage's export, or say which plate it is with --plate."
        )
    if in_file_name or len(plates) == 1:
        return in_file_name[0].upper() if in_file_name else plates[0]
    raise InputError(
        f"{file} carries no pool names, and stage {stage} has the qPCR plates {listing(plates)}. "
        f"Say which it is with --plate {plates[0]}, or put the plate's name in the file's name."
    )


def plate_named(word: str, plates: Sequence[str]) -> str:
    """A plate by its name or its number."""
    for plate in plates:
        if word.strip().upper() in (plate, plate.rpartition("-")[2]):
            return plate
    raise InputError(f"This stage has no qPCR plate {word}. It has {listing(plates)}.")


def _plate_by_names(
    names: Sequence[tuple[str, str]], file: str, tested: Sequence[Pool], stage: int
) -> str | None:
    pools = {pool.name: pool for pool in tested}
    for well, name in names:
        if name not in pools:
            other = OWN_NAME.fullmatch(name)
            owner = (
                f"stage {other[1]}, and this run is at stage {stage}"
                if other and int(other[1]) != stage
                else "another run, or to a stage that was withdrawn"
            )
            raise Refusal(
                f"{file} has {name} in well {well}. That name belongs to {owner}. Give the export "
                f"whose pools are named like {tested[0].name}."
            )
        planned = [reaction.place.well for reaction in pools[name].reactions]
        if well not in planned:
            raise Refusal(
                f"{file} has {name} in well {well}, but the plan puts it in {listing(planned)}. "
                "Find out where it really was before going on; qpcr-layout.csv has the plan."
            )
    plates = list(dict.fromkeys(pools[name].qpcr_plate for _, name in names))
    if len(plates) > 1:
        raise Refusal(f"{file} mixes pools of {listing(plates)}. Give one export for each plate.")
    return plates[0] if plates else None
