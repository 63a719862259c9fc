"""All that a run has been shown, by the indexes of its samples."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from poolplanner.assay.measurements import PoolResult, Sighting, Test
from poolplanner.lab.assay import Assay
from poolplanner.lab.pools import Pool
from poolplanner.strategies.outcome import Outcome


class Done(NamedTuple):
    """A test that has its result."""

    stage: int
    pool: Pool
    result: PoolResult


@dataclass(frozen=True)
class Unreached:
    """Samples that may not have reached a pool, or not alone."""

    pool: str
    samples: tuple[int, ...]
    why: str
    """A sentence."""
    foreign: bool = False
    """Whether something else got in, so that not even a signal counts."""
    low: bool = False
    """Whether they held too little for the tip. If not, the robot's log shows it."""


@dataclass(frozen=True)
class Facts:
    assay: Assay
    ids: Sequence[str]
    stages: Sequence[Sequence[Test]]
    sightings: Sequence[tuple[int, Sighting]] = ()
    """Each with the number of its stage."""
    unreached: Sequence[Unreached] = ()
    asked: Mapping[int, int] = field(default_factory=dict)
    """Samples that a person wants tested alone, and the number of the stage for that."""
    late: Sequence[int] = ()
    """Samples that joined after the run began."""
    withdrawn: Mapping[int, str] = field(default_factory=dict)
    """With the reason."""

    @cached_property
    def counted(self) -> list[Done]:
        """The tests that speak for their members: not void, and without those that never
        arrived."""
        return list(self._counted())

    def _counted(self) -> Iterator[Done]:
        doubts = defaultdict(list)
        for doubt in self.unreached:
            doubts[doubt.pool].append(doubt)
        for number, stage in enumerate(self.stages, 1):
            for pool, result in stage:
                own = doubts[pool.name]
                if result.void or (len(pool.members) == 1 and any(d.foreign for d in own)):
                    continue
                absent = {sample for doubt in own for sample in doubt.samples}
                present = tuple(member for member in pool.members if member not in absent)
                # A pool that got no liquid is invalid through no fault of its samples.
                unfed = result.outcome == Outcome.INVALID and all(doubt.low for doubt in own)
                if not own:
                    yield Done(number, pool, result)
                elif result.outcome != Outcome.NEGATIVE and not unfed:
                    yield Done(number, pool, _in_doubt(result, alone=len(pool.members) == 1))
                elif present:
                    yield Done(number, replace(pool, members=present), result)

    @cached_property
    def tests_of(self) -> Mapping[int, list[Done]]:
        tests = defaultdict(list)
        for done in self.counted:
            for member in done.pool.members:
                tests[member].append(done)
        return tests

    def own_tests(self, sample: int) -> list[Done]:
        return [done for done in self.tests_of[sample] if len(done.pool.members) == 1]

    def negatives_of(self, sample: int, infection: str) -> list[Done]:
        tests = self.tests_of[sample]
        return [done for done in tests if done.result.outcome_for(infection) == Outcome.NEGATIVE]


def _in_doubt(result: PoolResult, *, alone: bool) -> PoolResult:
    """A signal from a pool that was not made as planned is followed up, but nothing is inferred
    from it, and it clears nobody of a panel's other infections."""
    weaker = {Outcome.NEGATIVE: Outcome.INVALID}
    if not alone:
        weaker[Outcome.POSITIVE] = Outcome.INCONCLUSIVE
    by_infection = {name: weaker.get(own, own) for name, own in result.by_infection.items()}
    return replace(
        result, outcome=weaker.get(result.outcome, result.outcome), by_infection=by_infection
    )
