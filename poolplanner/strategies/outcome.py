"""What one test of one pool can say."""

from enum import StrEnum


class Outcome(StrEnum):
    """Only NEGATIVE clears anyone."""

    POSITIVE = "positive"
    NEGATIVE = "negative"
    INCONCLUSIVE = "inconclusive"
    INVALID = "invalid"
