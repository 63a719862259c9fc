"""The keys of [robot], [samples], [pools] and [pipetting]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from poolplanner.inputs.lab_file.values import (
    Amount,
    Count,
    Name,
    Positive,
    Well,
    lower_word,
)
from poolplanner.lab.hardware import BODY_WIDTH_MM, BOTTOM_MM, LEAST_BODY_WIDTH_MM, RobotModel
from poolplanner.lab.model import Model

DEEP_WELL = "nest_96_wellplate_2ml_deep"


def _robot_word(value: object) -> object:
    return str(lower_word(value)).replace("-", "").replace(" ", "")


class RobotKeys(Model):
    model: Annotated[RobotModel, BeforeValidator(_robot_word)] = "ot2"
    single_channel: Name | None = None
    eight_channel: Name | None = None
    single_channel_tips: Name | None = None
    eight_channel_tips: Name | None = None
    eight_channel_mount: Annotated[Literal["left", "right"], BeforeValidator(lower_word)] | None = (
        None
    )
    single_channel_mount: (
        Annotated[Literal["left", "right"], BeforeValidator(lower_word)] | None
    ) = None
    first_tip: Well = "A1"
    trash_tips: Annotated[int, Field(ge=8)] = 288
    trash: Annotated[Literal["bin", "chute"], BeforeValidator(lower_word)] = "bin"
    sense_liquid: bool = False
    body_width_mm: Annotated[Positive, Field(ge=LEAST_BODY_WIDTH_MM)] = BODY_WIDTH_MM


class VesselKeys(Model):
    labware: Name = DEEP_WELL
    dead_ul: Amount | None = None
    height_mm: Positive = BOTTOM_MM


class SampleKeys(VesselKeys):
    loaded_ul: Positive | None = None
    draw_ul: Positive = 50
    submerge_mm: Annotated[Positive, Field(ge=2)] | None = None


class PoolKeys(VesselKeys):
    extraction_ul: Positive = 200


class PipettingKeys(Model):
    aspirate_ul_s: Positive = 50
    dispense_ul_s: Positive = 100
    mix_ul_s: Positive = 150
    wait_s: Amount = 1
    air_gap_ul: Positive | None = None
    mix_cycles: Annotated[Count, Field(le=50)] = 3
    from_above_ul_s: Positive = 716
    leave_mm_s: Positive = 30
    touch_tip: bool = True
    tip_per_share: bool = False
