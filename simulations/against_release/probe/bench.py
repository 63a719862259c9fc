"""What a planned stage asks of the bench, as named facts."""

import html
import re
from collections import defaultdict

from simulations.against_release.probe.attempts import proof_of, table, untagged
from simulations.against_release.probe.robot_work import RobotWork, analysed


def bench_facts(run, status):
    folder = run / f"stage-{status['stage']:02}"
    facts = _from_robot(run, status["protocols"]) | _from_papers(folder)
    return {f"bench: {name}": value for name, value in facts.items()}


def _from_robot(run, protocols):
    work = RobotWork()
    for protocol in protocols:
        work.follow(analysed(run / protocol))
    sources = work.sources.values()
    return {
        "simulator's errors": work.errors,
        "µL that a sample gives": _span(round(each.given_ul, 1) for each in sources),
        "µL that a sample must hold": _span(round(each.needed_ul) for each in sources),
        "µL below which a sample gives nothing": _span(round(s.unreached_ul) for s in sources),
        "mm from a sample's bottom to the tip": _span(each.tip_mm for each in sources),
        "mm from a pool's bottom to the tip": _each(work.pool_heights_mm),
        "µL pushed out": sorted(
            "the pipette's default" if ul is None else f"{ul:g}" for ul in work.push_outs_ul
        ),
        "flow rates": _each(work.flows_ul_s),
        "deck slots": {name: " ".join(sorted(slots)) for name, slots in work.slots.items()},
        "labware": work.labware,
        "pipettes": work.pipettes,
        "tips": dict(work.tips),
        "pauses": {untagged(message): times for message, times in work.pauses.items()},
        "protocols": len(protocols),
        "robot software": sorted(work.software),
    }


def _from_papers(folder):
    proof = proof_of(folder)
    members, qpcr_wells, controls = defaultdict(set), defaultdict(set), defaultdict(set)
    for row in table(folder / "pools.csv"):
        pool = f"{row['pool_plate']} {row['pool_well']}"
        members[pool].add(row["sample_id"])
        qpcr_wells[pool].add(f"{row['qpcr_plate']} {row['qpcr_well']}")
    for row in table(folder / "qpcr-layout.csv"):
        if row["role"] != "pool":
            controls[f"{row['qpcr_plate']} {row['role']}"].add(row["well"])
    return {
        "µL that the map asks for": _asked_by_map(folder / "map.html"),
        "µL in a pool": _span(pool["volume_ul"] for pool in proof["pools"]),
        "pool wells": _joined(members),
        "qPCR wells": _joined(qpcr_wells),
        "control wells": _joined(controls),
        "minutes": proof["minutes"],
        "files": sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*.*")),
    }


def _asked_by_map(path):
    """The map has no key for this. If its words change, this says so, and that is a difference."""
    page = path.read_text(encoding="utf-8") if path.exists() else ""
    item = re.search(r"<li>Samples\b.*?</li>", page, re.DOTALL)
    text = html.unescape(re.sub(r"<.*?>", "", item[0])) if item else ""
    asked = re.findall(r"at\s+least\s+([\d,.]+)\s+µL", text)
    return _span(float(number.replace(",", "")) for number in asked) or "not stated"


def _span(numbers):
    numbers = sorted(set(numbers))
    return " to ".join(f"{number:g}" for number in sorted({*numbers[:1], *numbers[-1:]}))


def _each(numbers_by_name):
    return {
        name: " ".join(f"{number:g}" for number in sorted(numbers))
        for name, numbers in numbers_by_name.items()
    }


def _joined(words_by_name):
    return {name: " ".join(sorted(words)) for name, words in words_by_name.items()}
