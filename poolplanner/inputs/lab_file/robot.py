"""The lab file's [robot]: its pipettes and their tips."""

from typing import Literal

from poolplanner.errors import InputError
from poolplanner.inputs.lab_file.hardware_keys import RobotKeys
from poolplanner.lab.catalogue import PIPETTES, labware_definition, pipette_facts
from poolplanner.lab.hardware import ROBOT_TITLES, Pipette, Robot
from poolplanner.lab.wells import PLATE_96
from poolplanner.text import listing, nearest

PIPETTE_KEYS = {1: "single_channel", 8: "eight_channel"}


def resolve_robot(keys: RobotKeys, air_gap_ul: float | None) -> tuple[Robot, float]:
    """The robot, and the air gap that its tips leave room for."""
    chosen = {channels: _choose_pipette(keys, channels) for channels in PIPETTE_KEYS}
    fitted = {channels: choice for channels, choice in chosen.items() if choice}
    if not fitted:
        raise InputError('[robot] needs a pipette: single_channel and eight_channel are "none".')
    air_gap = air_gap_ul or min(20, min(_tip_ul(*choice) for choice in fitted.values()) / 10)
    pipettes = {
        channels: _pipette(keys, channels, name, tips, air_gap)
        for channels, (name, tips) in fitted.items()
    }
    return _robot(keys, pipettes.get(1), pipettes.get(8)), air_gap


def _choose_pipette(keys: RobotKeys, channels: int) -> tuple[str, str] | None:
    key = PIPETTE_KEYS[channels]
    choices = [name for name in PIPETTES[keys.model] if pipette_facts(name).channels == channels]
    name = (getattr(keys, key) or choices[0]).lower()
    if name == "none":
        return None
    if "96" in name:
        raise InputError(
            f'[robot] {key} = "{name}": poolplanner cannot use a 96-channel pipette. Pools are '
            "made within a plate, by rows and single wells, and it takes both mounts. Fit a "
            "1-channel pipette, an 8-channel or both, and name those."
        )
    if name not in choices:
        raise InputError(
            f'[robot] {key} = "{name}" is not a {channels}-channel pipette of the '
            f'{ROBOT_TITLES[keys.model]}. Did you mean "{nearest(name, choices)}"? '
            f"The choices are {listing([*choices, 'none'])}."
        )
    facts = pipette_facts(name)
    racks = facts.filter_tips
    usual = [rack for rack in racks if rack.endswith("200ul") and facts.max_ul >= 200]
    by_fit = sorted(racks, key=lambda rack: abs(_rack_ul(rack) - facts.max_ul))
    tips = (getattr(keys, f"{key}_tips") or (usual or by_fit)[0]).lower()
    if tips not in racks:
        raise InputError(
            f'[robot] {key}_tips = "{tips}" is not a rack of filter tips for {name}. '
            f'Did you mean "{nearest(tips, racks)}"?'
        )
    return name, tips


def _rack_ul(rack: str) -> float:
    return float(labware_definition(rack)["wells"]["A1"]["totalLiquidVolume"])


def _tip_ul(name: str, tips: str) -> float:
    return min(_rack_ul(tips), pipette_facts(name).max_ul)


def _pipette(keys: RobotKeys, channels: int, name: str, tips: str, air_gap: float) -> Pipette:
    facts = pipette_facts(name)
    tip_ul = _tip_ul(name, tips)
    # A volume too large for one tip is halved, and each half must still be in range.
    if tip_ul - air_gap < 2 * facts.min_ul:
        raise InputError(
            f"[pipetting] air_gap_ul = {air_gap:g} leaves too little room in the {tip_ul:g} µL "
            f"tips of {name}. Use at most {tip_ul - 2 * facts.min_ul:g}."
        )
    eight_mount: Literal["left", "right"] = keys.eight_channel_mount or (
        "right" if keys.single_channel_mount == "left" else "left"
    )
    single_mount = keys.single_channel_mount or ("right" if eight_mount == "left" else "left")
    return Pipette(
        name=name,
        title=facts.title,
        mount=single_mount if channels == 1 else eight_mount,
        tips=tips,
        tips_title=labware_definition(tips)["metadata"]["displayName"],
        min_ul=facts.min_ul,
        load_ul=tip_ul - air_gap,
        max_flow_ul_s=facts.max_flow_ul_s,
    )


def _robot(keys: RobotKeys, single: Pipette | None, eight: Pipette | None) -> Robot:
    if single and eight and single.mount == eight.mount:
        raise InputError(
            f"[robot] has both pipettes on the {single.mount} mount. Put one on each side."
        )
    if keys.first_tip not in PLATE_96:
        raise InputError(f'[robot] first_tip = "{keys.first_tip}" is not between A1 and H12.')
    if keys.model != "flex" and keys.trash == "chute":
        raise InputError('[robot] trash = "chute" needs a Flex. For an OT-2, take that line out.')
    if keys.model != "flex" and keys.sense_liquid:
        raise InputError(
            "[robot] sense_liquid needs a Flex, whose pipettes have pressure sensors. For an OT-2, "
            "take that line out."
        )
    return Robot(
        model=keys.model,
        single=single,
        eight=eight,
        first_tip=keys.first_tip,
        trash_tips=keys.trash_tips,
        trash=keys.trash,
        sense_liquid=keys.sense_liquid,
        body_width_mm=keys.body_width_mm,
    )
