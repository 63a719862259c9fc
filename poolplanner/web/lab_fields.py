"""The lab file's keys as fields of a form, each named `table.key`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from poolplanner.lab.catalogue import PIPETTES, labware_definition, pipette_facts
from poolplanner.lab.hardware import ROBOT_TITLES
from poolplanner.web.fields import ASSAY_TITLES, EXPORT, Field

PRESET = "preset"
"""A menu of the built-in assays. It is no key: it decides what `assay.name` is."""
OWN_ASSAY = "own"
_IF_OWN = f"{PRESET}={OWN_ASSAY}"
_IF_FLEX = "robot.model=flex"
_USUAL = {"": "The usual"}
_COMMAS = "With commas between them."


@dataclass(frozen=True)
class Section:
    title: str
    fields: tuple[Field, ...]
    rare: tuple[Field, ...] = ()
    """Folded away."""
    intro: str = ""


def _ul(name: str, label: str, help_text: str = "") -> Field:
    return Field(name, label, "number", help_text, unit="µL")


def _pipette(key: str, label: str, channels: int) -> Iterator[Field]:
    facts = {
        name: (model, pipette_facts(data))
        for model, known in PIPETTES.items()
        for name, data in known.items()
        if pipette_facts(data).channels == channels
    }
    titles = {name: own.title for name, (_, own) in facts.items()}
    yield Field(
        f"robot.{key}",
        f"{label} pipette",
        choices=titles | {"none": "None"},
        choice_when={name: f"robot.model={model}" for name, (model, _) in facts.items()},
    )
    fits: dict[str, list[str]] = {}
    for name, (_, own) in facts.items():
        for rack in own.filter_tips:
            fits.setdefault(rack, []).append(name)
    yield Field(
        f"robot.{key}_tips",
        f"{label} tips",
        choices={"": "The usual for this pipette"} | {rack: labware_title(rack) for rack in fits},
        choice_when={rack: f"robot.{key}={' '.join(names)}" for rack, names in fits.items()},
    )


def labware_title(name: str) -> str:
    return str(labware_definition(name)["metadata"]["displayName"])


def _control_rules(role: str) -> Iterator[Field]:
    key, label = f"assay.controls.{role}", f"{role.capitalize()} control"
    yield Field(f"{key}.must_show", f"{label} must show", "list")
    yield Field(f"{key}.must_not_show", f"{label} must not show", "list")


@cache
def sections() -> tuple[Section, ...]:
    mounts = _USUAL | {"left": "Left", "right": "Right"}
    formats = {size: f"{size}-well plate" for size in ("96", "384", "48")}
    formats |= {f"rotor-{tubes}": f"Rotor of {tubes} tubes" for tubes in (36, 48, 72, 100)}
    return (
        Section(
            "Robot",
            (
                Field("robot.model", "Robot", choices=ROBOT_TITLES),
                Field("link.address", "Robot's address", help="Only for sending protocols to it."),
                *_pipette("single_channel", "1-channel", 1),
                *_pipette("eight_channel", "8-channel", 8),
            ),
            (
                Field("robot.single_channel_mount", "1-channel mount", choices=mounts),
                Field("robot.eight_channel_mount", "8-channel mount", choices=mounts),
                Field("robot.first_tip", "First free tip"),
                Field("robot.trash_tips", "Empty the trash after", "whole", unit="tips"),
                Field(
                    "robot.trash",
                    "Trash",
                    choices={"bin": "Trash bin", "chute": "Waste chute"},
                    when=_IF_FLEX,
                ),
                Field("robot.sense_liquid", "Pause at an empty sample", "switch", when=_IF_FLEX),
                Field(
                    "robot.body_width_mm",
                    "1-channel's width above its tip",
                    "number",
                    "Change it only if you have measured it.",
                    unit="mm",
                ),
                Field("link.require_verified", "Take no results without the robot's log", "switch"),
            ),
        ),
        Section(
            "Samples",
            (
                Field("samples.labware", "Sample labware"),
                _ul(
                    "samples.loaded_ul",
                    "Least volume of a sample",
                    "One with less may run dry, and read as negative.",
                ),
                _ul("samples.draw_ul", "Draw for one test", "Small pools take more."),
            ),
            (
                _ul("samples.dead_ul", "Dead volume of a sample"),
                Field("samples.height_mm", "Tip height in a sample", "number", unit="mm"),
                Field(
                    "samples.submerge_mm",
                    "Tip depth below the surface",
                    "number",
                    "Left empty, tips go to the bottom. With a depth, a low sample gives nothing. "
                    "To amend a run back to the bottom, give 999.",
                    unit="mm",
                ),
            ),
        ),
        Section(
            "Pools",
            (
                Field("pools.labware", "Pool labware"),
                Field(
                    "pooling.max_pool",
                    "Validated pool size",
                    "whole",
                    "Runs keep to it, unless you ask for more.",
                    unit="samples",
                ),
                _ul("pools.extraction_ul", "Volume for extraction"),
                Field("pooling.prevalence", "Usual share of positives", "percent"),
                Field("pooling.max_stages", "Most stages", "whole", unit="qPCR rounds"),
            ),
            (
                _ul("pools.dead_ul", "Dead volume of a pool"),
                Field("pools.height_mm", "Tip height in a pool", "number", unit="mm"),
                Field("pooling.risks", "Words for risks", "table", example="e.g. contact = 3%"),
                Field("pooling.household_chance", "Spread within a household", "percent"),
            ),
        ),
        Section(
            "Assay",
            (
                Field(PRESET, "Assay", choices=ASSAY_TITLES | {OWN_ASSAY: "Our own assay"}),
                Field("assay.cutoff", "Cut-off", "number", "Detected below this.", unit="Cq"),
                Field("assay.name", "Name of the assay", when=_IF_OWN),
                Field("assay.targets", "Targets", "list", _COMMAS, when=_IF_OWN),
                Field("assay.internal_control", "Internal control"),
                Field("assay.targets_for_positive", "Targets for a positive", "whole"),
                Field(
                    "assay.infections",
                    "Infections of a panel",
                    "table",
                    "One on each line. Each gets its own result.",
                    example="e.g. NG = NG1, NG2",
                    when=_IF_OWN,
                ),
            ),
            (
                Field(
                    "assay.aliases", "Other names of targets", "table", example="e.g. RP = RNaseP"
                ),
                Field("assay.dyes", "Dyes", "table", example="e.g. N1 = FAM"),
                Field("assay.cutoffs", "Cut-offs by target", "table", example="e.g. RP = 35"),
                Field("assay.pool_cutoff", "Cut-off for pools", "number", unit="Cq"),
                Field("assay.earliest_cq", "Earliest believable Cq", "number"),
                Field(
                    "assay.invalid_pools",
                    "An invalid pool is",
                    choices={"repeat": "Made again", "singly": "Tested sample by sample"},
                ),
            ),
        ),
        Section(
            "qPCR plate and controls",
            (
                Field("qpcr.format", "qPCR plate", choices=formats),
                Field("qpcr.positive_control", "Positive control wells", "list"),
                Field("qpcr.negative_control", "Negative control wells", "list"),
                Field("qpcr.extraction_control", "Extraction control wells", "list"),
            ),
            (
                Field("qpcr.replicates", "Replicates", "whole"),
                Field("qpcr.quadrant", "First quadrant", "whole", when="qpcr.format=384"),
                Field("qpcr.one_well_per_target", "One well for each target", "switch"),
                *_control_rules("positive"),
                *_control_rules("negative"),
            ),
            "The robot leaves the controls' wells of the pool plate empty.",
        ),
        Section(
            "Pipetting",
            (),
            (
                Field("pipetting.aspirate_ul_s", "Drawing speed", "number", unit="µL/s"),
                Field("pipetting.dispense_ul_s", "Dispensing speed", "number", unit="µL/s"),
                Field("pipetting.mix_ul_s", "Mixing speed", "number", unit="µL/s"),
                Field("pipetting.wait_s", "Wait after drawing", "number", unit="s"),
                _ul("pipetting.air_gap_ul", "Air gap"),
                Field("pipetting.mix_cycles", "Mixing cycles", "whole"),
                Field("pipetting.touch_tip", "Touch the tip off", "switch"),
                Field("pipetting.tip_per_share", "A fresh tip for every share", "switch"),
            ),
        ),
        Section("Exports", (), EXPORT, "Only for an instrument whose exports are not understood."),
    )


def lab_fields() -> dict[str, Field]:
    return {each.name: each for section in sections() for each in (*section.fields, *section.rare)}
