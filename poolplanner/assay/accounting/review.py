"""From all that a run has been shown to its calls, and to what must be tested next."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from poolplanner.assay.accounting.facts import Facts
from poolplanner.assay.accounting.objection import UNTESTED, Objection
from poolplanner.assay.accounting.objections import Ledger, plain_objections
from poolplanner.assay.accounting.release import for_any, released, warnings
from poolplanner.strategies.calls import Finding
from poolplanner.strategies.conditions import Hold
from poolplanner.strategies.evidence import NOBODY
from poolplanner.strategies.outcome import Outcome
from poolplanner.strategies.rules import Group, Rules
from poolplanner.strategies.search import Beliefs, Said, Search, beliefs, findings, resume

MOST_HOLDS = 4
"""A sample that is held in more stages than this is given up, so that every run ends."""


@dataclass(frozen=True)
class Review:
    pools: tuple[Group, ...]
    """To be tested next, as indexes of samples."""
    calls: tuple[Finding, ...]
    by_infection: dict[str, tuple[Finding, ...]]
    """Empty unless the assay is a panel."""
    objections: tuple[Objection, ...]
    """For the next review: those that depend on when they were raised."""
    warnings: tuple[str, ...]


def review(
    rules: Rules,
    facts: Facts,
    order: Sequence[int],
    earlier: Sequence[Objection] = (),
    *,
    alone: frozenset[int] = NOBODY,
    exhausted: frozenset[int] = NOBODY,
) -> Review:
    """`order` gives the sample at each index of the strategy's design, and `earlier` is the last
    review's `objections`. Samples in `alone` are never pooled, and those in `exhausted` never
    tested.
    """
    assays = facts.assay.by_infection()
    searcher = _Searcher(rules, facts, order, alone, exhausted)
    plain = [o for name, assay in assays.items() for o in plain_objections(facts, name, assay)]
    plain = [_as_allowed(objection, rules) for objection in plain]
    raised = list(earlier)
    while True:
        search = searcher.resume([*plain, *raised])
        ledgers = [
            Ledger(facts, name, assay, searcher.beliefs(search, i))
            for i, (name, assay) in enumerate(assays.items())
        ]
        new = [
            _as_allowed(objection, rules)
            for ledger in ledgers
            for objection in ledger.objections(
                [o for o in raised if o.infection == ledger.infection]
            )
        ]
        if not new:
            break
        raised += new
    calls = {}
    told: list[str] = []
    for i, ledger in enumerate(ledgers):
        own = [o for o in (*plain, *raised) if o.infection == ledger.infection]
        found = searcher.findings(search, i)
        calls[ledger.infection] = released(found, own, ledger, finished=not search.pools)
        told += warnings(calls[ledger.infection], own, ledger)
    return Review(
        pools=tuple(tuple(order[index] for index in pool) for pool in search.pools),
        calls=calls.get("")
        or tuple(for_any({n: c[s] for n, c in calls.items()}) for s in range(len(order))),
        by_infection={name: own for name, own in calls.items() if name},
        objections=tuple(raised),
        warnings=tuple(dict.fromkeys(told)),
    )


def _as_allowed(objection: Objection, rules: Rules) -> Objection:
    """`--no-retest` only flags. A sample that has had no valid test is still owed one."""
    if rules.retest or objection.kind in (*UNTESTED, "asked"):
        return objection
    flagged = (*objection.held, *objection.flagged)
    return replace(objection, alone=(), together=(), flagged=flagged, stray=False)


class _Searcher:
    """The search, which knows samples by their indexes in the design, and tests by their
    outcomes."""

    def __init__(
        self,
        rules: Rules,
        facts: Facts,
        order: Sequence[int],
        alone: frozenset[int],
        exhausted: frozenset[int],
    ) -> None:
        self._rules, self._facts, self._order = rules, facts, order
        self._index = {sample: index for index, sample in enumerate(order)}
        self._exhausted = exhausted
        self._alone = alone
        if facts.assay.invalid_pools == "singly":
            invalid = (t for t in facts.counted if t.result.outcome == Outcome.INVALID)
            self._alone = alone.union(*(test.pool.members for test in invalid))

    def resume(self, objections: Sequence[Objection]) -> Search:
        facts = self._facts
        names = list(facts.assay.infections)
        stray = {(o.about, o.infection) for o in objections if o.stray}
        history: list[list[tuple[Group, Said]]] = [[] for _ in facts.stages]
        for stage, pool, result in facts.counted:
            # To the search, a stray signal is a failed test, and the hold has it repeated.
            said = tuple(
                Outcome.INVALID if (pool.name, name) in stray else result.outcome_for(name)
                for name in names or [""]
            )
            history[stage - 1].append((self._indexes(pool.members), said))
        stages_held = Counter(s for s, _ in {(s, o.after) for o in objections for s in o.held})
        given_up = [sample for sample, times in stages_held.items() if times > MOST_HOLDS]
        return resume(
            self._rules,
            history,
            alone=frozenset(self._indexes(self._alone)),
            exhausted=frozenset(self._indexes([*self._exhausted, *given_up, *facts.withdrawn])),
            holds=list(self._holds(objections, names or [""])),
        )

    def _holds(self, objections: Sequence[Objection], names: list[str]) -> Iterator[Hold]:
        for objection in objections:
            infection = names.index(objection.infection)
            yield Hold(objection.after, self._indexes(objection.alone), False, infection)
            for group in objection.together:
                yield Hold(objection.after, self._indexes(group), True, infection)
        # Late samples go with the strategy while it has stages left. No assumption covers them.
        late, pooled = self._indexes(self._facts.late), self._rules.assume_at_most is None
        yield from (Hold(-1, late, pooled, infection) for infection in range(len(names)) if late)

    def beliefs(self, search: Search, infection: int) -> Beliefs:
        found = beliefs(search, infection)
        return Beliefs(
            *(
                frozenset(self._order[i] for i in part)
                for part in (found.positive, found.cleared, found.open)
            )
        )

    def findings(self, search: Search, infection: int) -> list[Finding]:
        found = findings(search, infection)
        return [found[self._index[sample]] for sample in range(len(self._order))]

    def _indexes(self, samples: Iterable[int]) -> Group:
        return tuple(sorted(self._index[sample] for sample in samples))
