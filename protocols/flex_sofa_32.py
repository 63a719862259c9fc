"""Pools samples on the Flex: steps 1 to 33, with 112 filter tips. Written by poolplanner.

Set the deck up as map.html shows. The tables below say everything that the robot will do.
A tip enters one sample only. It dispenses from above the liquid, except in its last well,
and each pool is mixed once it is complete.

If the run stops, cancel it first, and never skip a step in error recovery. Then find the last
"Step N done" in its run log. Load full tip racks, start this protocol again, and set "Start at
step" to N + 1 and "First tip" to A1. If it stopped while dispensing or mixing, skip that step,
and have its pools set to invalid with the results. After a power cut, pool afresh: see the map.
After a stop, never use the App's "Run again": it starts from the same step as before, and doses
pools twice.

After any edit, prove this file again with: poolplanner check RUN
"""

from collections import namedtuple
from itertools import groupby

from opentrons.types import Location, Point

metadata = {
    "protocolName": "example sofa 32: stage 1 (XMPLS)",
    "description": "Sample pooling, written by poolplanner. Follow map.html.",
}
requirements = {"robotType": "Flex", "apiLevel": "2.20"}

ASPIRATE_UL_S = 50
DISPENSE_UL_S = 100
FROM_ABOVE_UL_S = 716  # fast, so that no drop stays hanging
MIX_UL_S = 150
WAIT_S = 1
AIR_GAP_UL = 20
SPARE_UL = 0  # with several shares in a load: half goes back, and half to the trash
SAMPLE_HEIGHT_MM = 1  # at least; WELLS has each sample's own
POOL_HEIGHT_MM = 1
DISPENSE_HEIGHT_MM = 1
LEAVE_MM_S = 30
TOUCH_TIP = True
BELOW_RIM_MM = 2
TRASH_TIPS = 288

Plate = namedtuple("Plate", "slot labware holds")
Pipette = namedtuple("Pipette", "name mount tips load_ul max_ul_s")
Step = namedtuple("Step", "number tip channels source destination ul mix_cycles title")

# fmt: off
PLATES = {
    "P1": Plate("C2", "nest_96_wellplate_2ml_deep", "samples"),
    "S1-MERGE-1": Plate("B2", "nest_96_wellplate_2ml_deep", "merge"),
    "S1-POOLS-1": Plate("C3", "nest_96_wellplate_2ml_deep", "pools"),
}
TIP_RACKS = {
    "C1": "opentrons_flex_96_filtertiprack_200ul",
    "B1": "opentrons_flex_96_filtertiprack_200ul",
}
PIPETTES = {  # by the number of tips in use
    1: Pipette("flex_1channel_1000", "right", "opentrons_flex_96_filtertiprack_200ul", 180, 727.3),
    8: Pipette("flex_8channel_1000", "left", "opentrons_flex_96_filtertiprack_200ul", 180, 744.6),
}

# Steps with the same tip number share a tip. With 8 channels, a well stands for its whole column.
STEPS = [
    # step, tip, channels, from, to, uL, mix cycles, title
    Step(1, 1, 8, ("P1", "A1"), ("S1-MERGE-1", "A1"), 50, 0, "S001 ... S008 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(2, 2, 8, ("P1", "A2"), ("S1-MERGE-1", "A1"), 50, 0, "S009 ... S016 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(3, 3, 8, ("P1", "A3"), ("S1-MERGE-1", "A1"), 50, 0, "S017 ... S024 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(4, 4, 8, ("P1", "A4"), ("S1-MERGE-1", "A1"), 50, 0, "S025 ... S032 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(5, 5, 8, ("P1", "A5"), ("S1-MERGE-1", "A1"), 50, 0, "S033 ... S040 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(6, 6, 8, ("P1", "A6"), ("S1-MERGE-1", "A1"), 50, 0, "S041 ... S048 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(7, 7, 8, ("P1", "A7"), ("S1-MERGE-1", "A1"), 50, 0, "S049 ... S056 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(8, 8, 8, ("P1", "A8"), ("S1-MERGE-1", "A1"), 50, 0, "S057 ... S064 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(9, 9, 8, ("P1", "A9"), ("S1-MERGE-1", "A1"), 50, 0, "S065 ... S072 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(10, 10, 8, ("P1", "A10"), ("S1-MERGE-1", "A1"), 50, 0, "S073 ... S080 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(11, 10, 8, ("S1-MERGE-1", "A1"), ("S1-MERGE-1", "A1"), 180, 3, "mix part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(12, 11, 8, ("P1", "A11"), ("S1-MERGE-1", "A2"), 50, 0, "S081 ... S088 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(13, 12, 8, ("P1", "A12"), ("S1-MERGE-1", "A2"), 50, 0, "S089 ... S096 into part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(14, 12, 8, ("S1-MERGE-1", "A2"), ("S1-MERGE-1", "A2"), 40, 3, "mix part of P01-S1-XMPLS ... part of P03-S1-XMPLS"),
    Step(15, 13, 1, ("S1-MERGE-1", "A1"), ("S1-POOLS-1", "A1"), 80, 0, "part of P01-S1-XMPLS into P01-S1-XMPLS"),
    Step(16, 14, 1, ("S1-MERGE-1", "B1"), ("S1-POOLS-1", "A1"), 80, 0, "part of P01-S1-XMPLS into P01-S1-XMPLS"),
    Step(17, 15, 1, ("S1-MERGE-1", "C1"), ("S1-POOLS-1", "A1"), 80, 0, "part of P01-S1-XMPLS into P01-S1-XMPLS"),
    Step(18, 16, 1, ("S1-MERGE-1", "D1"), ("S1-POOLS-1", "B1"), 80, 0, "part of P02-S1-XMPLS into P02-S1-XMPLS"),
    Step(19, 17, 1, ("S1-MERGE-1", "E1"), ("S1-POOLS-1", "B1"), 80, 0, "part of P02-S1-XMPLS into P02-S1-XMPLS"),
    Step(20, 18, 1, ("S1-MERGE-1", "F1"), ("S1-POOLS-1", "B1"), 80, 0, "part of P02-S1-XMPLS into P02-S1-XMPLS"),
    Step(21, 19, 1, ("S1-MERGE-1", "G1"), ("S1-POOLS-1", "C1"), 80, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(22, 20, 1, ("S1-MERGE-1", "H1"), ("S1-POOLS-1", "C1"), 80, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(23, 21, 1, ("S1-MERGE-1", "A2"), ("S1-POOLS-1", "A1"), 16, 0, "part of P01-S1-XMPLS into P01-S1-XMPLS"),
    Step(24, 21, 1, ("S1-POOLS-1", "A1"), ("S1-POOLS-1", "A1"), 164, 3, "mix P01-S1-XMPLS"),
    Step(25, 22, 1, ("S1-MERGE-1", "B2"), ("S1-POOLS-1", "B1"), 16, 0, "part of P02-S1-XMPLS into P02-S1-XMPLS"),
    Step(26, 22, 1, ("S1-POOLS-1", "B1"), ("S1-POOLS-1", "B1"), 164, 3, "mix P02-S1-XMPLS"),
    Step(27, 23, 1, ("S1-MERGE-1", "C2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(28, 24, 1, ("S1-MERGE-1", "D2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(29, 25, 1, ("S1-MERGE-1", "E2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(30, 26, 1, ("S1-MERGE-1", "F2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(31, 27, 1, ("S1-MERGE-1", "G2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(32, 28, 1, ("S1-MERGE-1", "H2"), ("S1-POOLS-1", "C1"), 16, 0, "part of P03-S1-XMPLS into P03-S1-XMPLS"),
    Step(33, 28, 1, ("S1-POOLS-1", "C1"), ("S1-POOLS-1", "C1"), 164, 3, "mix P03-S1-XMPLS"),
]

WELLS = [
    # plate, well, name, least uL at the start, mm above its bottom from which a sample is drawn
    ("P1", "A1", "S001", 1500, 1),
    ("P1", "B1", "S002", 1500, 1),
    ("P1", "C1", "S003", 1500, 1),
    ("P1", "D1", "S004", 1500, 1),
    ("P1", "E1", "S005", 1500, 1),
    ("P1", "F1", "S006", 1500, 1),
    ("P1", "G1", "S007", 1500, 1),
    ("P1", "H1", "S008", 1500, 1),
    ("P1", "A2", "S009", 1500, 1),
    ("P1", "B2", "S010", 1500, 1),
    ("P1", "C2", "S011", 1500, 1),
    ("P1", "D2", "S012", 1500, 1),
    ("P1", "E2", "S013", 1500, 1),
    ("P1", "F2", "S014", 1500, 1),
    ("P1", "G2", "S015", 1500, 1),
    ("P1", "H2", "S016", 1500, 1),
    ("P1", "A3", "S017", 1500, 1),
    ("P1", "B3", "S018", 1500, 1),
    ("P1", "C3", "S019", 1500, 1),
    ("P1", "D3", "S020", 1500, 1),
    ("P1", "E3", "S021", 1500, 1),
    ("P1", "F3", "S022", 1500, 1),
    ("P1", "G3", "S023", 1500, 1),
    ("P1", "H3", "S024", 1500, 1),
    ("P1", "A4", "S025", 1500, 1),
    ("P1", "B4", "S026", 1500, 1),
    ("P1", "C4", "S027", 1500, 1),
    ("P1", "D4", "S028", 1500, 1),
    ("P1", "E4", "S029", 1500, 1),
    ("P1", "F4", "S030", 1500, 1),
    ("P1", "G4", "S031", 1500, 1),
    ("P1", "H4", "S032", 1500, 1),
    ("P1", "A5", "S033", 1500, 1),
    ("P1", "B5", "S034", 1500, 1),
    ("P1", "C5", "S035", 1500, 1),
    ("P1", "D5", "S036", 1500, 1),
    ("P1", "E5", "S037", 1500, 1),
    ("P1", "F5", "S038", 1500, 1),
    ("P1", "G5", "S039", 1500, 1),
    ("P1", "H5", "S040", 1500, 1),
    ("P1", "A6", "S041", 1500, 1),
    ("P1", "B6", "S042", 1500, 1),
    ("P1", "C6", "S043", 1500, 1),
    ("P1", "D6", "S044", 1500, 1),
    ("P1", "E6", "S045", 1500, 1),
    ("P1", "F6", "S046", 1500, 1),
    ("P1", "G6", "S047", 1500, 1),
    ("P1", "H6", "S048", 1500, 1),
    ("P1", "A7", "S049", 1500, 1),
    ("P1", "B7", "S050", 1500, 1),
    ("P1", "C7", "S051", 1500, 1),
    ("P1", "D7", "S052", 1500, 1),
    ("P1", "E7", "S053", 1500, 1),
    ("P1", "F7", "S054", 1500, 1),
    ("P1", "G7", "S055", 1500, 1),
    ("P1", "H7", "S056", 1500, 1),
    ("P1", "A8", "S057", 1500, 1),
    ("P1", "B8", "S058", 1500, 1),
    ("P1", "C8", "S059", 1500, 1),
    ("P1", "D8", "S060", 1500, 1),
    ("P1", "E8", "S061", 1500, 1),
    ("P1", "F8", "S062", 1500, 1),
    ("P1", "G8", "S063", 1500, 1),
    ("P1", "H8", "S064", 1500, 1),
    ("P1", "A9", "S065", 1500, 1),
    ("P1", "B9", "S066", 1500, 1),
    ("P1", "C9", "S067", 1500, 1),
    ("P1", "D9", "S068", 1500, 1),
    ("P1", "E9", "S069", 1500, 1),
    ("P1", "F9", "S070", 1500, 1),
    ("P1", "G9", "S071", 1500, 1),
    ("P1", "H9", "S072", 1500, 1),
    ("P1", "A10", "S073", 1500, 1),
    ("P1", "B10", "S074", 1500, 1),
    ("P1", "C10", "S075", 1500, 1),
    ("P1", "D10", "S076", 1500, 1),
    ("P1", "E10", "S077", 1500, 1),
    ("P1", "F10", "S078", 1500, 1),
    ("P1", "G10", "S079", 1500, 1),
    ("P1", "H10", "S080", 1500, 1),
    ("P1", "A11", "S081", 1500, 1),
    ("P1", "B11", "S082", 1500, 1),
    ("P1", "C11", "S083", 1500, 1),
    ("P1", "D11", "S084", 1500, 1),
    ("P1", "E11", "S085", 1500, 1),
    ("P1", "F11", "S086", 1500, 1),
    ("P1", "G11", "S087", 1500, 1),
    ("P1", "H11", "S088", 1500, 1),
    ("P1", "A12", "S089", 1500, 1),
    ("P1", "B12", "S090", 1500, 1),
    ("P1", "C12", "S091", 1500, 1),
    ("P1", "D12", "S092", 1500, 1),
    ("P1", "E12", "S093", 1500, 1),
    ("P1", "F12", "S094", 1500, 1),
    ("P1", "G12", "S095", 1500, 1),
    ("P1", "H12", "S096", 1500, 1),
    ("S1-MERGE-1", "A1", "part of P01-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "B1", "part of P01-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "C1", "part of P01-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "D1", "part of P02-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "E1", "part of P02-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "F1", "part of P02-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "G1", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "H1", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "A2", "part of P01-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "B2", "part of P02-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "C2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "D2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "E2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "F2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "G2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-MERGE-1", "H2", "part of P03-S1-XMPLS", 0, 0),
    ("S1-POOLS-1", "A1", "P01-S1-XMPLS", 0, 0),
    ("S1-POOLS-1", "B1", "P02-S1-XMPLS", 0, 0),
    ("S1-POOLS-1", "C1", "P03-S1-XMPLS", 0, 0),
]

# A used tip goes round clean tips and open wells. Any other journey is straight.
DETOURS = {
    # (channels, from, to): the points to pass, in mm from the deck's front left corner
    (8, ("P1", "A1"), ("S1-MERGE-1", "A1")): ((167, 181), (167, 288)),
    (8, ("S1-MERGE-1", "A1"), "trash"): ((167, 288), (167, 363)),
    (8, ("P1", "A2"), ("S1-MERGE-1", "A1")): ((167, 181), (167, 288)),
    (8, ("P1", "A3"), ("S1-MERGE-1", "A1")): ((167, 181), (167, 288)),
    (8, ("P1", "A4"), ("S1-MERGE-1", "A1")): ((167, 181), (167, 288)),
    (8, ("P1", "A5"), ("S1-MERGE-1", "A1")): ((214, 107), (167, 107), (167, 288)),
    (8, ("P1", "A6"), ("S1-MERGE-1", "A1")): ((223, 107), (167, 107), (167, 288)),
    (8, ("P1", "A7"), ("S1-MERGE-1", "A1")): ((232, 107), (167, 107), (167, 288)),
    (8, ("P1", "A8"), ("S1-MERGE-1", "A1")): ((241, 107), (167, 107), (167, 288)),
    (8, ("P1", "A9"), ("S1-MERGE-1", "A1")): ((289, 181), (289, 107), (167, 107), (167, 288)),
    (8, ("P1", "A10"), ("S1-MERGE-1", "A1")): ((289, 181), (289, 107), (167, 107), (167, 288)),
    (8, ("P1", "A11"), ("S1-MERGE-1", "A2")): ((289, 181), (289, 256)),
    (8, ("P1", "A12"), ("S1-MERGE-1", "A2")): ((289, 181), (289, 256)),
    (1, ("S1-MERGE-1", "A1"), ("S1-POOLS-1", "A1")): ((178, 300), (199, 300)),
    (1, ("S1-MERGE-1", "B1"), ("S1-POOLS-1", "A1")): ((167, 279), (167, 214)),
    (1, ("S1-MERGE-1", "C1"), ("S1-POOLS-1", "A1")): ((167, 270), (167, 214)),
    (1, ("S1-MERGE-1", "D1"), ("S1-POOLS-1", "B1")): ((167, 261), (167, 214), (178, 214)),
    (1, ("S1-POOLS-1", "B1"), "trash"): ((354, 172),),
    (1, ("S1-MERGE-1", "E1"), ("S1-POOLS-1", "B1")): ((124, 215), (178, 214)),
    (1, ("S1-MERGE-1", "F1"), ("S1-POOLS-1", "B1")): ((124, 215), (178, 214)),
    (1, ("S1-MERGE-1", "G1"), ("S1-POOLS-1", "C1")): ((124, 215), (289, 193)),
    (1, ("S1-POOLS-1", "C1"), "trash"): ((354, 163),),
    (1, ("S1-MERGE-1", "H1"), ("S1-POOLS-1", "C1")): ((178, 214), (289, 193)),
}
# fmt: on


def add_parameters(parameters):
    parameters.add_int(
        variable_name="start_at",
        display_name="Start at step",
        description="After an interruption: the step after the last one that the log calls done.",
        default=STEPS[0].number,
        minimum=STEPS[0].number,
        maximum=STEPS[-1].number,
    )
    tips = [f"{row}{column}" for column in range(1, 13) for row in "ABCDEFGH"]
    parameters.add_str(
        variable_name="first_tip",
        display_name="First tip",
        description="The first free tip, counting down the columns. A1 for full racks.",
        default="A1",
        choices=[{"display_name": tip, "value": tip} for tip in tips],
    )


def run(protocol):
    protocol.comment(metadata["protocolName"])
    robot = Robot(protocol)
    to_do = [step for step in STEPS if step.number >= protocol.params.start_at]
    for _, group in groupby(to_do, key=lambda step: step.tip):
        steps = list(group)
        transfers = [step for step in steps if not step.mix_cycles]
        robot.pick_up_tips(steps[0].channels)
        fits = sum(step.ul for step in transfers) <= PIPETTES[steps[0].channels].load_ul
        if fits and len({step.source for step in transfers}) == 1:
            loads = [transfers]
        else:
            loads = [[step] for step in transfers]
        for load in loads:
            robot.carry(load, last_well=load is loads[-1])
        if steps[-1].mix_cycles:
            robot.mix(steps[-1])
        robot.drop_tips()


class Robot:
    def __init__(self, protocol):
        self.protocol = protocol
        protocol.load_trash_bin("A3")
        self.plates = {name: self.load_plate(name, plate) for name, plate in PLATES.items()}
        self.declare_liquids()
        self.racks = [protocol.load_labware(name, slot) for slot, name in TIP_RACKS.items()]
        self.pipettes = {
            pipette.mount: protocol.load_instrument(pipette.name, pipette.mount)
            for pipette in dict.fromkeys(PIPETTES.values())
        }
        self.free_tips = {
            kind: self.tip_columns(kind, protocol.params.first_tip) for kind in TIP_RACKS.values()
        }
        self.tips_in_trash = 0
        self.heights = {(plate, well): mm for plate, well, _, _, mm in WELLS}

    def load_plate(self, name, plate):
        return self.protocol.load_labware(plate.labware, plate.slot, label=name)

    def declare_liquids(self):
        for plate, rows in groupby([row for row in WELLS if row[3]], key=lambda row: row[0]):
            is_samples = PLATES[plate].holds == "samples"
            liquid = self.protocol.define_liquid(
                name=f"Samples in {plate}" if is_samples else f"Already pooled in {plate}",
                description="The wells that this run uses. Each holds at least the volume shown.",
                display_color="#0072b2" if is_samples else "#e69f00",
            )
            for _, well, _, ul, _ in rows:
                self.plates[plate][well].load_liquid(liquid, ul)

    def tip_columns(self, kind, first_tip="A1"):
        racks = [rack for rack in self.racks if rack.load_name == kind]
        gone = racks[0].wells()[: racks[0].wells().index(racks[0][first_tip])]
        columns = [column for rack in racks for column in rack.columns()]
        return [[tip for tip in column if tip not in gone] for column in columns]

    def pick_up_tips(self, channels):
        self.settings = PIPETTES[channels]
        self.pipette = self.pipettes[self.settings.mount]
        kind = self.settings.tips
        chores = []
        if not any(len(column) >= channels for column in self.free_tips[kind]):
            slots = ", ".join(slot for slot, name in TIP_RACKS.items() if name == kind)
            chores.append(f"Put full tip racks in slots {slots}.")
            self.free_tips[kind] = self.tip_columns(kind)
        if chores or self.tips_in_trash + channels > TRASH_TIPS:
            self.protocol.pause(" ".join([*chores, "Empty the trash."]))
            self.tips_in_trash = 0
        column = next(column for column in self.free_tips[kind] if len(column) >= channels)
        self.pipette.pick_up_tip(column[0])
        del column[:channels]
        self.tips_in_trash += channels
        self.channels, self.last_well = channels, None

    def carry(self, steps, last_well):
        """Draw once for all these steps, and dispense each in turn."""
        spare = SPARE_UL if len(steps) > 1 else 0
        for step in steps:
            self.protocol.comment(f"Step {step.number}: {step.title}")
            if step is steps[0]:
                self.draw(step.source, sum(each.ul for each in steps), spare)
            self.pipette.air_gap(AIR_GAP_UL)
            well = self.go_to(step.destination)
            if last_well and step is steps[-1]:
                self.set_flow(ASPIRATE_UL_S, DISPENSE_UL_S)
                where = well.bottom(DISPENSE_HEIGHT_MM)
            else:
                self.set_flow(ASPIRATE_UL_S, FROM_ABOVE_UL_S)
                where = well.top(-BELOW_RIM_MM)
            empties = step is steps[-1] and not spare
            self.pipette.dispense(None if empties else AIR_GAP_UL + step.ul, where)
            self.protocol.comment(f"Step {step.number} done")
        if not last_well:
            self.pipette.blow_out(well.top(-BELOW_RIM_MM))

    def draw(self, place, ul, spare):
        well = self.go_to(place)
        least = SAMPLE_HEIGHT_MM if PLATES[place[0]].holds == "samples" else POOL_HEIGHT_MM
        self.set_flow(ASPIRATE_UL_S, DISPENSE_UL_S)
        self.pipette.aspirate(ul + spare, well.bottom(max(least, self.heights.get(place, least))))
        self.protocol.delay(seconds=WAIT_S)
        if spare:
            self.pipette.dispense(spare / 2)
        self.leave(well, blow_out=False)

    def mix(self, step):
        self.set_flow(MIX_UL_S, MIX_UL_S)
        self.protocol.comment(f"Step {step.number}: {step.title}")
        well = self.go_to(step.destination)
        self.pipette.mix(step.mix_cycles, step.ul, well.bottom(POOL_HEIGHT_MM))
        self.protocol.comment(f"Step {step.number} done")

    def leave(self, well, blow_out):
        """Rise slowly, so that little clings to the tip, and leave that on the wall."""
        rim = well.top(-BELOW_RIM_MM)
        self.pipette.move_to(rim, speed=LEAVE_MM_S)
        if blow_out:
            self.pipette.blow_out(rim)
        if TOUCH_TIP and "touchTipDisabled" not in well.parent.quirks:
            self.pipette.touch_tip(well, v_offset=-BELOW_RIM_MM)

    def drop_tips(self):
        plate, well = self.last_well
        self.leave(self.plates[plate][well], blow_out=not self.pipette.current_volume)
        self.pipette.air_gap(AIR_GAP_UL)
        self.detour("trash")
        self.pipette.drop_tip()

    def go_to(self, place):
        self.detour(place)
        self.last_well = place
        return self.plates[place[0]][place[1]]

    def detour(self, goal):
        for x, y in DETOURS.get((self.channels, self.last_well, goal), ()):
            self.pipette.move_to(Location(Point(x, y, self.protocol.deck.highest_z + 10), None))

    def set_flow(self, aspirate_ul_s, dispense_ul_s):
        self.pipette.flow_rate.aspirate = min(aspirate_ul_s, self.settings.max_ul_s)
        self.pipette.flow_rate.dispense = min(dispense_ul_s, self.settings.max_ul_s)
