"""The last gate: no negative passes while an objection to it is unsettled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from poolplanner.assay.accounting.facts import Facts
from poolplanner.assay.accounting.objection import UNTESTED, Objection
from poolplanner.assay.accounting.objections import Ledger
from poolplanner.assay.accounting.signals import signal_text
from poolplanner.strategies.calls import UNEXPLAINED, Finding, Result
from poolplanner.text import listing


def _unsettled(objection: Objection, sample: int, facts: Facts) -> bool:
    return sample in objection.held and not any(
        test.stage > objection.after
        and (sample not in objection.alone or len(test.pool.members) == 1)
        for test in facts.negatives_of(sample, objection.infection)
    )


def _stands(objection: Objection, ledger: Ledger) -> bool:
    """Whether it is worth a note beside a negative: a retest answers without explaining."""
    if objection.kind == "signal":
        return objection.about in ledger.shortfalls
    return objection.kind == "name" or bool(objection.flagged)


def released(
    found: Sequence[Finding], objections: Sequence[Objection], ledger: Ledger, *, finished: bool
) -> tuple[Finding, ...]:
    """The search's findings for one infection, as they may be reported."""
    against = defaultdict(list)
    for objection in objections:
        for sample in (*objection.held, *objection.flagged):
            against[sample].append(objection)

    def call(sample: int, finding: Finding) -> Finding:
        if sample in ledger.facts.withdrawn:
            had = " It had tested positive." * (finding.result == "positive")
            return Finding(
                "invalid", flag=f"Withdrawn: {ledger.facts.withdrawn[sample].rstrip('.')}.{had}"
            )
        own = against[sample]
        if finding.result == "positive":
            return finding
        if holding := [each for each in own if _unsettled(each, sample, ledger.facts)]:
            return _held(sample, finding, holding, finished)
        if finding.result != "negative":
            return finding
        if sample in ledger.waiting:
            return Finding("pending")
        notes = [_answered(each, sample) for each in own if _stands(each, ledger)]
        notes += _past_cutoff(sample, ledger) if notes else ()
        kept = finding.flag.replace(UNEXPLAINED, "") if notes else finding.flag
        return replace(finding, flag=" ".join([*notes, kept]).strip())

    return tuple(call(sample, finding) for sample, finding in enumerate(found))


def _held(sample: int, finding: Finding, holding: Sequence[Objection], finished: bool) -> Finding:
    why = " ".join(dict.fromkeys(objection.why for objection in holding))
    if not finished:
        return Finding(
            "pending", flag=f"Held: {why} {_remedy(any(sample in o.alone for o in holding))}"
        )
    failed = finding.result == "invalid" or all(o.kind in UNTESTED for o in holding)
    result: Result = "invalid" if failed else "inconclusive"
    return Finding(result, flag=f"{why} No retest has settled that. Test a new specimen.")


def _remedy(alone: bool) -> str:
    return f"{'A test of the sample alone' if alone else 'A fresh test of the pool'} settles it."


def _answered(objection: Objection, sample: int) -> str:
    if sample in objection.held:
        return f"{objection.why} This sample was retested, and was negative."
    return objection.why


def _past_cutoff(sample: int, ledger: Ledger) -> list[str]:
    """A sample that is too weak for the assay's rule may still be where a signal came from."""
    cqs = ledger.own_cqs(sample)
    return [
        f"Alone it showed {signal_text(cqs)}, past the cut-off: consider a new specimen."
    ] * bool(cqs)


def warnings(
    calls: Sequence[Finding], objections: Sequence[Objection], ledger: Ledger
) -> Iterator[str]:
    """One for each objection that still holds a call, or that stands beside a negative."""
    facts = ledger.facts
    for objection in (each for each in objections if each.kind != "asked"):
        held = [
            s
            for s in objection.held
            if calls[s].result == "pending" and _unsettled(objection, s, facts)
            if s in ledger.beliefs.open
        ]
        negative = [
            s for s in (*objection.held, *objection.flagged) if calls[s].result == "negative"
        ]
        if held:
            names = listing((facts.ids[sample] for sample in sorted(held)), most=6)
            alone = "A test of the sample alone" if len(held) == 1 else "A test of each alone"
            how = alone if set(held) <= set(objection.alone) else "A fresh test"
            yield f"Held: {names}. {objection.why} {how} settles it, and this run plans that."
        elif negative and _stands(objection, ledger):
            retested = (
                " Retests did not find one."
                if objection.held and objection.kind == "signal"
                else ""
            )
            yield f"{objection.why}{retested}"


def for_any(calls: dict[str, Finding]) -> Finding:
    """A panel's call on a sample, from those for its infections."""
    order: tuple[Result, ...] = ("positive", "pending", "inconclusive", "invalid", "negative")
    bases = ("assumed", "pooled", "inferred", "tested", "")
    deciding = min(
        calls.values(), key=lambda call: (order.index(call.result), bases.index(call.basis))
    )
    flags = {call.flag for call in calls.values()}
    each = " ".join(f"{name}: {call.flag}" for name, call in calls.items() if call.flag)
    return replace(deciding, flag=flags.pop() if len(flags) == 1 else each)
