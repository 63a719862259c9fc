"""Every reference file and fixture, in each way that a user might give it."""

from itertools import product

from simulations.against_release.case import Case
from simulations.against_release.installing import CHECKOUT
from simulations.against_release.labs import sample_list

SHARED = CHECKOUT.parent / "shared"
FIELD_CASES = SHARED / "field-cases"
_RUN_FOR_ANY_LOG = CHECKOUT / "tests/runs/fixtures/format-1/run"
_ROTOR_36 = '[qpcr]\nformat = "rotor-36"\n'
_REAL_RUN = """
assay = { targets = ["nCoV"], internal_control = "IEC" }
qpcr = { positive_control = "A8", negative_control = "D8" }
"""


def project_files():
    fixtures = CHECKOUT.glob("tests/**/fixtures")
    named = {p.relative_to(f).as_posix(): p for f in fixtures for p in _files_in(f)}
    templates = ("templates/lab.toml", "templates/demo-samples.csv")
    return {f"fixtures/{n}": p for n, p in named.items()} | {n: CHECKOUT / n for n in templates}


def files_under(folder):
    return {path.relative_to(folder.parent).as_posix(): path for path in _files_in(folder)}


def _files_in(folder):
    return sorted(p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)


def as_export(name, path):
    return Case(f"{name} as an export", "export", {"file": path})


def file_cases(name, path):
    eight = {"samples": "P.csv", "strategy": "dorfman:4"}
    written = {"P.csv": sample_list(8)}
    yield as_export(name, path)
    yield Case(f"{name} as samples", "sample_file", {"file": path})
    yield Case(f"{name} as a lab file", "whole_run", eight | {"lab": path}, written)
    yield Case(f"{name} as positives' Cqs", "positive_cqs", {"file": path})
    yield Case(f"{name} as a log", "robot_logs", {"run": _run_of(path), "logs": [path]})
    cqs = path.with_name("cq.csv")
    for count in sorted({8, _width(path)}):
        options = {"file": path, "samples": count, "cqs": cqs if cqs.exists() else None}
        yield Case(f"{name} as a matrix of {count}", "matrix", options)
    if path.name == "run.json":
        yield Case(f"{name.removesuffix('/run.json')} as a run", "run_folder", {"run": path.parent})


def _run_of(log):
    """The run that holds the log, or lies beside it."""
    runs = (run for run in (log.parent / "run", *log.parents) if (run / "run.json").exists())
    return next(runs, _RUN_FOR_ANY_LOG)


def _width(path):
    return max(path.read_bytes().partition(b"\n")[0][:5000].count(b",") + 1, 8)


def field_runs():
    """The runs that the field cases' README speaks of. The release plans them."""
    if not FIELD_CASES.is_dir():
        return []
    runs = {
        "the run": ("sixteen.csv", FIELD_CASES / "hcv.toml"),
        "a Mic run": ("eight.csv", FIELD_CASES / "mic.toml"),
        "a 48-well run": ("eight.csv", FIELD_CASES / "mic-48.toml"),
        "a rotor-36 run": ("eight.csv", "rotor.toml"),
    }
    return [
        Case(
            name,
            "first_stage",
            {"samples": FIELD_CASES / samples, "strategy": "dorfman:4", "lab": lab},
            {"rotor.toml": _ROTOR_36},
        )
        for name, (samples, lab) in runs.items()
    ]


def field_cases(runs):
    """`runs` gives the folder of each of `field_runs` that the release could plan."""
    for (name, path), (run, folder) in product(files_under(FIELD_CASES).items(), runs.items()):
        yield Case(f"{name} in {run}", "results_of", {"run": folder, "files": [path]})
    tecan = {"file": FIELD_CASES / "tecan-rack-output.csv", "id_column": "Cavity ID"}
    if tecan["file"].exists():
        yield Case("field-cases/tecan-rack-output.csv by Cavity ID", "sample_file", tecan)


def real_run():
    """The one real export whose controls are known, as the results of a full plate."""
    export = SHARED / "qpcr-exports" / "design-analysis-sars-cov-2.csv"
    options = {"samples": "P.csv", "strategy": "soms", "lab": "lab.toml", "files": [export]}
    written = {"P.csv": sample_list(96), "lab.toml": _REAL_RUN}
    if export.exists():
        yield Case(f"qpcr-exports/{export.name} in its run", "planned_results", options, written)


def restarted_runs():
    """A stopped run's log and its restart's are given together."""
    for stopped in sorted(SHARED.glob("robot-api/*/app-log-stopped.json")):
        logs = [stopped, stopped.with_name("app-log-from-step-3.json")]
        name = f"robot-api/{stopped.parent.name}, stopped and restarted"
        yield Case(name, "robot_logs", {"run": _run_of(stopped), "logs": logs})
