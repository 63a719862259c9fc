"""The lab file's robot, labware and volumes together. Where they do not suit each other, the
advice is found by trying other pipettes and plates, so it works."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from poolplanner.errors import InputError
from poolplanner.inputs.lab_file.hardware_keys import DEEP_WELL
from poolplanner.inputs.lab_file.keys import LabKeys
from poolplanner.inputs.lab_file.robot import PIPETTE_KEYS, resolve_robot
from poolplanner.inputs.lab_file.vessels import Mismatch, resolve_pools, resolve_samples
from poolplanner.lab.catalogue import (
    holds_liquid,
    labware_definition,
    labware_names,
    pipettes_with_tips,
)
from poolplanner.lab.hardware import Pipetting, PoolVessels, Robot, SampleVessels
from poolplanner.lab.labware import Labware

Hardware = tuple[Robot, SampleVessels, PoolVessels, Pipetting]
_Change = dict[str, str]
"""New values for the keys of one table."""


def resolve_hardware(keys: LabKeys, folder: Path) -> Hardware:
    """`folder` is where the names of custom labware files start from."""
    try:
        return _resolve(keys, folder)
    except Mismatch as mismatch:
        ways = [mismatch.own_way, *_other_ways(keys, folder, mismatch.table)]
        advice = "; or ".join(filter(None, ways)) or f"other labware under [{mismatch.table}]"
        raise InputError(f"{mismatch} Use {advice}.{mismatch.remark}") from None


def _resolve(keys: LabKeys, folder: Path) -> Hardware:
    robot, air_gap = resolve_robot(keys.robot, keys.pipetting.air_gap_ul)
    return (
        robot,
        resolve_samples(keys.samples, folder, robot),
        resolve_pools(keys.pools, folder, robot),
        Pipetting(**keys.pipetting.model_dump() | {"air_gap_ul": air_gap}),
    )


def _other_ways(keys: LabKeys, folder: Path, at_fault: str) -> Iterator[str]:
    def first_that_works(table: str, changes: Iterable[_Change]) -> str:
        for change in changes:
            changed = {table: getattr(keys, table).model_copy(update=change)}
            with suppress(InputError):
                _resolve(keys.model_copy(update=changed), folder)
                lines = " and ".join(f'{key} = "{value}"' for key, value in change.items())
                return f"{lines} under [{table}]"
        return ""

    if at_fault == "pools":
        yield first_that_works("pools", ({"labware": name} for name in _pool_plates()))
    yield first_that_works("robot", _other_pipettes(keys))


def _pool_plates() -> list[str]:
    """The usual plate, and then the other 96-well plates from the largest down."""
    known = (Labware.of(labware_definition(name)) for name in filter(holds_liquid, labware_names()))
    plates = [plate for plate in known if len(plate.wells) == 96 and plate.fits_eight]
    plates.sort(key=lambda plate: (plate.name != DEEP_WELL, -plate.shape.capacity_ul))
    return [plate.name for plate in plates]


def _other_pipettes(keys: LabKeys) -> Iterator[_Change]:
    """First what needs no new pipette: doing without one of the two, or other tips."""
    robot, _ = resolve_robot(keys.robot, keys.pipetting.air_gap_ul)
    fitted = [pipette.name for pipette in robot.pipettes]
    yield from ({key: "none"} for key in PIPETTE_KEYS.values())
    choices = [
        (key, name, rack)
        for channels, key in sorted(PIPETTE_KEYS.items(), reverse=robot.single is None)
        for name, rack in pipettes_with_tips(robot.model, channels)
    ]
    for key, name, rack in sorted(choices, key=lambda choice: choice[1] not in fitted):
        yield {key: name, f"{key}_tips": rack}
