"""The spread of lab files, and the runs that each is taken through."""

import json
from itertools import product

import tomlkit

from simulations.against_release.case import Case

FLAT = "corning_96_wellplate_360ul_flat"
PCR = "biorad_96_wellplate_200ul_pcr"
TUBES_2ML = "opentrons_24_tuberack_nest_2ml_screwcap"
TUBES_15ML = "opentrons_15_tuberack_falcon_15ml_conical"


def _rack(name, rows, columns, pitch_mm, diameter_mm, depth_mm, volume_ul):
    """A lab's own labware, as Opentrons' Labware Creator describes it."""
    ordering = [[f"{row}{column + 1}" for row in "ABCDEFGH"[:rows]] for column in range(columns)]
    well = {"shape": "circular", "diameter": diameter_mm, "depth": depth_mm, "z": 4}
    return json.dumps(
        {
            "schemaVersion": 2,
            "version": 1,
            "namespace": "custom_beta",
            "brand": {"brand": "made up"},
            "metadata": {
                "displayName": name,
                "displayCategory": "tubeRack",
                "displayVolumeUnits": "µL",
            },
            "parameters": {
                "format": "irregular",
                "isTiprack": False,
                "isMagneticModuleCompatible": False,
                "loadName": name,
            },
            "dimensions": {"xDimension": 127.76, "yDimension": 85.48, "zDimension": depth_mm + 4},
            "cornerOffsetFromSlot": {"x": 0, "y": 0, "z": 0},
            "ordering": ordering,
            "groups": [{"metadata": {}, "wells": [name for each in ordering for name in each]}],
            "wells": {
                name: well
                | {"totalLiquidVolume": volume_ul}
                | {"x": 14.38 + pitch_mm * x, "y": 74.24 - pitch_mm * y}
                for x, column in enumerate(ordering)
                for y, name in enumerate(column)
            },
        }
    )


OWN_LABWARE = {
    "swab_tubes.json": _rack("swab_tubes", 4, 6, 20, 14, 95, 12_000),
    "narrow_tubes.json": _rack("narrow_tubes", 4, 6, 20, 9, 75, 4500),
    "storage_tubes.json": _rack("storage_tubes", 8, 12, 9, 6.5, 40, 1200),
}

_FLEX = {"model": "flex"}
_P20_ALONE = {"single_channel": "none", "eight_channel": "p20_multi_gen2"}
_SMALL_POOLS = {"extraction_ul": 100}
_OWN_ASSAY = {"targets": ["Flu"], "internal_control": "IC"}

# These meet both robots.
_VESSELS = {
    "defaults": {},
    "500 µL": {"samples": {"loaded_ul": 500}},
    "1900 µL": {"samples": {"loaded_ul": 1900}},
    "submerge 5": {"samples": {"submerge_mm": 5}},
    "submerge 999": {"samples": {"submerge_mm": 999}},
    "flat samples": {"samples": {"labware": FLAT}, "pools": _SMALL_POOLS},
    "PCR pools": {
        "samples": {"draw_ul": 20},
        "pools": {"labware": PCR, "extraction_ul": 40, "dead_ul": 10},
    },
    "2 mL tubes": {"samples": {"labware": TUBES_2ML}},
    "15 mL tubes": {"samples": {"labware": TUBES_15ML, "loaded_ul": 2000}},
    "swab tubes": {"samples": {"labware": "swab_tubes.json", "loaded_ul": 3000}},
    "8-channel alone": {"robot": {"single_channel": "none"}},
    "single alone": {"robot": {"eight_channel": "none"}},
}

_OTHERS = {
    "ot2 p20s": {
        "robot": {"single_channel": "p20_single_gen2", "eight_channel": "p20_multi_gen2"},
        "samples": {"loaded_ul": 1200},
        "pools": {"extraction_ul": 50},
    },
    "ot2 p20 8-channel alone": {"robot": _P20_ALONE, "samples": {"loaded_ul": 1200}},
    "ot2 p1000": {"robot": {"single_channel": "p1000_single_gen2"}},
    "ot2 first generation": {
        "robot": {"single_channel": "p300_single", "eight_channel": "p50_multi"}
    },
    "ot2 mounts swapped": {
        "robot": {"single_channel_mount": "left", "eight_channel_mount": "right"}
    },
    "ot2 few tips": {"robot": {"first_tip": "C11", "trash_tips": 8}},
    "flex 50s": {
        "robot": _FLEX | {"single_channel": "flex_1channel_50", "eight_channel": "flex_8channel_50"}
    },
    "flex chute and sensing": {"robot": _FLEX | {"trash": "chute", "sense_liquid": True}},
    "ot2 400 µL": {"samples": {"loaded_ul": 400}},
    "ot2 500 µL submerge 3": {"samples": {"loaded_ul": 500, "submerge_mm": 3}},
    "ot2 raised tips": {"samples": {"height_mm": 4, "dead_ul": 250}, "pools": {"height_mm": 2}},
    "ot2 small draws": {"samples": {"draw_ul": 25}, "pools": {"extraction_ul": 50}},
    "ot2 large pools": {"samples": {"draw_ul": 200}, "pools": {"extraction_ul": 400}},
    "ot2 flat pools": {"pools": {"labware": FLAT} | _SMALL_POOLS},
    "ot2 PCR samples": {
        "samples": {"labware": PCR, "loaded_ul": 160, "dead_ul": 15, "draw_ul": 20},
        "pools": {"extraction_ul": 40},
    },
    "ot2 24-well samples": {"samples": {"labware": "corning_24_wellplate_3.4ml_flat"}},
    "ot2 2.4 mL plates": {
        "samples": {"labware": "usascientific_96_wellplate_2.4ml_deep"},
        "pools": {"labware": "usascientific_96_wellplate_2.4ml_deep"},
    },
    "ot2 tubes as pools": {
        "pools": {"labware": "opentrons_24_tuberack_eppendorf_1.5ml_safelock_snapcap"}
    },
    "ot2 p1000 in 15 mL tubes": {
        "robot": {"single_channel": "p1000_single_gen2"},
        "samples": {"labware": TUBES_15ML, "loaded_ul": 6000},
    },
    "ot2 50 mL tubes": {
        "samples": {"labware": "opentrons_6_tuberack_falcon_50ml_conical", "loaded_ul": 5000}
    },
    "ot2 narrow tubes": {"samples": {"labware": "narrow_tubes.json", "loaded_ul": 1000}},
    "ot2 storage tubes": {"samples": {"labware": "storage_tubes.json", "loaded_ul": 800}},
    "ot2 slow pipetting": {
        "pipetting": {"aspirate_ul_s": 20, "dispense_ul_s": 30, "air_gap_ul": 10, "mix_cycles": 5}
    },
    "ot2 taqpath": {"assay": {"name": "taqpath"}},
    "ot2 own assay": {"assay": _OWN_ASSAY | {"cutoff": 38, "dyes": {"Flu": "FAM", "IC": "VIC"}}},
    "ot2 no internal control": {"assay": {"targets": ["Flu"]}},
    "ot2 panel": {
        "assay": {
            "targets": ["CT", "NG"],
            "internal_control": "IC",
            "infections": {"CT": ["CT"], "NG": ["NG"]},
        }
    },
    "ot2 qPCR 384": {"qpcr": {"format": 384, "quadrant": 2, "replicates": 2}},
    "ot2 qPCR 48": {"qpcr": {"format": 48}},
    "ot2 qPCR rotor": {"qpcr": {"format": "rotor-72"}},
    "ot2 well per target": {"qpcr": {"one_well_per_target": True}},
    "ot2 own control wells": {"qpcr": {"positive_control": "A1", "negative_control": ["B1", "H6"]}},
}

LABS = {
    f"{model} {name}": tables | {"robot": {"model": model} | tables.get("robot", {})}
    for model, (name, tables) in product(("ot2", "flex"), _VESSELS.items())
} | _OTHERS

# Every lab makes pools of four. These are the other runs: a lab, a strategy, and how many samples.
_RUNS = [
    ("ot2 defaults", "dorfman:8", 96),
    ("flex defaults", "dorfman:8", 96),
    ("ot2 defaults", "dorfman:12", 400),
    ("ot2 defaults", "individual", 10),
    ("ot2 defaults", "hierarchical:16,4", 32),
    ("ot2 defaults", "sofa:16", 16),
    ("ot2 defaults", "array:4x4", 16),
    ("flex defaults", "array:4x4", 16),
    ("ot2 defaults", "auto", 48),
    ("ot2 500 µL", "auto", 24),
    ("ot2 500 µL", "hierarchical:8,2", 16),
    ("ot2 2 mL tubes", "dorfman:10", 30),
    ("ot2 p20s", "array:3x3", 9),
]

_UPGRADED_IN_MID_RUN = (
    "ot2 defaults",
    "flex defaults",
    "ot2 500 µL",
    "ot2 submerge 5",
    "ot2 flat samples",
    "ot2 15 mL tubes",
    "ot2 narrow tubes",
    "ot2 8-channel alone",
    "ot2 p20 8-channel alone",
    "ot2 taqpath",
)


def sample_list(count):
    return "sample_id\n" + "".join(f"S{number:03}\n" for number in range(1, count + 1))


def _case(name, way, lab, count=16, **options):
    written = {"lab.toml": tomlkit.dumps(LABS[lab]), "P.csv": sample_list(count)}
    written |= {file: text for file, text in OWN_LABWARE.items() if file in written["lab.toml"]}
    return Case(name, way, {"samples": "P.csv", "lab": "lab.toml", **options}, written)


def runs_to_begin():
    """The release plans these, and both versions go on with them."""
    return [
        _case(f"{lab}, begun by the release", "first_stage", lab, strategy="dorfman:4")
        for lab in _UPGRADED_IN_MID_RUN
    ]


def lab_cases():
    for lab in LABS:
        yield _case(lab, "whole_run", lab, strategy="dorfman:4")
    for lab, strategy, count in _RUNS:
        name = f"{lab}, {strategy} of {count}"
        yield _case(name, "whole_run", lab, count, strategy=strategy, prevalence=0.02)
    survey = {
        "p0": 0.01,
        "p1": 0.2,
        "people": 16,
        "subpools": 4,
        "threshold": 1,
        "start": "root",
        "seed": 1,
    }
    yield _case(
        "ot2 defaults, survey", "whole_run", "ot2 defaults", command="survey_plan", **survey
    )
