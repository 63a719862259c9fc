"""Errors that a user can mend. The command line prints them without a traceback."""


class PoolplannerError(Exception):
    """Something went wrong that the message explains; nothing was changed."""

    exit_code = 1


class InputError(PoolplannerError, ValueError):
    """Wrong usage, or a file that cannot be read."""

    exit_code = 2


class Refusal(PoolplannerError):
    """The input was understood, but a check or a result did not pass."""
