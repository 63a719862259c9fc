"""The binomial distribution. scipy takes longer to import than `compare` takes to use it."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=4096)
def binomial(trials: int, chance: float) -> NDArray[np.float64]:
    """The probability of 0, 1, ... `trials` successes. Callers share the array."""
    hits = np.arange(trials + 1.0)
    chances = np.zeros(trials + 1)
    if 0 < chance < 1:
        ways = np.append(0, np.log((trials - hits[:-1]) / hits[1:]).cumsum())
        chances[:] = np.exp(ways + hits * math.log(chance) + (trials - hits) * math.log1p(-chance))
    else:
        chances[trials * round(chance)] = 1
    chances.flags.writeable = False
    return chances
