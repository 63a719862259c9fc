"""A run log, as the Opentrons App's "Download run log" writes it."""

from dataclasses import dataclass

from pydantic import ValidationError

from poolplanner.errors import InputError
from poolplanner.inputs.files import decode
from poolplanner.link.advice import WHERE_IN_THE_APP
from poolplanner.link.shapes import Command, CommandPage, RobotRun, Shape


class _File(Shape):
    data: RobotRun
    commands: CommandPage


@dataclass(frozen=True)
class RunLog:
    name: str
    """The file's name, in which the App puts the protocol's, or the protocol's name itself."""
    data: bytes
    run: RobotRun
    commands: tuple[Command, ...]
    whole: bool
    """False if the robot may have done more than the log shows, as after a power cut."""

    @property
    def comments(self) -> list[str]:
        return [
            command.params.message or ""
            for command in self.commands
            if command.command_type == "comment" and command.status == "succeeded"
        ]

    @property
    def errors(self) -> list[str]:
        """Of single commands too: a run that recovered from one ends with none of its own."""
        faults = [*(command.error for command in self.commands), *self.run.errors]
        return list(dict.fromkeys(fault.detail for fault in faults if fault and fault.detail))


def parse_log(data: bytes, name: str) -> RunLog:
    try:
        file = _File.model_validate_json(decode(data, name))
    except InputError:
        raise _unreadable(name, "it is not text") from None
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        why = f"`{place}` is missing or wrong" if place else "it is other text, or was cut short"
        raise _unreadable(name, why) from None
    run, commands, meta = file.data, file.commands.data, file.commands.meta
    if not run.ended:
        raise InputError(
            f"{name} was saved before its run had ended (it was {run.status}). Download it again "
            "once the run has ended."
        )
    used = {c.params.pipette_id for c in commands if c.command_type == "pickUpTip"}
    if used - {pipette.id for pipette in run.pipettes} or (used and not run.labware):
        raise _unreadable(name, "it does not list the pipettes and labware that it uses")
    cut_short = meta is not None and len(commands) < meta.total_length
    return RunLog(name, data, run, commands, not cut_short and bool(commands or not run.played))


def _unreadable(name: str, why: str) -> InputError:
    return InputError(f"{name} cannot be read as a robot's run log: {why}. {WHERE_IN_THE_APP}")
