"""What a robot says of itself. Its software's version decides nothing but a warning."""

import re
from typing import Self

from pydantic import Field, ModelWrapValidatorHandler, ValidationError, model_validator

from poolplanner.lab.hardware import ROBOT_TITLES, RobotModel
from poolplanner.link.shapes import Shape

Version = tuple[int, int]

_MODEL_WORDS: dict[RobotModel, tuple[str, ...]] = {"ot2": ("OT-2",), "flex": ("OT-3", "Flex")}
# The two robots number their software apart after 9.0: the OT-2 by year and month.
_TESTED: dict[RobotModel, tuple[Version, Version]] = {
    "ot2": ((8, 0), (9, 0)),
    "flex": ((8, 0), (10, 1)),
}


class Health(Shape):
    name: str = "The robot"
    stated_model: str = Field(default="", alias="robot_model")
    software: str = Field(default="unknown", alias="api_version")
    newest_api_level: Version | None = Field(default=None, alias="maximum_protocol_api_version")
    oldest_api_level: Version | None = Field(default=None, alias="minimum_protocol_api_version")

    @model_validator(mode="wrap")
    @classmethod
    def _without_odd_fields(
        cls, answer: dict[str, object], validate: ModelWrapValidatorHandler[Self]
    ) -> Self:
        """No field is needed, so one that is blank or in another form counts as absent."""
        given = {key: value for key, value in answer.items() if value}
        try:
            return validate(given)
        except ValidationError as error:
            odd = {key for fault in error.errors() for key in fault["loc"][:1]}
            return validate({key: value for key, value in given.items() if key not in odd})

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("no robot answers so")
        return self

    @property
    def model(self) -> RobotModel | None:
        """None if the robot names no model, or one that is not known."""
        for model, words in _MODEL_WORDS.items():
            if any(word in self.stated_model for word in words):
                return model
        return None


def software_cautions(health: Health, planned: RobotModel) -> list[str]:
    model = health.model or planned
    first, last = _TESTED[model]
    number = re.match(r"[vV]?(\d{1,4})\.(\d{1,4})", health.software.strip())
    if number and first <= (int(number[1]), int(number[2])) <= last:
        return []
    return [
        f"{health.name} has software version {health.software}, which poolplanner has not been "
        f"tested with (on the {ROBOT_TITLES[model]}: {dotted(first)} to {dotted(last)}). Its "
        "answers were checked as usual. If this software is new to your lab, do a water run first."
    ]


def dotted(version: Version) -> str:
    return f"{version[0]}.{version[1]}"
