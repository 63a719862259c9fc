"""The ways in which a user gives the product a file.

Each works in an empty current folder. It yields the name of a step before trying it, and then the
facts that the step gave.
"""

import shutil
from pathlib import Path

from simulations.against_release.probe.attempts import ask, attempt, proof_of, table, untagged
from simulations.against_release.probe.bench import bench_facts
from simulations.against_release.probe.qpcr import made_up_exports, samples_in

RUN = Path("run")


def export(file):
    yield ""
    read = ask("read", file)
    readings = {}
    for each in read["readings"]:
        readings.setdefault(_reaction(each), []).append(str(each["cq"] or "none"))
    yield {
        "readings": {reaction: " and ".join(cqs) for reaction, cqs in readings.items()},
        "typed results": {each["well"]: each["result"] for each in read["results"]},
        **{
            f"wells listed under {kind}": sorted(map(_reaction, read[kind]))
            for kind in ("doubts", "omitted", "unused", "missing")
        },
    }


def sample_file(file, **options):
    yield ""
    ask("plan", RUN, samples=file, strategy="dorfman:12", **options)
    rows = table(RUN / "calls.csv")
    yield {"samples": {f"{row['plate']} {row['well']}": row["sample_id"] for row in rows}}


def matrix(file, samples, cqs=None):
    """`cqs` is a real run's table of each pool's Cq."""
    yield ""
    search = ask("start", f"matrix:{file}", samples, max_pool=samples)
    yield {"pools": _numbered(search.pools)}
    if cqs:
        yield "its results"
        search = attempt(search.advance, [bool(row["cq"]) for row in table(cqs)])
        yield {"pools": _numbered(search.pools), "negatives": sorted(search.negatives)}


def positive_cqs(file):
    yield ""
    compared = ask(
        "compare", samples=4, prevalence=0.02, strategies=["dorfman:4"], positive_cqs=file
    )
    yield {
        "share missed": {row["strategy"]: round(row["missed"], 3) for row in compared["strategies"]}
    }


def robot_logs(run, logs):
    _copy(run)
    yield ""
    verified = ask("verify", RUN, logs, stage=1)
    yield {
        "pipetting": verified["pipetting"],
        "faults": sorted(f"{untagged(each['pool'])} {each['kind']}" for each in verified["faults"]),
        "step to restart from": verified["restart_from"],
    }


def results_of(run, files):
    _copy(run)
    yield ""
    yield _standing(ask("results", RUN, files))


def planned_results(files, **options):
    yield "stage 1"
    yield _standing(ask("plan", RUN, **options))
    yield "results"
    yield _standing(ask("results", RUN, files))


def first_stage(**options):
    """Leaves the run for other cases to take up."""
    yield ""
    yield _standing(ask("plan", RUN, **options))


def whole_run(command="plan", **options):
    yield "stage 1"
    status = ask(command, RUN, **options)
    yield from _carried_on(status)


def run_folder(run):
    _copy(run)
    yield "opening"
    yield _standing(ask("status", RUN))
    yield "check"
    ask("check", RUN)
    yield from _carried_on(ask("status", RUN))


def _carried_on(status):
    """Two stages with one infected sample, and the calls that they lead to."""
    infected = None
    for step in ("next stage", "calls"):
        if status["finished"]:
            break
        yield _standing(status) | bench_facts(RUN, status)
        yield step
        folder = RUN / f"stage-{status['stage']:02}"
        infected = infected or samples_in(folder)[0]
        status = ask("results", RUN, made_up_exports(folder, infected))
    yield _standing(status)


def _standing(status):
    of_proof = proof_of(RUN / f"stage-{status['stage']:02}")["warnings"]
    calls = table(RUN / "calls.csv") if "calls" in status else []
    return {
        "stage": "finished" if status["finished"] else status["stage"],
        "outcomes": {untagged(pool): word for pool, word in status.get("outcomes", {}).items()},
        "calls": {row["sample_id"]: row["result"] for row in calls},
        "decision": status.get("decision"),
        "warnings": sorted({untagged(text) for text in (*status["warnings"], *of_proof)}),
    }


def _copy(run):
    # Reference files may be read-only, and a copy must not inherit that.
    for path in Path(run).rglob("*"):
        if path.is_file():
            copy = RUN / path.relative_to(run)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _reaction(entry):
    return f"{entry['well']} {entry['target'] or ''}".strip()


def _numbered(pools):
    return {f"pool {n}": " ".join(map(str, pool)) for n, pool in enumerate(pools, 1)}
