"""The parts of the robot's runs and commands that are read. Other fields are ignored."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

ENDED = ("succeeded", "stopped", "failed")

Time = Annotated[datetime, AfterValidator(lambda time: time.replace(tzinfo=time.tzinfo or UTC))]


class Shape(BaseModel):
    model_config = ConfigDict(
        frozen=True, defer_build=True, allow_inf_nan=False, alias_generator=to_camel
    )


class Vector(Shape):
    x: float = 0
    y: float = 0
    z: float = 0


class Location(Shape):
    slot_name: str | None = None
    module_model: str | None = None
    definition_uri: str | None = None
    """Of an adapter under the labware."""


class WellLocation(Shape):
    origin: str = "top"
    offset: Vector = Field(default_factory=Vector)


class NozzleLayout(Shape):
    style: str


class Params(Shape):
    pipette_id: str | None = None
    labware_id: str | None = None
    well_name: str | None = None
    well_location: WellLocation = Field(default_factory=WellLocation)
    volume: float = Field(default=0, ge=0)
    message: str | None = None
    configuration_params: NozzleLayout | None = None
    display_name: str | None = None
    location: Location | str | None = None


class Fault(Shape):
    detail: str = ""


class Command(Shape):
    command_type: str
    status: str
    params: Params
    intent: str | None = None
    """`fixit` if error recovery added it."""
    error: Fault | None = None


class PageMeta(Shape):
    total_length: int


class CommandPage(Shape):
    data: tuple[Command, ...]
    meta: PageMeta | None = None


class LoadedLabware(Shape):
    id: str
    load_name: str = ""
    definition_uri: str = ""
    display_name: str | None = None
    location: Location | str | None = None

    @property
    def slot(self) -> str | None:
        return self.location.slot_name if isinstance(self.location, Location) else None


class LoadedPipette(Shape):
    id: str
    pipette_name: str
    mount: str = ""


class LabwareOffset(Shape):
    created_at: Time
    definition_uri: str
    location: Location | None = None
    vector: Vector


class Action(Shape):
    action_type: str


class Parameter(Shape):
    variable_name: str = ""
    value: float | str | None = None
    default: float | str | None = None


class RobotRun(Shape):
    id: str
    created_at: Time
    status: str
    current: bool = False
    protocol_id: str | None = None
    actions: tuple[Action, ...] = ()
    errors: tuple[Fault, ...] = ()
    labware: tuple[LoadedLabware, ...] = ()
    pipettes: tuple[LoadedPipette, ...] = ()
    labware_offsets: tuple[LabwareOffset, ...] = ()
    run_time_parameters: tuple[Parameter, ...] = ()

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    @property
    def active(self) -> bool:
        """Under way, or idle and perhaps being set up."""
        return self.current and not self.ended

    @property
    def played(self) -> bool:
        return any(action.action_type == "play" for action in self.actions)

    @property
    def has_defaults(self) -> bool:
        return all(each.value == each.default for each in self.run_time_parameters)

    @property
    def start_step(self) -> int | None:
        """The App's "Start at step", if the protocol is one of ours."""
        values = {each.variable_name: each.value for each in self.run_time_parameters}
        return int(step) if isinstance(step := values.get("start_at"), float) else None
