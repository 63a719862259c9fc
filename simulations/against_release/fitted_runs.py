"""A run made to fit an export, since `results` asks more of a file than `read` does."""

import re

import tomlkit

from simulations.against_release.case import Case
from simulations.against_release.labs import sample_list

_SAMPLE_WELLS = [f"{row}1" for row in "ABCDEFGH"]
_CLEAR_CQS = (12, 35)


def fitted_run(name, path, readings):
    """Single tests of one target, by the release's `readings`. None if no wells can be controls."""
    by_target = {}
    for reaction, cq in readings.items():
        if (named := re.fullmatch(r"([A-P]\d+)(?: (.+))?", reaction)) and " and " not in cq:
            by_target.setdefault(named[2] or "Target", {})[named[1]] = cq
    for target, cqs in by_target.items():
        negative = next((well for well, cq in cqs.items() if cq == "none"), None)
        positive = next((well for well, cq in cqs.items() if _is_clear(cq)), None)
        others = [well for well in cqs if well not in (negative, positive)]
        if negative and positive and others:
            wells = dict(zip(_SAMPLE_WELLS, others, strict=False))
            is_large = any(well[0] > "H" or int(well[1:]) > 12 for well in cqs)
            qpcr = {
                "format": 384 if is_large else 96,
                "wells": wells | {"G12": positive, "H12": negative},
            }
            lab = tomlkit.dumps({"assay": {"targets": [target]}, "qpcr": qpcr})
            options = {"samples": "P.csv", "strategy": "individual", "lab": "lab.toml"}
            written = {"lab.toml": lab, "P.csv": sample_list(len(wells))}
            where = f"{name} in a run that fits it"
            return Case(where, "planned_results", options | {"files": [path]}, written)
    return None


def _is_clear(cq):
    return cq != "none" and _CLEAR_CQS[0] < float(cq) < _CLEAR_CQS[1]
