"""A stage as it is pipetted. A run stores this and never works it out again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from poolplanner.lab.pools import Pool
from poolplanner.lab.samples import Sample
from poolplanner.lab.wells import Place
from poolplanner.proof.timeline import Crossings, Depth, Timeline
from poolplanner.robot.deck import Deck
from poolplanner.robot.steps import Step

EDITION = 3


@dataclass(frozen=True)
class Subpool:
    number: int
    place: Place
    members: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"SUB{self.number + 1}"


@dataclass(frozen=True)
class StagePlan:
    number: int
    tag: str
    pools: tuple[Pool, ...]
    controls: tuple[Pool, ...]
    subpools: tuple[Subpool, ...]
    """Those that this stage makes or draws from."""
    parts: tuple[tuple[Place, str], ...]
    """Each part-pool, and the name of the pool or subpool that it goes into."""
    decks: dict[str, Deck]
    """By the name of the protocol file, in running order."""
    edition: int = 1
    """Of the pipetting rules. The first allowed small shares in mid-air and wells to the brim.
    The second kept tips shallow unasked. Neither looked at the pipette above its tip."""

    @property
    def folder(self) -> str:
        return f"stage-{self.number:02}"

    @property
    def tested(self) -> tuple[Pool, ...]:
        return (*self.pools, *self.controls)

    @property
    def qpcr_plates(self) -> list[str]:
        return list(dict.fromkeys(control.qpcr_plate for control in self.controls))

    def steps(self) -> Iterator[Step]:
        for deck in self.decks.values():
            yield from deck.steps

    def file_with(self, step: int) -> str:
        return next(file for file, deck in self.decks.items() if deck.steps[-1].number >= step)

    def names(self, samples: Sequence[Sample]) -> dict[Place, str]:
        return {
            **{sample.place: sample.id for sample in samples},
            **{pool.place: pool.name for pool in self.tested},
            **{subpool.place: subpool.name for subpool in self.subpools},
            **{place: f"part of {name}" for place, name in self.parts},
        }


@dataclass(frozen=True)
class StageProof:
    simulator: str
    hashes: dict[str, str]
    """SHA-256, by protocol file."""
    timelines: dict[str, Timeline]
    pick_ups: int
    tips: int
    made: tuple[tuple[Place, dict[str, float]], ...]
    """What the replay left in each new pool and subpool: µL by sample ID."""
    drawn: tuple[tuple[Place, float], ...]
    """What the replay took from each sample and older subpool."""
    edited: bool = False
    """Whether a protocol was changed by hand, so that the map may differ from it."""
    crossings: Crossings | None = None
    """None if the first release proved the stage."""
    warnings: tuple[str, ...] = ()
    """What the proof would refuse, had the stage not been planned under older rules."""
    depths: tuple[tuple[Place, Depth], ...] = ()
    """For each sample that is drawn from."""
    entered_mm: float | None = None
    """How far the pipette's body goes into a wide tube. None if the proof did not look."""

    @property
    def minutes(self) -> float:
        return round(sum(timeline.minutes for timeline in self.timelines.values()), 1)
