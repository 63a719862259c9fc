"""The binomial distribution. scipy.stats takes longer to import than `compare` takes to use it."""

import numpy as np
from numpy.typing import NDArray


def binomial(trials: int, chance: float) -> NDArray[np.float64]:
    """The probability of 0, 1, ... `trials` successes."""
    weights = np.ones(1)
    for _ in range(trials):
        weights = np.convolve(weights, [1 - chance, chance])
    return weights
