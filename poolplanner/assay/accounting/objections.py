"""Raising objections from the facts, for one infection."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from poolplanner.assay.accounting.facts import Done, Facts
from poolplanner.assay.accounting.objection import Objection
from poolplanner.assay.accounting.signals import (
    Loads,
    Shortfall,
    loads_in,
    mean_cqs,
    shortfall,
    signal_of,
    signal_text,
)
from poolplanner.assay.measurements import PoolResult, Sighting
from poolplanner.lab.assay import Assay
from poolplanner.lab.pools import Pool
from poolplanner.strategies.outcome import Outcome
from poolplanner.strategies.search import Beliefs


def plain_objections(facts: Facts, infection: str, assay: Assay) -> Iterator[Objection]:
    """Those that follow from one fact each, whatever else is known."""
    for number, stage in enumerate(facts.stages, 1):
        void = defaultdict(list)
        for pool, result in stage:
            if result.void:
                void[pool.qpcr_plate, result.note].append(pool.members)
        for (plate, note), groups in void.items():
            why = f"Results of {plate} could not be used ({note})."
            yield Objection("void", plate, why, number, together=tuple(groups), infection=infection)
        yield from _of_low_samples(facts, number, infection)
    for number, sighting in facts.sightings:
        if len(sighting.samples) == 1 and (seen := sighting_text(sighting, assay)):
            yield Objection(
                "name", str(sighting.place), seen, number, sighting.samples, infection=infection
            )
    for sample, number in facts.asked.items():
        why = "A test of its own was asked for."
        yield Objection("asked", facts.ids[sample], why, number - 1, (sample,), infection=infection)


def _of_low_samples(facts: Facts, stage: int, infection: str) -> Iterator[Objection]:
    """A pool with a signal is followed up anyway, and an earlier negative still stands."""
    low = {doubt.pool: doubt for doubt in facts.unreached if doubt.low}
    groups: dict[str, list[tuple[int, ...]]] = defaultdict(list)
    for pool, result in facts.stages[stage - 1]:
        silent = result.outcome_for(infection) in (Outcome.NEGATIVE, Outcome.INVALID)
        if pool.name in low and silent and not result.void:
            held = tuple(
                sample
                for sample in low[pool.name].samples
                if all(test.stage > stage for test in facts.negatives_of(sample, infection))
            )
            groups[low[pool.name].why] += [held] * bool(held)
    for why, own in groups.items():
        yield Objection("low", f"stage {stage}", why, stage, (), tuple(own), infection=infection)


def sighting_text(sighting: Sighting, assay: Assay) -> str | None:
    """None if it shows nothing of this assay's targets."""
    own = [m for m in sighting.measurements if m.target in assay.targets]
    if not own:
        return None
    cqs = mean_cqs(own, assay)
    where = "on a plate that was void" if sighting.void else "where the plan did not put it"
    return (
        f"{own[0].file} shows {signal_text(cqs) if cqs else 'a signal'} under the name "
        f"{sighting.name} in well {sighting.place.well}, {where}."
    )


@dataclass(frozen=True)
class Ledger:
    """Each pool's signal, held against what is believed of its members."""

    facts: Facts
    infection: str
    assay: Assay
    beliefs: Beliefs

    @cached_property
    def shortfalls(self) -> dict[str, Shortfall]:
        """By pool name. A member that is still being tested explains nothing yet."""
        found = {}
        for test in self._signalling():
            carried = [self._loads(member, test) for member in self._carriers(test)]
            short = shortfall(test, carried, self.assay)
            faint = test.result.outcome_for(self.infection) == Outcome.INCONCLUSIVE
            if short and (
                not faint or short.is_clear(self.assay) or any(map(self.own_cqs, test.pool.members))
            ):
                found[test.pool.name] = short
        return found

    @cached_property
    def waiting(self) -> frozenset[int]:
        """In a pool that some member's coming test may yet explain."""
        pools = (short.test.pool for short in self.shortfalls.values())
        return frozenset(m for pool in pools if self._is_open(pool) for m in pool.members)

    def objections(self, earlier: Sequence[Objection]) -> Iterator[Objection]:
        """What is new. `earlier` are those already raised for this infection."""
        raised = {objection.key for objection in earlier}
        of_signals = [
            self._of_signal(short, earlier)
            for name, short in self.shortfalls.items()
            if ("signal", name, self.infection) not in raised and not self._is_open(short.test.pool)
        ]
        yield from of_signals
        others = (*self._of_logs(), *self._of_misses(), *self._of_mix_ups([*earlier, *of_signals]))
        yield from (objection for objection in others if objection.key not in raised)

    def _signalling(self) -> Iterator[Done]:
        for test in self.facts.counted:
            outcome = test.result.outcome_for(self.infection)
            shows = outcome in (Outcome.POSITIVE, Outcome.INCONCLUSIVE)
            if shows and len(test.pool.members) > 1 and not test.result.overridden:
                yield test
        for number, sighting in self.facts.sightings:
            if len(sighting.samples) > 1 and sighting_text(sighting, self.assay):
                name = f"{sighting.name} (as seen in {sighting.place})"
                pool = Pool(name, "pool", sighting.place, (), sighting.samples)
                yield Done(number, pool, PoolResult(Outcome.POSITIVE, "", sighting.measurements))

    def own_cqs(self, sample: int) -> dict[str, float]:
        """What the sample's own tests amplified, before the cut-off or past it."""
        own = self.facts.own_tests(sample)
        return mean_cqs((m for test in own for m in test.result.measurements), self.assay)

    def _is_open(self, pool: Pool) -> bool:
        return not self.beliefs.open.isdisjoint(pool.members)

    def _all_tested(self, pool: Pool) -> bool:
        return set(pool.members) <= self.beliefs.cleared | self.beliefs.positive

    def _carriers(self, test: Done) -> list[int]:
        """A member that is merely without a result explains nothing."""

        def may_carry(sample: int) -> bool:
            own = self.facts.own_tests(sample)
            return sample in self.beliefs.positive or any(
                t.result.outcome_for(self.infection) == Outcome.INCONCLUSIVE for t in own
            )

        rest = set(test.pool.members) - self.beliefs.cleared - self.beliefs.open
        return sorted(filter(may_carry, rest))

    def _loads(self, sample: int, test: Done) -> Loads:
        """By its smallest other tests that showed something; without any, it may hold anything."""
        showing = [
            other
            for other in self.facts.tests_of[sample]
            if other.pool.name != test.pool.name
            and other.result.outcome_for(self.infection) in (Outcome.POSITIVE, Outcome.INCONCLUSIVE)
        ]
        smallest = min((len(other.pool.members) for other in showing), default=math.inf)
        if smallest > len(test.pool.members):
            return dict.fromkeys(self.assay.targets, math.inf)
        each = [loads_in(o, self.assay) for o in showing if len(o.pool.members) == smallest]
        return {target: max(loads[target] for loads in each) for target in self.assay.targets}

    def _of_signal(self, short: Shortfall, earlier: Sequence[Objection]) -> Objection:
        """One test can fail in silence, so it takes two to rule a member out. Only where a
        withdrawn sample, or background, may have been the source is the member's own test
        enough."""
        test, carriers = short.test, self._carriers(short.test)
        excused = test.result.background or any(
            m in self.facts.withdrawn and m not in self.beliefs.cleared for m in test.pool.members
        )
        alone, by_pools, rechecked = [], [], []
        for member in (m for m in test.pool.members if m in self.beliefs.cleared):
            negatives = self.facts.negatives_of(member, self.infection)
            own = max((n.stage for n in negatives if len(n.pool.members) == 1), default=0)
            if own >= test.stage and (excused or any(n.stage < own for n in negatives)):
                rechecked.append(member)
            elif sum(short.must_show_in(n, self.assay) for n in negatives) >= 2:
                by_pools.append(member)
            else:
                alone.append(member)
        stray = (bool(by_pools) or test.result.background) and not carriers
        if stray and any(set(by_pools) & set(each.held) for each in earlier if each.stray):
            # The repeat of a stray pool showed it again.
            alone, by_pools, stray = [*alone, *by_pools], [], False
        return Objection(
            kind="signal",
            about=test.pool.name,
            why=short.text(self.facts.ids[m] for m in carriers),
            after=len(self.facts.stages),
            alone=tuple(alone),
            together=(tuple(by_pools),) if stray and by_pools else (),
            flagged=tuple(rechecked if stray else (*rechecked, *by_pools)),
            infection=self.infection,
            stray=stray,
        )

    def _of_logs(self) -> Iterator[Objection]:
        """A sample that its other tests cleared, or that is being followed up, needs nothing."""
        results = {pool.name: result for stage in self.facts.stages for pool, result in stage}
        for doubt in (
            doubt for doubt in self.facts.unreached if doubt.pool in results and not doubt.low
        ):
            result = results[doubt.pool]
            counts = result.outcome_for(self.infection) != Outcome.NEGATIVE and not doubt.foreign
            held = tuple(s for s in doubt.samples if s not in self.beliefs.cleared)
            if held and not counts and not result.void:
                after = len(self.facts.stages)
                yield Objection(
                    "log", doubt.pool, doubt.why, after, together=(held,), infection=self.infection
                )

    def _of_misses(self) -> Iterator[Objection]:
        """A pool that missed a positive which it could not have missed speaks for nobody."""
        facts, failed = self.facts, {}
        for own in (test for test in facts.counted if len(test.pool.members) == 1):
            if own.result.outcome_for(self.infection) == Outcome.POSITIVE:
                load = Shortfall(own, signal_of(own, self.assay))
                for test in facts.negatives_of(own.pool.members[0], self.infection):
                    if load.must_show_in(test, self.assay):
                        failed[test.pool.name] = test, load
        for name, (test, load) in failed.items():
            if held := tuple(
                member
                for member in test.pool.members
                if member in self.beliefs.cleared
                and all(n.pool.name in failed for n in facts.negatives_of(member, self.infection))
            ):
                why = (
                    f"Pool {name} was negative, though it held "
                    f"{facts.ids[load.test.pool.members[0]]}, "
                    f"which alone showed {signal_text(load.cqs)}. So that test failed."
                )
                yield Objection(
                    "missed",
                    name,
                    why,
                    len(facts.stages),
                    together=(held,),
                    infection=self.infection,
                )

    def _of_mix_ups(self, objections: Sequence[Objection]) -> Iterator[Objection]:
        """A clear signal that none of its pool's members has came from somebody else.

        If wells or samples changed places, that person's pool got a clean reading in return. So
        each such signal puts one negative test of that stage in doubt, and nobody knows which.
        """
        now, by_stage = len(self.facts.stages), defaultdict(list)
        for objection in (o for o in objections if o.kind == "signal" and not o.stray):
            short = self.shortfalls.get(objection.about)
            retested = objection.after < now or not objection.held
            lost = short and short.cycles is None and short.is_clear(self.assay)
            if short and lost and retested and self._all_tested(short.test.pool):
                by_stage[short.test.stage].append(short)
        for stage, shorts in by_stage.items():
            groups = defaultdict(list)
            for sample in sorted(self.beliefs.cleared):
                negatives = self.facts.negatives_of(sample, self.infection)
                if 0 < len(negatives) <= len(shorts) and all(n.stage == stage for n in negatives):
                    groups[negatives[0].pool.name].append(sample)
            if groups:
                first = shorts[0]
                why = (
                    f"Pool {first.test.pool.name} showed {signal_text(first.cqs)}, and retests "
                    f"found that in none of its members. Wells or samples of stage {stage} may "
                    "have been mixed up: check that each plate stands the right way round."
                )
                together = tuple(map(tuple, groups.values()))
                yield Objection(
                    "mix-up",
                    f"stage {stage}",
                    why,
                    now,
                    together=together,
                    infection=self.infection,
                )
