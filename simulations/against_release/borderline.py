"""Plates at the edges of each assay's rules, where a changed rule voids a plate or moves a call."""

import tomlkit

from simulations.against_release.case import Case
from simulations.against_release.labs import sample_list

POOL, OTHER_POOL, POSITIVE, BLANK = "A1", "B1", "G12", "H12"
# Lab-file keys, targets, internal control, cut-off, and whether a blank shows that control.
_ASSAYS = {
    "n1-n2-rp": ({"name": "n1-n2-rp"}, ("N1", "N2"), "RP", 40, False),
    "taqpath": ({"name": "taqpath"}, ("ORF1ab", "N", "S"), "MS2", 37, True),
    "own assay": ({"targets": ["Flu"], "internal_control": "IC"}, ("Flu",), "IC", 40, False),
}


def _oddities(targets, internal, cutoff, in_blank):
    """Each is a well, and the Cq values in which it differs from a clean plate."""
    return {
        f"a blank {'without' if in_blank else 'with'} the internal control": (
            BLANK,
            {internal: None if in_blank else 28},
        ),
        "a blank just past the cut-off": (BLANK, {targets[0]: cutoff + 1}),
        "a positive control without the internal control": (POSITIVE, {internal: None}),
        "a pool just before the cut-off": (POOL, dict.fromkeys(targets, cutoff - 0.1)),
        "a pool at the cut-off": (POOL, dict.fromkeys(targets, cutoff)),
        "a pool far past the cut-off": (POOL, dict.fromkeys(targets, cutoff + 4)),
        "a pool with one target": (POOL, {targets[0]: 30}),
        "a pool with a very early Cq": (POOL, dict.fromkeys(targets, 5)),
        "a pool without the internal control": (POOL, {internal: None}),
    }


def borderline_cases():
    options = {"samples": "P.csv", "strategy": "dorfman:4", "lab": "lab.toml", "files": ["Cq.csv"]}
    for assay, (keys, targets, internal, cutoff, in_blank) in _ASSAYS.items():
        nothing = dict.fromkeys(targets)
        clean = {
            POOL: nothing | {internal: 27.1},
            OTHER_POOL: nothing | {internal: 27.4},
            POSITIVE: dict.fromkeys([*targets, internal], 26),
            BLANK: nothing | {internal: 28 if in_blank else None},
        }
        for oddity, (well, cqs) in _oddities(targets, internal, cutoff, in_blank).items():
            written = {
                "lab.toml": tomlkit.dumps({"assay": keys}),
                "P.csv": sample_list(8),
                "Cq.csv": _export(clean | {well: clean[well] | cqs}),
            }
            yield Case(f"{assay}, {oddity}", "planned_results", options, written)


def _export(plate):
    rows = (
        f"{well},{target},{cq or 'Undetermined'}\n"
        for well, cqs in plate.items()
        for target, cq in cqs.items()
    )
    return "Well,Target,Cq\n" + "".join(rows)
