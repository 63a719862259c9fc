"""Reading run.json, in today's format or an earlier one."""

import json

from pydantic import ValidationError

from poolplanner.errors import InputError
from poolplanner.runs.record import FORMAT, Record


def parse_record(data: bytes, where: str) -> Record:
    damaged = f"{where} is damaged ({{}}). Restore it from a copy of the run folder."
    try:
        fields = json.loads(data)
        number = fields["format"]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(damaged.replace("{}", "it is not a run's record")) from None
    if isinstance(number, int) and number > FORMAT:
        raise InputError(
            f"{where} is in format {number}, and this poolplanner reads up to format {FORMAT}. "
            "Install a newer poolplanner to open this run."
        )
    try:
        record = Record.model_validate(fields | {"format": FORMAT})
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(damaged.replace("{}", f"at {place}")) from None
    if not record.stages or (record.rules is None) == (record.survey is None):
        raise InputError(damaged.replace("{}", "it has no stage or no strategy"))
    if number == FORMAT:
        return record
    # Migrating needs the planner's modules, which are slow to import.
    from poolplanner.runs.migrations import from_format_1, from_format_2

    return from_format_2(from_format_1(record) if number == 1 else record)
