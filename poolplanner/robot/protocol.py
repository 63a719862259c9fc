"""A deck and its steps, written as an Opentrons protocol."""

import json
import math
import textwrap
from collections.abc import Mapping
from functools import cache

from jinja2 import Template

from poolplanner.lab.catalogue import pipette_facts
from poolplanner.lab.hardware import BOTTOM_MM, DROP_REACH_MM, LEAST_FROM_ABOVE_UL, ROBOT_TITLES
from poolplanner.lab.labware import RIM_CLEARANCE_MM
from poolplanner.lab.settings import Lab
from poolplanner.lab.slots import slot_name
from poolplanner.lab.wells import Place, down_columns
from poolplanner.link.advice import NOT_RUN_AGAIN
from poolplanner.rendering import environment
from poolplanner.robot.deck import Deck, trash_slot
from poolplanner.robot.depths import draw_heights
from poolplanner.robot.detours import detours
from poolplanner.robot.pipetting import plate_kind
from poolplanner.robot.steps import reached, step_title, tips_used
from poolplanner.text import visible


def literal(value: object) -> str:
    """Python source for a string, a number or a tuple of them, in plain ASCII."""
    if isinstance(value, str):
        return '"' + value.encode("unicode_escape").decode("ascii").replace('"', '\\"') + '"'
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, int | float):
        return f"{round(value, 2):.10g}"
    raise TypeError(f"no literal for {type(value).__name__}")


@cache
def _template() -> Template:
    return environment({"literal": literal}, html=False).get_template("protocol.py.j2")


def write_protocol(
    deck: Deck,
    lab: Lab,
    *,
    title: str,
    names: Mapping[Place, str],
    volumes: Mapping[Place, float],
    dye_test: bool = False,
) -> bytes:
    """`names` says what each well holds or will hold, and `volumes` how much it starts with."""
    labware = {
        plate: lab.samples.labware if plate_kind(plate) == "samples" else lab.pools.labware
        for plate in deck.plates
    }
    touched = {
        place
        for step in deck.steps
        for end in (step.source, step.destination)
        for place in reached(end, step.channels)
    }
    wells = sorted(
        touched,
        key=lambda place: (list(deck.plates).index(place.plate), down_columns(place.well)),
    )
    channels = sorted({step.channels for step in deck.steps})
    pipettes = {number: lab.robot.pipette(number) for number in channels}
    heights = draw_heights(deck.steps, volumes, lab)
    floors = [
        lab.samples.labware.shape_of(place.well).covering_ul(height)
        for place, height in heights.items()
        if height > BOTTOM_MM
    ]
    has_small_share = any(s.ul < LEAST_FROM_ABOVE_UL and not s.cycles for s in deck.steps)
    source = _template().render(
        dye_test=dye_test,
        title=visible(title),
        lab=lab,
        not_run_again=NOT_RUN_AGAIN,
        robot=ROBOT_TITLES[lab.robot.model],
        trash_slot=slot_name(lab.robot.model, trash_slot(lab.robot)),
        deck=deck,
        plates=[
            (plate, slot, labware[plate].name, plate_kind(plate))
            for plate, slot in deck.plates.items()
        ],
        custom={
            ware.name: textwrap.wrap(json.dumps(ware.custom), 80, drop_whitespace=False)
            for ware in labware.values()
            if ware.custom
        },
        pipettes=pipettes,
        # A run that the first release began has stored too high a speed for the Flex.
        top_speeds={
            number: pipette_facts(pipette.name).max_flow_ul_s
            for number, pipette in pipettes.items()
        },
        dispense_height_mm=min(lab.pools.height_mm, DROP_REACH_MM)
        if has_small_share
        else lab.pools.height_mm,
        # A Flex pushes each last drop out unasked.
        blow_out_below_ul=LEAST_FROM_ABOVE_UL * (has_small_share and lab.robot.model == "ot2"),
        floor_ul=math.ceil(max(floors, default=0)),
        spare_ul=max(step.spare_ul for step in deck.steps),
        detours=detours(deck, labware, {*names, *volumes}, lab.robot),
        one_nozzle=lab.robot.single is None and 1 in channels,
        wells=[
            (*place, visible(names[place]), volumes.get(place, 0), heights.get(place, 0))
            for place in wells
        ],
        steps=[(step, visible(step_title(step, names))) for step in deck.steps],
        tips=tips_used(deck.steps),
        rim_clearance_mm=RIM_CLEARANCE_MM,
    )
    return source.encode("ascii")
