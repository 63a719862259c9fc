"""Pools samples on the OT-2: steps 1 to 205, with 104 filter tips. Written by poolplanner.

Set the deck up as map.html shows. The tables below say everything that the robot will do.
A tip enters one sample only. It dispenses from above the liquid, except in its last well,
and each pool is mixed once it is complete.

If the run stops, find the last "Step N done" in the run log. Load full tip racks, start this
protocol again, and set "Start at step" to N + 1 and "First tip" to A1. If it stopped while
dispensing or mixing, skip that step, and have its pools set to invalid with the results.

After any edit, prove this file again with: poolplanner check RUN
"""

from collections import namedtuple
from itertools import groupby

metadata = {
    "protocolName": "example array 8x12: stage 1 (XMPLS)",
    "description": "Sample pooling, written by poolplanner. Follow map.html.",
}
requirements = {"robotType": "OT-2", "apiLevel": "2.20"}

ASPIRATE_UL_S = 50
DISPENSE_UL_S = 100
MIX_UL_S = 150
WAIT_S = 1
AIR_GAP_UL = 20
SAMPLE_HEIGHT_MM = 1
POOL_HEIGHT_MM = 1
BELOW_RIM_MM = 2
TRASH_TIPS = 288

Plate = namedtuple("Plate", "slot labware holds")
Pipette = namedtuple("Pipette", "name mount tips load_ul max_ul_s")
Step = namedtuple("Step", "number tip channels source destination ul mix_cycles title")

# fmt: off
PLATES = {
    "P1": Plate("2", "nest_96_wellplate_2ml_deep", "samples"),
    "S1-POOLS-1": Plate("5", "nest_96_wellplate_2ml_deep", "pools"),
}
TIP_RACKS = {
    "7": "opentrons_96_filtertiprack_200ul",
    "9": "opentrons_96_filtertiprack_200ul",
}
PIPETTES = {  # by the number of tips in use
    1: Pipette("p300_single_gen2", "right", "opentrons_96_filtertiprack_200ul", 180, 275),
    8: Pipette("p300_multi_gen2", "left", "opentrons_96_filtertiprack_200ul", 180, 275),
}

# Steps with the same tip number share a tip. With 8 channels, a well stands for its whole column.
STEPS = [
    # step, tip, channels, from, to, uL, mix cycles, title
    Step(1, 1, 1, ("P1", "A1"), ("S1-POOLS-1", "A1"), 50, 0, "S001 into P01-S1-XMPLS"),
    Step(2, 1, 1, ("P1", "A1"), ("S1-POOLS-1", "A2"), 50, 0, "S001 into P09-S1-XMPLS"),
    Step(3, 2, 1, ("P1", "B1"), ("S1-POOLS-1", "A1"), 50, 0, "S002 into P01-S1-XMPLS"),
    Step(4, 2, 1, ("P1", "B1"), ("S1-POOLS-1", "B2"), 50, 0, "S002 into P10-S1-XMPLS"),
    Step(5, 3, 1, ("P1", "C1"), ("S1-POOLS-1", "A1"), 50, 0, "S003 into P01-S1-XMPLS"),
    Step(6, 3, 1, ("P1", "C1"), ("S1-POOLS-1", "C2"), 50, 0, "S003 into P11-S1-XMPLS"),
    Step(7, 4, 1, ("P1", "D1"), ("S1-POOLS-1", "A1"), 50, 0, "S004 into P01-S1-XMPLS"),
    Step(8, 4, 1, ("P1", "D1"), ("S1-POOLS-1", "D2"), 50, 0, "S004 into P12-S1-XMPLS"),
    Step(9, 5, 1, ("P1", "E1"), ("S1-POOLS-1", "A1"), 50, 0, "S005 into P01-S1-XMPLS"),
    Step(10, 5, 1, ("P1", "E1"), ("S1-POOLS-1", "E2"), 50, 0, "S005 into P13-S1-XMPLS"),
    Step(11, 6, 1, ("P1", "F1"), ("S1-POOLS-1", "A1"), 50, 0, "S006 into P01-S1-XMPLS"),
    Step(12, 6, 1, ("P1", "F1"), ("S1-POOLS-1", "F2"), 50, 0, "S006 into P14-S1-XMPLS"),
    Step(13, 7, 1, ("P1", "G1"), ("S1-POOLS-1", "A1"), 50, 0, "S007 into P01-S1-XMPLS"),
    Step(14, 7, 1, ("P1", "G1"), ("S1-POOLS-1", "G2"), 50, 0, "S007 into P15-S1-XMPLS"),
    Step(15, 8, 1, ("P1", "H1"), ("S1-POOLS-1", "A1"), 50, 0, "S008 into P01-S1-XMPLS"),
    Step(16, 8, 1, ("P1", "H1"), ("S1-POOLS-1", "H2"), 50, 0, "S008 into P16-S1-XMPLS"),
    Step(17, 9, 1, ("P1", "A2"), ("S1-POOLS-1", "A1"), 50, 0, "S009 into P01-S1-XMPLS"),
    Step(18, 9, 1, ("P1", "A2"), ("S1-POOLS-1", "A3"), 50, 0, "S009 into P17-S1-XMPLS"),
    Step(19, 10, 1, ("P1", "B2"), ("S1-POOLS-1", "A1"), 50, 0, "S010 into P01-S1-XMPLS"),
    Step(20, 10, 1, ("P1", "B2"), ("S1-POOLS-1", "B3"), 50, 0, "S010 into P18-S1-XMPLS"),
    Step(21, 11, 1, ("P1", "C2"), ("S1-POOLS-1", "A1"), 50, 0, "S011 into P01-S1-XMPLS"),
    Step(22, 11, 1, ("P1", "C2"), ("S1-POOLS-1", "C3"), 50, 0, "S011 into P19-S1-XMPLS"),
    Step(23, 12, 1, ("P1", "D2"), ("S1-POOLS-1", "A1"), 50, 0, "S012 into P01-S1-XMPLS"),
    Step(24, 12, 1, ("P1", "D2"), ("S1-POOLS-1", "D3"), 50, 0, "S012 into P20-S1-XMPLS"),
    Step(25, 13, 1, ("P1", "E2"), ("S1-POOLS-1", "B1"), 50, 0, "S013 into P02-S1-XMPLS"),
    Step(26, 13, 1, ("P1", "E2"), ("S1-POOLS-1", "A2"), 50, 0, "S013 into P09-S1-XMPLS"),
    Step(27, 14, 1, ("P1", "F2"), ("S1-POOLS-1", "B1"), 50, 0, "S014 into P02-S1-XMPLS"),
    Step(28, 14, 1, ("P1", "F2"), ("S1-POOLS-1", "B2"), 50, 0, "S014 into P10-S1-XMPLS"),
    Step(29, 15, 1, ("P1", "G2"), ("S1-POOLS-1", "B1"), 50, 0, "S015 into P02-S1-XMPLS"),
    Step(30, 15, 1, ("P1", "G2"), ("S1-POOLS-1", "C2"), 50, 0, "S015 into P11-S1-XMPLS"),
    Step(31, 16, 1, ("P1", "H2"), ("S1-POOLS-1", "B1"), 50, 0, "S016 into P02-S1-XMPLS"),
    Step(32, 16, 1, ("P1", "H2"), ("S1-POOLS-1", "D2"), 50, 0, "S016 into P12-S1-XMPLS"),
    Step(33, 17, 1, ("P1", "A3"), ("S1-POOLS-1", "B1"), 50, 0, "S017 into P02-S1-XMPLS"),
    Step(34, 17, 1, ("P1", "A3"), ("S1-POOLS-1", "E2"), 50, 0, "S017 into P13-S1-XMPLS"),
    Step(35, 18, 1, ("P1", "B3"), ("S1-POOLS-1", "B1"), 50, 0, "S018 into P02-S1-XMPLS"),
    Step(36, 18, 1, ("P1", "B3"), ("S1-POOLS-1", "F2"), 50, 0, "S018 into P14-S1-XMPLS"),
    Step(37, 19, 1, ("P1", "C3"), ("S1-POOLS-1", "B1"), 50, 0, "S019 into P02-S1-XMPLS"),
    Step(38, 19, 1, ("P1", "C3"), ("S1-POOLS-1", "G2"), 50, 0, "S019 into P15-S1-XMPLS"),
    Step(39, 20, 1, ("P1", "D3"), ("S1-POOLS-1", "B1"), 50, 0, "S020 into P02-S1-XMPLS"),
    Step(40, 20, 1, ("P1", "D3"), ("S1-POOLS-1", "H2"), 50, 0, "S020 into P16-S1-XMPLS"),
    Step(41, 21, 1, ("P1", "E3"), ("S1-POOLS-1", "B1"), 50, 0, "S021 into P02-S1-XMPLS"),
    Step(42, 21, 1, ("P1", "E3"), ("S1-POOLS-1", "A3"), 50, 0, "S021 into P17-S1-XMPLS"),
    Step(43, 22, 1, ("P1", "F3"), ("S1-POOLS-1", "B1"), 50, 0, "S022 into P02-S1-XMPLS"),
    Step(44, 22, 1, ("P1", "F3"), ("S1-POOLS-1", "B3"), 50, 0, "S022 into P18-S1-XMPLS"),
    Step(45, 23, 1, ("P1", "G3"), ("S1-POOLS-1", "B1"), 50, 0, "S023 into P02-S1-XMPLS"),
    Step(46, 23, 1, ("P1", "G3"), ("S1-POOLS-1", "C3"), 50, 0, "S023 into P19-S1-XMPLS"),
    Step(47, 24, 1, ("P1", "H3"), ("S1-POOLS-1", "B1"), 50, 0, "S024 into P02-S1-XMPLS"),
    Step(48, 24, 1, ("P1", "H3"), ("S1-POOLS-1", "D3"), 50, 0, "S024 into P20-S1-XMPLS"),
    Step(49, 25, 1, ("P1", "A4"), ("S1-POOLS-1", "C1"), 50, 0, "S025 into P03-S1-XMPLS"),
    Step(50, 25, 1, ("P1", "A4"), ("S1-POOLS-1", "A2"), 50, 0, "S025 into P09-S1-XMPLS"),
    Step(51, 26, 1, ("P1", "B4"), ("S1-POOLS-1", "C1"), 50, 0, "S026 into P03-S1-XMPLS"),
    Step(52, 26, 1, ("P1", "B4"), ("S1-POOLS-1", "B2"), 50, 0, "S026 into P10-S1-XMPLS"),
    Step(53, 27, 1, ("P1", "C4"), ("S1-POOLS-1", "C1"), 50, 0, "S027 into P03-S1-XMPLS"),
    Step(54, 27, 1, ("P1", "C4"), ("S1-POOLS-1", "C2"), 50, 0, "S027 into P11-S1-XMPLS"),
    Step(55, 28, 1, ("P1", "D4"), ("S1-POOLS-1", "C1"), 50, 0, "S028 into P03-S1-XMPLS"),
    Step(56, 28, 1, ("P1", "D4"), ("S1-POOLS-1", "D2"), 50, 0, "S028 into P12-S1-XMPLS"),
    Step(57, 29, 1, ("P1", "E4"), ("S1-POOLS-1", "C1"), 50, 0, "S029 into P03-S1-XMPLS"),
    Step(58, 29, 1, ("P1", "E4"), ("S1-POOLS-1", "E2"), 50, 0, "S029 into P13-S1-XMPLS"),
    Step(59, 30, 1, ("P1", "F4"), ("S1-POOLS-1", "C1"), 50, 0, "S030 into P03-S1-XMPLS"),
    Step(60, 30, 1, ("P1", "F4"), ("S1-POOLS-1", "F2"), 50, 0, "S030 into P14-S1-XMPLS"),
    Step(61, 31, 1, ("P1", "G4"), ("S1-POOLS-1", "C1"), 50, 0, "S031 into P03-S1-XMPLS"),
    Step(62, 31, 1, ("P1", "G4"), ("S1-POOLS-1", "G2"), 50, 0, "S031 into P15-S1-XMPLS"),
    Step(63, 32, 1, ("P1", "H4"), ("S1-POOLS-1", "C1"), 50, 0, "S032 into P03-S1-XMPLS"),
    Step(64, 32, 1, ("P1", "H4"), ("S1-POOLS-1", "H2"), 50, 0, "S032 into P16-S1-XMPLS"),
    Step(65, 33, 1, ("P1", "A5"), ("S1-POOLS-1", "C1"), 50, 0, "S033 into P03-S1-XMPLS"),
    Step(66, 33, 1, ("P1", "A5"), ("S1-POOLS-1", "A3"), 50, 0, "S033 into P17-S1-XMPLS"),
    Step(67, 34, 1, ("P1", "B5"), ("S1-POOLS-1", "C1"), 50, 0, "S034 into P03-S1-XMPLS"),
    Step(68, 34, 1, ("P1", "B5"), ("S1-POOLS-1", "B3"), 50, 0, "S034 into P18-S1-XMPLS"),
    Step(69, 35, 1, ("P1", "C5"), ("S1-POOLS-1", "C1"), 50, 0, "S035 into P03-S1-XMPLS"),
    Step(70, 35, 1, ("P1", "C5"), ("S1-POOLS-1", "C3"), 50, 0, "S035 into P19-S1-XMPLS"),
    Step(71, 36, 1, ("P1", "D5"), ("S1-POOLS-1", "C1"), 50, 0, "S036 into P03-S1-XMPLS"),
    Step(72, 36, 1, ("P1", "D5"), ("S1-POOLS-1", "D3"), 50, 0, "S036 into P20-S1-XMPLS"),
    Step(73, 37, 1, ("P1", "E5"), ("S1-POOLS-1", "D1"), 50, 0, "S037 into P04-S1-XMPLS"),
    Step(74, 37, 1, ("P1", "E5"), ("S1-POOLS-1", "A2"), 50, 0, "S037 into P09-S1-XMPLS"),
    Step(75, 38, 1, ("P1", "F5"), ("S1-POOLS-1", "D1"), 50, 0, "S038 into P04-S1-XMPLS"),
    Step(76, 38, 1, ("P1", "F5"), ("S1-POOLS-1", "B2"), 50, 0, "S038 into P10-S1-XMPLS"),
    Step(77, 39, 1, ("P1", "G5"), ("S1-POOLS-1", "D1"), 50, 0, "S039 into P04-S1-XMPLS"),
    Step(78, 39, 1, ("P1", "G5"), ("S1-POOLS-1", "C2"), 50, 0, "S039 into P11-S1-XMPLS"),
    Step(79, 40, 1, ("P1", "H5"), ("S1-POOLS-1", "D1"), 50, 0, "S040 into P04-S1-XMPLS"),
    Step(80, 40, 1, ("P1", "H5"), ("S1-POOLS-1", "D2"), 50, 0, "S040 into P12-S1-XMPLS"),
    Step(81, 41, 1, ("P1", "A6"), ("S1-POOLS-1", "D1"), 50, 0, "S041 into P04-S1-XMPLS"),
    Step(82, 41, 1, ("P1", "A6"), ("S1-POOLS-1", "E2"), 50, 0, "S041 into P13-S1-XMPLS"),
    Step(83, 42, 1, ("P1", "B6"), ("S1-POOLS-1", "D1"), 50, 0, "S042 into P04-S1-XMPLS"),
    Step(84, 42, 1, ("P1", "B6"), ("S1-POOLS-1", "F2"), 50, 0, "S042 into P14-S1-XMPLS"),
    Step(85, 43, 1, ("P1", "C6"), ("S1-POOLS-1", "D1"), 50, 0, "S043 into P04-S1-XMPLS"),
    Step(86, 43, 1, ("P1", "C6"), ("S1-POOLS-1", "G2"), 50, 0, "S043 into P15-S1-XMPLS"),
    Step(87, 44, 1, ("P1", "D6"), ("S1-POOLS-1", "D1"), 50, 0, "S044 into P04-S1-XMPLS"),
    Step(88, 44, 1, ("P1", "D6"), ("S1-POOLS-1", "H2"), 50, 0, "S044 into P16-S1-XMPLS"),
    Step(89, 45, 1, ("P1", "E6"), ("S1-POOLS-1", "D1"), 50, 0, "S045 into P04-S1-XMPLS"),
    Step(90, 45, 1, ("P1", "E6"), ("S1-POOLS-1", "A3"), 50, 0, "S045 into P17-S1-XMPLS"),
    Step(91, 46, 1, ("P1", "F6"), ("S1-POOLS-1", "D1"), 50, 0, "S046 into P04-S1-XMPLS"),
    Step(92, 46, 1, ("P1", "F6"), ("S1-POOLS-1", "B3"), 50, 0, "S046 into P18-S1-XMPLS"),
    Step(93, 47, 1, ("P1", "G6"), ("S1-POOLS-1", "D1"), 50, 0, "S047 into P04-S1-XMPLS"),
    Step(94, 47, 1, ("P1", "G6"), ("S1-POOLS-1", "C3"), 50, 0, "S047 into P19-S1-XMPLS"),
    Step(95, 48, 1, ("P1", "H6"), ("S1-POOLS-1", "D1"), 50, 0, "S048 into P04-S1-XMPLS"),
    Step(96, 48, 1, ("P1", "H6"), ("S1-POOLS-1", "D3"), 50, 0, "S048 into P20-S1-XMPLS"),
    Step(97, 49, 1, ("P1", "A7"), ("S1-POOLS-1", "E1"), 50, 0, "S049 into P05-S1-XMPLS"),
    Step(98, 49, 1, ("P1", "A7"), ("S1-POOLS-1", "A2"), 50, 0, "S049 into P09-S1-XMPLS"),
    Step(99, 50, 1, ("P1", "B7"), ("S1-POOLS-1", "E1"), 50, 0, "S050 into P05-S1-XMPLS"),
    Step(100, 50, 1, ("P1", "B7"), ("S1-POOLS-1", "B2"), 50, 0, "S050 into P10-S1-XMPLS"),
    Step(101, 51, 1, ("P1", "C7"), ("S1-POOLS-1", "E1"), 50, 0, "S051 into P05-S1-XMPLS"),
    Step(102, 51, 1, ("P1", "C7"), ("S1-POOLS-1", "C2"), 50, 0, "S051 into P11-S1-XMPLS"),
    Step(103, 52, 1, ("P1", "D7"), ("S1-POOLS-1", "E1"), 50, 0, "S052 into P05-S1-XMPLS"),
    Step(104, 52, 1, ("P1", "D7"), ("S1-POOLS-1", "D2"), 50, 0, "S052 into P12-S1-XMPLS"),
    Step(105, 53, 1, ("P1", "E7"), ("S1-POOLS-1", "E1"), 50, 0, "S053 into P05-S1-XMPLS"),
    Step(106, 53, 1, ("P1", "E7"), ("S1-POOLS-1", "E2"), 50, 0, "S053 into P13-S1-XMPLS"),
    Step(107, 54, 1, ("P1", "F7"), ("S1-POOLS-1", "E1"), 50, 0, "S054 into P05-S1-XMPLS"),
    Step(108, 54, 1, ("P1", "F7"), ("S1-POOLS-1", "F2"), 50, 0, "S054 into P14-S1-XMPLS"),
    Step(109, 55, 1, ("P1", "G7"), ("S1-POOLS-1", "E1"), 50, 0, "S055 into P05-S1-XMPLS"),
    Step(110, 55, 1, ("P1", "G7"), ("S1-POOLS-1", "G2"), 50, 0, "S055 into P15-S1-XMPLS"),
    Step(111, 56, 1, ("P1", "H7"), ("S1-POOLS-1", "E1"), 50, 0, "S056 into P05-S1-XMPLS"),
    Step(112, 56, 1, ("P1", "H7"), ("S1-POOLS-1", "H2"), 50, 0, "S056 into P16-S1-XMPLS"),
    Step(113, 57, 1, ("P1", "A8"), ("S1-POOLS-1", "E1"), 50, 0, "S057 into P05-S1-XMPLS"),
    Step(114, 57, 1, ("P1", "A8"), ("S1-POOLS-1", "A3"), 50, 0, "S057 into P17-S1-XMPLS"),
    Step(115, 58, 1, ("P1", "B8"), ("S1-POOLS-1", "E1"), 50, 0, "S058 into P05-S1-XMPLS"),
    Step(116, 58, 1, ("P1", "B8"), ("S1-POOLS-1", "B3"), 50, 0, "S058 into P18-S1-XMPLS"),
    Step(117, 59, 1, ("P1", "C8"), ("S1-POOLS-1", "E1"), 50, 0, "S059 into P05-S1-XMPLS"),
    Step(118, 59, 1, ("P1", "C8"), ("S1-POOLS-1", "C3"), 50, 0, "S059 into P19-S1-XMPLS"),
    Step(119, 60, 1, ("P1", "D8"), ("S1-POOLS-1", "E1"), 50, 0, "S060 into P05-S1-XMPLS"),
    Step(120, 60, 1, ("P1", "D8"), ("S1-POOLS-1", "D3"), 50, 0, "S060 into P20-S1-XMPLS"),
    Step(121, 61, 1, ("P1", "E8"), ("S1-POOLS-1", "F1"), 50, 0, "S061 into P06-S1-XMPLS"),
    Step(122, 61, 1, ("P1", "E8"), ("S1-POOLS-1", "A2"), 50, 0, "S061 into P09-S1-XMPLS"),
    Step(123, 62, 1, ("P1", "F8"), ("S1-POOLS-1", "F1"), 50, 0, "S062 into P06-S1-XMPLS"),
    Step(124, 62, 1, ("P1", "F8"), ("S1-POOLS-1", "B2"), 50, 0, "S062 into P10-S1-XMPLS"),
    Step(125, 63, 1, ("P1", "G8"), ("S1-POOLS-1", "F1"), 50, 0, "S063 into P06-S1-XMPLS"),
    Step(126, 63, 1, ("P1", "G8"), ("S1-POOLS-1", "C2"), 50, 0, "S063 into P11-S1-XMPLS"),
    Step(127, 64, 1, ("P1", "H8"), ("S1-POOLS-1", "F1"), 50, 0, "S064 into P06-S1-XMPLS"),
    Step(128, 64, 1, ("P1", "H8"), ("S1-POOLS-1", "D2"), 50, 0, "S064 into P12-S1-XMPLS"),
    Step(129, 65, 1, ("P1", "A9"), ("S1-POOLS-1", "F1"), 50, 0, "S065 into P06-S1-XMPLS"),
    Step(130, 65, 1, ("P1", "A9"), ("S1-POOLS-1", "E2"), 50, 0, "S065 into P13-S1-XMPLS"),
    Step(131, 66, 1, ("P1", "B9"), ("S1-POOLS-1", "F1"), 50, 0, "S066 into P06-S1-XMPLS"),
    Step(132, 66, 1, ("P1", "B9"), ("S1-POOLS-1", "F2"), 50, 0, "S066 into P14-S1-XMPLS"),
    Step(133, 67, 1, ("P1", "C9"), ("S1-POOLS-1", "F1"), 50, 0, "S067 into P06-S1-XMPLS"),
    Step(134, 67, 1, ("P1", "C9"), ("S1-POOLS-1", "G2"), 50, 0, "S067 into P15-S1-XMPLS"),
    Step(135, 68, 1, ("P1", "D9"), ("S1-POOLS-1", "F1"), 50, 0, "S068 into P06-S1-XMPLS"),
    Step(136, 68, 1, ("P1", "D9"), ("S1-POOLS-1", "H2"), 50, 0, "S068 into P16-S1-XMPLS"),
    Step(137, 69, 1, ("P1", "E9"), ("S1-POOLS-1", "F1"), 50, 0, "S069 into P06-S1-XMPLS"),
    Step(138, 69, 1, ("P1", "E9"), ("S1-POOLS-1", "A3"), 50, 0, "S069 into P17-S1-XMPLS"),
    Step(139, 70, 1, ("P1", "F9"), ("S1-POOLS-1", "F1"), 50, 0, "S070 into P06-S1-XMPLS"),
    Step(140, 70, 1, ("P1", "F9"), ("S1-POOLS-1", "B3"), 50, 0, "S070 into P18-S1-XMPLS"),
    Step(141, 71, 1, ("P1", "G9"), ("S1-POOLS-1", "F1"), 50, 0, "S071 into P06-S1-XMPLS"),
    Step(142, 71, 1, ("P1", "G9"), ("S1-POOLS-1", "C3"), 50, 0, "S071 into P19-S1-XMPLS"),
    Step(143, 72, 1, ("P1", "H9"), ("S1-POOLS-1", "F1"), 50, 0, "S072 into P06-S1-XMPLS"),
    Step(144, 72, 1, ("P1", "H9"), ("S1-POOLS-1", "D3"), 50, 0, "S072 into P20-S1-XMPLS"),
    Step(145, 73, 1, ("P1", "A10"), ("S1-POOLS-1", "G1"), 50, 0, "S073 into P07-S1-XMPLS"),
    Step(146, 73, 1, ("P1", "A10"), ("S1-POOLS-1", "A2"), 50, 0, "S073 into P09-S1-XMPLS"),
    Step(147, 74, 1, ("P1", "B10"), ("S1-POOLS-1", "G1"), 50, 0, "S074 into P07-S1-XMPLS"),
    Step(148, 74, 1, ("P1", "B10"), ("S1-POOLS-1", "B2"), 50, 0, "S074 into P10-S1-XMPLS"),
    Step(149, 75, 1, ("P1", "C10"), ("S1-POOLS-1", "G1"), 50, 0, "S075 into P07-S1-XMPLS"),
    Step(150, 75, 1, ("P1", "C10"), ("S1-POOLS-1", "C2"), 50, 0, "S075 into P11-S1-XMPLS"),
    Step(151, 76, 1, ("P1", "D10"), ("S1-POOLS-1", "G1"), 50, 0, "S076 into P07-S1-XMPLS"),
    Step(152, 76, 1, ("P1", "D10"), ("S1-POOLS-1", "D2"), 50, 0, "S076 into P12-S1-XMPLS"),
    Step(153, 77, 1, ("P1", "E10"), ("S1-POOLS-1", "G1"), 50, 0, "S077 into P07-S1-XMPLS"),
    Step(154, 77, 1, ("P1", "E10"), ("S1-POOLS-1", "E2"), 50, 0, "S077 into P13-S1-XMPLS"),
    Step(155, 78, 1, ("P1", "F10"), ("S1-POOLS-1", "G1"), 50, 0, "S078 into P07-S1-XMPLS"),
    Step(156, 78, 1, ("P1", "F10"), ("S1-POOLS-1", "F2"), 50, 0, "S078 into P14-S1-XMPLS"),
    Step(157, 79, 1, ("P1", "G10"), ("S1-POOLS-1", "G1"), 50, 0, "S079 into P07-S1-XMPLS"),
    Step(158, 79, 1, ("P1", "G10"), ("S1-POOLS-1", "G2"), 50, 0, "S079 into P15-S1-XMPLS"),
    Step(159, 80, 1, ("P1", "H10"), ("S1-POOLS-1", "G1"), 50, 0, "S080 into P07-S1-XMPLS"),
    Step(160, 80, 1, ("P1", "H10"), ("S1-POOLS-1", "H2"), 50, 0, "S080 into P16-S1-XMPLS"),
    Step(161, 81, 1, ("P1", "A11"), ("S1-POOLS-1", "G1"), 50, 0, "S081 into P07-S1-XMPLS"),
    Step(162, 81, 1, ("P1", "A11"), ("S1-POOLS-1", "A3"), 50, 0, "S081 into P17-S1-XMPLS"),
    Step(163, 82, 1, ("P1", "B11"), ("S1-POOLS-1", "G1"), 50, 0, "S082 into P07-S1-XMPLS"),
    Step(164, 82, 1, ("P1", "B11"), ("S1-POOLS-1", "B3"), 50, 0, "S082 into P18-S1-XMPLS"),
    Step(165, 83, 1, ("P1", "C11"), ("S1-POOLS-1", "G1"), 50, 0, "S083 into P07-S1-XMPLS"),
    Step(166, 83, 1, ("P1", "C11"), ("S1-POOLS-1", "C3"), 50, 0, "S083 into P19-S1-XMPLS"),
    Step(167, 84, 1, ("P1", "D11"), ("S1-POOLS-1", "G1"), 50, 0, "S084 into P07-S1-XMPLS"),
    Step(168, 84, 1, ("P1", "D11"), ("S1-POOLS-1", "D3"), 50, 0, "S084 into P20-S1-XMPLS"),
    Step(169, 85, 1, ("P1", "E11"), ("S1-POOLS-1", "H1"), 50, 0, "S085 into P08-S1-XMPLS"),
    Step(170, 85, 1, ("P1", "E11"), ("S1-POOLS-1", "A2"), 50, 0, "S085 into P09-S1-XMPLS"),
    Step(171, 85, 1, ("S1-POOLS-1", "A2"), ("S1-POOLS-1", "A2"), 180, 3, "mix P09-S1-XMPLS"),
    Step(172, 86, 1, ("P1", "F11"), ("S1-POOLS-1", "H1"), 50, 0, "S086 into P08-S1-XMPLS"),
    Step(173, 86, 1, ("P1", "F11"), ("S1-POOLS-1", "B2"), 50, 0, "S086 into P10-S1-XMPLS"),
    Step(174, 86, 1, ("S1-POOLS-1", "B2"), ("S1-POOLS-1", "B2"), 180, 3, "mix P10-S1-XMPLS"),
    Step(175, 87, 1, ("P1", "G11"), ("S1-POOLS-1", "H1"), 50, 0, "S087 into P08-S1-XMPLS"),
    Step(176, 87, 1, ("P1", "G11"), ("S1-POOLS-1", "C2"), 50, 0, "S087 into P11-S1-XMPLS"),
    Step(177, 87, 1, ("S1-POOLS-1", "C2"), ("S1-POOLS-1", "C2"), 180, 3, "mix P11-S1-XMPLS"),
    Step(178, 88, 1, ("P1", "H11"), ("S1-POOLS-1", "H1"), 50, 0, "S088 into P08-S1-XMPLS"),
    Step(179, 88, 1, ("P1", "H11"), ("S1-POOLS-1", "D2"), 50, 0, "S088 into P12-S1-XMPLS"),
    Step(180, 88, 1, ("S1-POOLS-1", "D2"), ("S1-POOLS-1", "D2"), 180, 3, "mix P12-S1-XMPLS"),
    Step(181, 89, 1, ("P1", "A12"), ("S1-POOLS-1", "H1"), 50, 0, "S089 into P08-S1-XMPLS"),
    Step(182, 89, 1, ("P1", "A12"), ("S1-POOLS-1", "E2"), 50, 0, "S089 into P13-S1-XMPLS"),
    Step(183, 89, 1, ("S1-POOLS-1", "E2"), ("S1-POOLS-1", "E2"), 180, 3, "mix P13-S1-XMPLS"),
    Step(184, 90, 1, ("P1", "B12"), ("S1-POOLS-1", "H1"), 50, 0, "S090 into P08-S1-XMPLS"),
    Step(185, 90, 1, ("P1", "B12"), ("S1-POOLS-1", "F2"), 50, 0, "S090 into P14-S1-XMPLS"),
    Step(186, 90, 1, ("S1-POOLS-1", "F2"), ("S1-POOLS-1", "F2"), 180, 3, "mix P14-S1-XMPLS"),
    Step(187, 91, 1, ("P1", "C12"), ("S1-POOLS-1", "H1"), 50, 0, "S091 into P08-S1-XMPLS"),
    Step(188, 91, 1, ("P1", "C12"), ("S1-POOLS-1", "G2"), 50, 0, "S091 into P15-S1-XMPLS"),
    Step(189, 91, 1, ("S1-POOLS-1", "G2"), ("S1-POOLS-1", "G2"), 180, 3, "mix P15-S1-XMPLS"),
    Step(190, 92, 1, ("P1", "D12"), ("S1-POOLS-1", "H1"), 50, 0, "S092 into P08-S1-XMPLS"),
    Step(191, 92, 1, ("P1", "D12"), ("S1-POOLS-1", "H2"), 50, 0, "S092 into P16-S1-XMPLS"),
    Step(192, 92, 1, ("S1-POOLS-1", "H2"), ("S1-POOLS-1", "H2"), 180, 3, "mix P16-S1-XMPLS"),
    Step(193, 93, 1, ("P1", "E12"), ("S1-POOLS-1", "H1"), 50, 0, "S093 into P08-S1-XMPLS"),
    Step(194, 93, 1, ("P1", "E12"), ("S1-POOLS-1", "A3"), 50, 0, "S093 into P17-S1-XMPLS"),
    Step(195, 93, 1, ("S1-POOLS-1", "A3"), ("S1-POOLS-1", "A3"), 180, 3, "mix P17-S1-XMPLS"),
    Step(196, 94, 1, ("P1", "F12"), ("S1-POOLS-1", "H1"), 50, 0, "S094 into P08-S1-XMPLS"),
    Step(197, 94, 1, ("P1", "F12"), ("S1-POOLS-1", "B3"), 50, 0, "S094 into P18-S1-XMPLS"),
    Step(198, 94, 1, ("S1-POOLS-1", "B3"), ("S1-POOLS-1", "B3"), 180, 3, "mix P18-S1-XMPLS"),
    Step(199, 95, 1, ("P1", "G12"), ("S1-POOLS-1", "H1"), 50, 0, "S095 into P08-S1-XMPLS"),
    Step(200, 95, 1, ("P1", "G12"), ("S1-POOLS-1", "C3"), 50, 0, "S095 into P19-S1-XMPLS"),
    Step(201, 95, 1, ("S1-POOLS-1", "C3"), ("S1-POOLS-1", "C3"), 180, 3, "mix P19-S1-XMPLS"),
    Step(202, 96, 1, ("P1", "H12"), ("S1-POOLS-1", "H1"), 50, 0, "S096 into P08-S1-XMPLS"),
    Step(203, 96, 1, ("P1", "H12"), ("S1-POOLS-1", "D3"), 50, 0, "S096 into P20-S1-XMPLS"),
    Step(204, 96, 1, ("S1-POOLS-1", "D3"), ("S1-POOLS-1", "D3"), 180, 3, "mix P20-S1-XMPLS"),
    Step(205, 97, 8, ("S1-POOLS-1", "A1"), ("S1-POOLS-1", "A1"), 180, 4, "mix P01-S1-XMPLS ... P08-S1-XMPLS"),
]

WELLS = [
    # plate, well, name, uL at the start
    ("P1", "A1", "S001", 1500),
    ("P1", "B1", "S002", 1500),
    ("P1", "C1", "S003", 1500),
    ("P1", "D1", "S004", 1500),
    ("P1", "E1", "S005", 1500),
    ("P1", "F1", "S006", 1500),
    ("P1", "G1", "S007", 1500),
    ("P1", "H1", "S008", 1500),
    ("P1", "A2", "S009", 1500),
    ("P1", "B2", "S010", 1500),
    ("P1", "C2", "S011", 1500),
    ("P1", "D2", "S012", 1500),
    ("P1", "E2", "S013", 1500),
    ("P1", "F2", "S014", 1500),
    ("P1", "G2", "S015", 1500),
    ("P1", "H2", "S016", 1500),
    ("P1", "A3", "S017", 1500),
    ("P1", "B3", "S018", 1500),
    ("P1", "C3", "S019", 1500),
    ("P1", "D3", "S020", 1500),
    ("P1", "E3", "S021", 1500),
    ("P1", "F3", "S022", 1500),
    ("P1", "G3", "S023", 1500),
    ("P1", "H3", "S024", 1500),
    ("P1", "A4", "S025", 1500),
    ("P1", "B4", "S026", 1500),
    ("P1", "C4", "S027", 1500),
    ("P1", "D4", "S028", 1500),
    ("P1", "E4", "S029", 1500),
    ("P1", "F4", "S030", 1500),
    ("P1", "G4", "S031", 1500),
    ("P1", "H4", "S032", 1500),
    ("P1", "A5", "S033", 1500),
    ("P1", "B5", "S034", 1500),
    ("P1", "C5", "S035", 1500),
    ("P1", "D5", "S036", 1500),
    ("P1", "E5", "S037", 1500),
    ("P1", "F5", "S038", 1500),
    ("P1", "G5", "S039", 1500),
    ("P1", "H5", "S040", 1500),
    ("P1", "A6", "S041", 1500),
    ("P1", "B6", "S042", 1500),
    ("P1", "C6", "S043", 1500),
    ("P1", "D6", "S044", 1500),
    ("P1", "E6", "S045", 1500),
    ("P1", "F6", "S046", 1500),
    ("P1", "G6", "S047", 1500),
    ("P1", "H6", "S048", 1500),
    ("P1", "A7", "S049", 1500),
    ("P1", "B7", "S050", 1500),
    ("P1", "C7", "S051", 1500),
    ("P1", "D7", "S052", 1500),
    ("P1", "E7", "S053", 1500),
    ("P1", "F7", "S054", 1500),
    ("P1", "G7", "S055", 1500),
    ("P1", "H7", "S056", 1500),
    ("P1", "A8", "S057", 1500),
    ("P1", "B8", "S058", 1500),
    ("P1", "C8", "S059", 1500),
    ("P1", "D8", "S060", 1500),
    ("P1", "E8", "S061", 1500),
    ("P1", "F8", "S062", 1500),
    ("P1", "G8", "S063", 1500),
    ("P1", "H8", "S064", 1500),
    ("P1", "A9", "S065", 1500),
    ("P1", "B9", "S066", 1500),
    ("P1", "C9", "S067", 1500),
    ("P1", "D9", "S068", 1500),
    ("P1", "E9", "S069", 1500),
    ("P1", "F9", "S070", 1500),
    ("P1", "G9", "S071", 1500),
    ("P1", "H9", "S072", 1500),
    ("P1", "A10", "S073", 1500),
    ("P1", "B10", "S074", 1500),
    ("P1", "C10", "S075", 1500),
    ("P1", "D10", "S076", 1500),
    ("P1", "E10", "S077", 1500),
    ("P1", "F10", "S078", 1500),
    ("P1", "G10", "S079", 1500),
    ("P1", "H10", "S080", 1500),
    ("P1", "A11", "S081", 1500),
    ("P1", "B11", "S082", 1500),
    ("P1", "C11", "S083", 1500),
    ("P1", "D11", "S084", 1500),
    ("P1", "E11", "S085", 1500),
    ("P1", "F11", "S086", 1500),
    ("P1", "G11", "S087", 1500),
    ("P1", "H11", "S088", 1500),
    ("P1", "A12", "S089", 1500),
    ("P1", "B12", "S090", 1500),
    ("P1", "C12", "S091", 1500),
    ("P1", "D12", "S092", 1500),
    ("P1", "E12", "S093", 1500),
    ("P1", "F12", "S094", 1500),
    ("P1", "G12", "S095", 1500),
    ("P1", "H12", "S096", 1500),
    ("S1-POOLS-1", "A1", "P01-S1-XMPLS", 0),
    ("S1-POOLS-1", "B1", "P02-S1-XMPLS", 0),
    ("S1-POOLS-1", "C1", "P03-S1-XMPLS", 0),
    ("S1-POOLS-1", "D1", "P04-S1-XMPLS", 0),
    ("S1-POOLS-1", "E1", "P05-S1-XMPLS", 0),
    ("S1-POOLS-1", "F1", "P06-S1-XMPLS", 0),
    ("S1-POOLS-1", "G1", "P07-S1-XMPLS", 0),
    ("S1-POOLS-1", "H1", "P08-S1-XMPLS", 0),
    ("S1-POOLS-1", "A2", "P09-S1-XMPLS", 0),
    ("S1-POOLS-1", "B2", "P10-S1-XMPLS", 0),
    ("S1-POOLS-1", "C2", "P11-S1-XMPLS", 0),
    ("S1-POOLS-1", "D2", "P12-S1-XMPLS", 0),
    ("S1-POOLS-1", "E2", "P13-S1-XMPLS", 0),
    ("S1-POOLS-1", "F2", "P14-S1-XMPLS", 0),
    ("S1-POOLS-1", "G2", "P15-S1-XMPLS", 0),
    ("S1-POOLS-1", "H2", "P16-S1-XMPLS", 0),
    ("S1-POOLS-1", "A3", "P17-S1-XMPLS", 0),
    ("S1-POOLS-1", "B3", "P18-S1-XMPLS", 0),
    ("S1-POOLS-1", "C3", "P19-S1-XMPLS", 0),
    ("S1-POOLS-1", "D3", "P20-S1-XMPLS", 0),
]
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
    robot = Robot(protocol)
    to_do = [step for step in STEPS if step.number >= protocol.params.start_at]
    for _, group in groupby(to_do, key=lambda step: step.tip):
        steps = list(group)
        transfers = [step for step in steps if not step.mix_cycles]
        robot.pick_up_tips(steps[0].channels)
        fits = sum(step.ul for step in transfers) <= PIPETTES[steps[0].channels].load_ul
        if fits and len({step.source for step in transfers}) == 1:
            robot.carry(transfers, last_well=True)
        else:
            for step in transfers:
                robot.carry([step], last_well=step is transfers[-1])
        if steps[-1].mix_cycles:
            robot.mix(steps[-1])
        robot.drop_tips()


class Robot:
    def __init__(self, protocol):
        self.protocol = protocol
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
            for _, well, _, ul in rows:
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

    def carry(self, steps, last_well):
        """Draw once for all these steps, and dispense each in turn."""
        self.set_flow(ASPIRATE_UL_S, DISPENSE_UL_S)
        for step in steps:
            self.protocol.comment(f"Step {step.number}: {step.title}")
            if step is steps[0]:
                self.pipette.aspirate(sum(each.ul for each in steps), self.bottom(step.source))
                self.protocol.delay(seconds=WAIT_S)
            self.pipette.air_gap(AIR_GAP_UL)
            if step is not steps[-1]:
                self.pipette.dispense(AIR_GAP_UL + step.ul, self.rim(step.destination))
            elif last_well:
                self.pipette.dispense(location=self.bottom(step.destination))
            else:
                self.pipette.dispense(location=self.rim(step.destination))
            self.protocol.comment(f"Step {step.number} done")
        self.pipette.blow_out(self.rim(steps[-1].destination))

    def mix(self, step):
        self.set_flow(MIX_UL_S, MIX_UL_S)
        self.protocol.comment(f"Step {step.number}: {step.title}")
        self.pipette.mix(step.mix_cycles, step.ul, self.bottom(step.destination))
        self.protocol.comment(f"Step {step.number} done")
        self.pipette.blow_out(self.rim(step.destination))

    def drop_tips(self):
        self.pipette.air_gap(AIR_GAP_UL)
        self.pipette.drop_tip()

    def set_flow(self, aspirate_ul_s, dispense_ul_s):
        self.pipette.flow_rate.aspirate = min(aspirate_ul_s, self.settings.max_ul_s)
        self.pipette.flow_rate.dispense = min(dispense_ul_s, self.settings.max_ul_s)

    def bottom(self, place):
        plate, well = place
        height = SAMPLE_HEIGHT_MM if PLATES[plate].holds == "samples" else POOL_HEIGHT_MM
        return self.plates[plate][well].bottom(height)

    def rim(self, place):
        plate, well = place
        return self.plates[plate][well].top(-BELOW_RIM_MM)
