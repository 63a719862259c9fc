"""From what each well must hold to the moves that fill it.

A column of sources goes by 8-channel when each of its rows keeps to one target: straight into a
column of eight targets, or else into a column of part-pools that a single tip then merges.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from poolplanner.lab.labware import NOZZLES
from poolplanner.lab.settings import Lab
from poolplanner.lab.wells import Place
from poolplanner.robot.free_wells import FreeWells
from poolplanner.robot.shares import fullest_ul, share_ul
from poolplanner.robot.steps import Move, column_top, reached

Rows = tuple[int, ...]
"""The target of each of a column's eight rows."""


@dataclass(frozen=True)
class Target:
    sources: tuple[Place, ...]
    need_ul: float


@dataclass(frozen=True)
class Routes:
    places: list[Place]
    """Where each target is made."""
    parts: dict[Place, int]
    """Each part-pool's target."""
    draws: list[Move]
    merges: list[Move]


def route(
    targets: Sequence[Target],
    people: Mapping[Place, int],
    empty: FreeWells,
    merge_wells: FreeWells | None,
    lab: Lab,
    *,
    by_eight: bool,
) -> Routes:
    """`people` says how many samples each source holds; every one gets an equal share.

    Without `merge_wells` there are no part-pools.
    """
    sizes = [sum(people[source] for source in target.sources) for target in targets]
    targets_of = defaultdict(list)
    for number, target in enumerate(targets):
        for source in target.sources:
            targets_of[source].append(number)

    def part_fits(rows: Rows, tops: list[Place]) -> bool:
        if merge_wells is None:
            return False
        weight = sum(people[top] for top in tops)
        share = max(
            _share(targets[t], people, lab, {1, NOZZLES}, lab.samples.draw_ul) for t in rows
        )
        return weight * share + lab.pools.dead_ul <= fullest_ul(lab)

    columns = _whole_columns(targets_of, people) if by_eight else {}
    direct, parted = _settle(columns, sizes, empty.whole_columns(len(targets)), part_fits)

    placed = {
        t: place for rows in direct for t, place in zip(rows, empty.take_column(), strict=True)
    }
    free = iter(empty.free_wells())
    places = [placed.get(number) or next(free) for number in range(len(targets))]

    by_column = {
        place for tops in (*direct.values(), *parted.values()) for top in tops
        for place in reached(top, NOZZLES)
    }  # fmt: skip
    shares = _shares(targets, people, lab, direct, parted, by_column)
    draws = [
        Move(source, places[t], shares[t] * people[source], 1)
        for source, numbers in targets_of.items()
        if source not in by_column
        for t in numbers
    ]
    for rows, tops in direct.items():
        draws += [
            Move(top, places[rows[0]], shares[rows[0]] * people[top], NOZZLES) for top in tops
        ]

    parts: dict[Place, int] = {}
    merges = []
    for rows, tops in parted.items():
        assert merge_wells
        wells = merge_wells.take_column()
        weight = sum(people[top] for top in tops)
        part = Target(tuple(tops), weight * max(shares[t] for t in rows) + lab.pools.dead_ul)
        share = _share(part, people, lab, {NOZZLES}, lab.samples.draw_ul)
        draws += [Move(top, wells[0], share * people[top], NOZZLES) for top in tops]
        for t, well in zip(rows, wells, strict=True):
            parts[well] = t
            merges.append(Move(well, places[t], shares[t] * weight, 1))
    return Routes(places, parts, draws, merges)


def _whole_columns(
    targets_of: Mapping[Place, list[int]], people: Mapping[Place, int]
) -> dict[Place, list[Rows]]:
    """By its top well, each column of eight alike sources, and the targets that its rows go to."""
    columns = {}
    for top in dict.fromkeys(map(column_top, targets_of)):
        places = reached(top, NOZZLES)
        if all(place in targets_of for place in places) and (
            len({(len(targets_of[place]), people[place]) for place in places}) == 1
        ):
            columns[top] = list(zip(*(targets_of[place] for place in places), strict=True))
    return columns


def _settle(
    columns: dict[Place, list[Rows]],
    sizes: Sequence[int],
    free_columns: int,
    part_fits: Callable[[Rows, list[Place]], bool],
) -> tuple[dict[Rows, list[Place]], dict[Rows, list[Place]]]:
    """The columns that go straight to their targets, and those that go by part-pools.

    A column that the 8-channel cannot serve wholly is left to single tips: they must enter each of
    its samples anyway.
    """
    while True:
        alike = defaultdict(list)
        for top, layers in columns.items():
            for rows in layers:
                alike[rows].append(top)
        direct: dict[Rows, list[Place]] = {}
        parted: dict[Rows, list[Place]] = {}
        placed: set[int] = set()
        for rows, tops in sorted(alike.items(), key=lambda item: (-len(item[1]), min(item[0]))):
            apart = len(set(rows) - placed) == NOZZLES and len({sizes[t] for t in rows}) == 1
            if apart and len(direct) < free_columns:
                direct[rows] = tops
                placed.update(rows)
            elif len(tops) > 1 and part_fits(rows, tops):
                parted[rows] = tops
        served = {
            top: layers
            for top, layers in columns.items()
            if all(rows in direct or rows in parted for rows in layers)
        }
        if len(served) == len(columns):
            return dict(sorted(direct.items(), key=lambda item: min(item[0]))), parted
        columns = served


def _share(
    target: Target, people: Mapping[Place, int], lab: Lab, channels: set[int], usual_ul: float
) -> float:
    weights = [people[source] for source in target.sources]
    return _share_of(weights, target.need_ul, lab, channels, usual_ul)


def _share_of(
    weights: Sequence[int], need_ul: float, lab: Lab, channels: set[int], usual_ul: float
) -> float:
    """The volume for each person, such that the smallest source gives a whole number of µL."""
    least_ul = max(lab.robot.pipette(number).min_ul for number in channels)
    unit = min(weights)
    return share_ul(lab, sum(weights) / unit, need_ul, least_ul, usual_ul) / unit


def _shares(
    targets: Sequence[Target],
    people: Mapping[Place, int],
    lab: Lab,
    direct: Mapping[Rows, list[Place]],
    parted: Mapping[Rows, list[Place]],
    by_column: set[Place],
) -> list[float]:
    singles = [[people[s] for s in target.sources if s not in by_column] for target in targets]
    merged: list[list[int]] = [[] for _ in targets]
    eights: list[list[int]] = [[] for _ in targets]
    for rows, tops in parted.items():
        for t in rows:
            merged[t].append(sum(people[top] for top in tops))
    for rows, tops in direct.items():
        for t in rows:
            eights[t] = [people[top] for top in tops]
    shares = []
    for target, alone, parts, by_eight in zip(targets, singles, merged, eights, strict=True):
        channels = ({1} if alone or parts else set()) | ({NOZZLES} if by_eight else set())
        # A part-pool gives its share for each member, so the usual draw would take many trips.
        usual_ul = 0 if parts else lab.samples.draw_ul
        shares.append(_share_of(alone + parts + by_eight, target.need_ul, lab, channels, usual_ul))
    for rows in direct:
        common = max(shares[t] for t in rows)
        for t in rows:
            shares[t] = common
    return shares
