"""How large an input may be. Each limit is well above real use."""

from poolplanner.errors import InputError

MEGABYTE = 1_000_000

FILE_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
ROWS = 500_000
"""In one file. A 384-well export with its raw curves has about 100,000."""
COLUMNS = 16_384
CELLS = 5_000_000
"""In one file, the empty ones between them included."""
READINGS = 20_000
SAMPLES = 50_000
WORKBOOK_SECONDS = 60


def check(amount: int, limit: int, things: str, name: str) -> None:
    if amount > limit:
        raise InputError(
            f"{name} has more than {limit:,} {things}, which is the limit. "
            "Check that it is the right file, and save only the table that is needed."
        )


def check_bytes(size: int, name: str) -> None:
    check(_megabytes(size), FILE_BYTES // MEGABYTE, "MB", name)


def check_unpacked(size: int, name: str) -> None:
    check(_megabytes(size), UNPACKED_BYTES // MEGABYTE, "MB when unpacked", name)


def _megabytes(size: int) -> int:
    return -(-size // MEGABYTE)
