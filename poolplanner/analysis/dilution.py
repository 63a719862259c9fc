"""How much virus a positive holds, and how often pooling dilutes it out of sight.

Loads follow the normal mixture of Wan et al. (arXiv 2111.07517). The assay is an ideal one: it
doubles every cycle and detects everything down to a sharp limit. Each lab's own will differ.
"""

import math
import random
from statistics import NormalDist

LOADS = (
    (0.33, NormalDist(8.09, 1.06)),
    (0.54, NormalDist(5.35, 0.89)),
    (0.13, NormalDist(3.75, 0.39)),
)
"""Weights and components, in log10 copies per mL."""

LOG10_LIMIT = 2.3
"""200 copies per mL, chosen so that about 10% of positives are missed in pools of 32."""

CQ_AT_LIMIT = 37.0
"""The stricter of the two preset assays' cut-offs."""


def draw_log10_load(rng: random.Random) -> float:
    (component,) = rng.choices([c for _, c in LOADS], [weight for weight, _ in LOADS])
    return rng.normalvariate(component.mean, component.stdev)


def cq_of(log10_copies_per_ml: float) -> float:
    """The Cq of a liquid. Above `CQ_AT_LIMIT` it would not be detected."""
    return CQ_AT_LIMIT - (log10_copies_per_ml - LOG10_LIMIT) * math.log2(10)


def share_below(log10_copies_per_ml: float) -> float:
    return sum(weight * component.cdf(log10_copies_per_ml) for weight, component in LOADS)


def share_missed(pool_size: int) -> float:
    """Of the positives that their own test detects, the share missed as a pool's only positive."""
    never_seen = share_below(LOG10_LIMIT)
    return (share_below(LOG10_LIMIT + math.log10(pool_size)) - never_seen) / (1 - never_seen)
