"""Whether an export belongs to this stage, and to which of its qPCR plates."""

import re
from collections.abc import Sequence

from poolplanner.errors import InputError, Refusal
from poolplanner.lab.pools import OWN_NAME, Pool
from poolplanner.lab.readings import Export
from poolplanner.text import listing


def _names(export: Export) -> list[tuple[str, str]]:
    readings = ((reading.well, reading.name) for reading in export.readings)
    verdicts = ((verdict.well, verdict.name) for verdict in export.verdicts)
    return [(well, name) for well, name in dict.fromkeys((*readings, *verdicts)) if name]


def own_names(export: Export) -> list[tuple[str, str]]:
    """(well, name) wherever the export carries a name that poolplanner gives to pools."""
    found = ((well, OWN_NAME.search(name.replace("_", " "))) for well, name in _names(export))
    return [(well, match[0].upper()) for well, match in found if match]


def check_other_names(
    export: Export, file: str, tested: Sequence[Pool], ids: Sequence[str]
) -> None:
    """Staff who type names use the map's short ones, or the ID of a sample that is tested alone."""
    known = {pool.short_name: pool for pool in tested}
    known |= {ids[pool.members[0]].upper(): pool for pool in tested if len(pool.members) == 1}
    planned = {reaction.place.well: pool for pool in tested for reaction in pool.reactions}
    for well, name in _names(export):
        pool = known.get(name.strip().upper())
        if pool and well in planned and name.strip().upper() != planned[well].short_name:
            _check_well(pool, well, name, file)


def _check_well(pool: Pool, well: str, name: str, file: str) -> None:
    planned = [reaction.place.well for reaction in pool.reactions]
    if well not in planned:
        raise Refusal(
            f"{file} has {name} in well {well}, but the plan puts it in {listing(planned)}. "
            "Find out where it really was before going on; qpcr-layout.csv has the plan."
        )


def plate_of(
    export: Export, file: str, tested: Sequence[Pool], stage: int, stated: str | None
) -> str:
    """Raises unless the names in the export, if it has any, agree with the plan."""
    plates = list(dict.fromkeys(pool.qpcr_plate for pool in tested))
    stated = stated and _plate_named(stated, plates)
    by_names = _plate_by_names(own_names(export), file, tested, stage)
    if stated and by_names and stated != by_names:
        raise Refusal(
            f"{file} carries the pool names of {by_names}, not of {stated}. Drop --plate."
        )
    if by_names:
        return by_names
    words = re.search(r"S(\d+)[\W_]?QPCR[\W_]?(\d+)", file, re.IGNORECASE)
    titled = f"S{int(words[1])}-QPCR-{int(words[2])}" if words else None
    if titled and titled not in ([stated] if stated else plates):
        raise Refusal(
            f"{file} is named after plate {titled}, not {stated or listing(plates, last='or')}. "
            "Give the right export, or rename this one if its name is wrong."
        )
    if plate := stated or titled or (plates[0] if len(plates) == 1 else None):
        return plate
    raise InputError(
        f"{file} carries no pool names, and stage {stage} has the qPCR plates {listing(plates)}. "
        f"Say which it is with --plate {plates[0]}, or put the plate's name in the file's name."
    )


def _plate_named(word: str, plates: Sequence[str]) -> str:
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
        _check_well(pools[name], well, name, file)
    plates = list(dict.fromkeys(pools[name].qpcr_plate for _, name in names))
    if len(plates) > 1:
        raise Refusal(f"{file} mixes pools of {listing(plates)}. Give one export for each plate.")
    return plates[0] if plates else None
