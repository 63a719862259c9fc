"""A stage's pools, turned into places and steps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.free_wells import FreeWells
from poolplanner.robot.routing import Routes, Target, route
from poolplanner.robot.shares import fullest_ul, sample_draw_ul
from poolplanner.robot.steps import PlateKind, Step
from poolplanner.robot.tips import sequence

_OWN_PLATE = re.compile(r"S\d+-(POOLS|MERGE|SUBPOOLS)-\d+", re.IGNORECASE)
_KINDS: dict[str, PlateKind] = {"POOLS": "pools", "MERGE": "merge", "SUBPOOLS": "subpools"}


def plate_kind(plate: str) -> PlateKind:
    match = _OWN_PLATE.fullmatch(plate)
    return _KINDS[match[1].upper()] if match else "samples"


@dataclass(frozen=True)
class StageWork:
    pools: list[Place]
    steps: list[Step]
    kinds: dict[str, PlateKind]
    """Every plate that the steps touch, in order."""
    pool_parts: dict[Place, int]
    """Each part-pool's pool."""
    subpools: dict[int, Place] = field(default_factory=dict)
    """The subpools that this stage makes."""
    subpool_parts: dict[Place, int] = field(default_factory=dict)


def pool_samples(
    pools: Sequence[Sequence[Place]],
    plates: Sequence[str],
    stage: int,
    lab: Lab,
    *,
    sparing: bool = False,
    singly: bool = False,
) -> StageWork:
    """Make pools straight from samples. `plates` gives the order of the sample plates.

    `sparing` is slower, and draws nothing beyond the shares: no part-pools, and no shared tips.
    `singly` keeps the 8-channel out of the samples.
    """
    targets = [Target(tuple(pool), lab.pools.smallest_pool_ul) for pool in pools]
    merge_wells = None if sparing else _merge_wells(stage, lab)
    routes = _from_samples(targets, _pool_wells(stage, lab), merge_wells, lab, singly)
    steps, kinds = _steps([routes], plates, lab, sparing=sparing)
    return StageWork(routes.places, steps, kinds, routes.parts)


def pool_subpools(
    pools: Sequence[Sequence[int]],
    members: Mapping[int, Sequence[Place]],
    made: Mapping[int, Place],
    levels: int,
    repeats: int,
    plates: Sequence[str],
    stage: int,
    lab: Lab,
    *,
    singly: bool = False,
) -> StageWork:
    """Make pools from subpools, and first those subpools that are not yet `made`.

    As far as its well and its samples allow, a subpool holds enough for `levels` pools, each half
    the size of the last, and for `repeats` more tests.
    """
    new = [number for number in members if number not in made]
    draws = [sample_draw_ul(lab, 2**level) for level in range(levels)]
    wanted = lab.pools.dead_ul + sum(draws) + repeats * draws[0]
    in_a_sample = lab.samples.loaded_ul - lab.samples.dead_ul - lab.pools.dead_ul
    working = fullest_ul(lab) - lab.pools.dead_ul
    targets = [
        Target(tuple(members[n]), min(wanted, working, in_a_sample * len(members[n]))) for n in new
    ]
    merge_wells = _merge_wells(stage, lab)
    subpool_wells = FreeWells(f"S{stage}-SUBPOOLS", lab.pools.labware.wells)
    making = _from_samples(targets, subpool_wells, merge_wells, lab, singly)
    fresh = dict(zip(new, making.places, strict=True))
    where = {**made, **fresh}
    pooling = route(
        [Target(tuple(where[n] for n in pool), lab.pools.smallest_pool_ul) for pool in pools],
        {where[number]: len(people) for number, people in members.items()},
        _pool_wells(stage, lab),
        merge_wells,
        lab,
        by_eight=lab.eight_reaches_pools,
    )
    steps, kinds = _steps([making, pooling], plates, lab)
    subpool_parts = {place: new[target] for place, target in making.parts.items()}
    return StageWork(pooling.places, steps, kinds, pooling.parts, fresh, subpool_parts)


def _pool_wells(stage: int, lab: Lab) -> FreeWells:
    return FreeWells(f"S{stage}-POOLS", lab.qpcr.pool_wells)


def _merge_wells(stage: int, lab: Lab) -> FreeWells:
    return FreeWells(f"S{stage}-MERGE", lab.pools.labware.wells)


def _from_samples(
    targets: Sequence[Target],
    empty: FreeWells,
    merges: FreeWells | None,
    lab: Lab,
    singly: bool,
) -> Routes:
    people = {source: 1 for target in targets for source in target.sources}
    by_eight = lab.eight_reaches_samples and not singly
    return route(targets, people, empty, merges, lab, by_eight=by_eight)


def _steps(
    layers: Sequence[Routes], sample_plates: Sequence[str], lab: Lab, *, sparing: bool = False
) -> tuple[list[Step], dict[str, PlateKind]]:
    phases = [phase for routes in layers for phase in (routes.draws, routes.merges)]
    used = {
        end.plate for phase in phases for move in phase for end in (move.source, move.destination)
    }
    own = sorted(used - set(sample_plates), key=lambda p: (p.rpartition("-")[0], len(p), p))
    kinds = {plate: plate_kind(plate) for plate in (*sample_plates, *own) if plate in used}
    return sequence(phases, kinds, lab, sparing=sparing), kinds
