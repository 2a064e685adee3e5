"""A confidence sequence for a chance p: hits and samples go in, and an interval comes out.

For any r > 0, r^hits / (1 + (r - 1) p)^samples has mean 1 at the true p, after any number of
samples. By Ville's inequality it ever reaches 1 / d with probability at most d. Solving for p gives
a lower bound if r > 1, and an upper one if r < 1. A few values of r share delta.

The samples' chances may differ, if each is fixed before its sample is drawn. The martingale then
has the product of all 1 + (r - 1) p_i below the line. That is at most the power of their mean, so
the same bounds hold for the mean chance.
"""

from __future__ import annotations

import math

_SLACK = 1e-6  # for rounding, here and in the sampler
_GRAIN = 2.0**-52  # of the sampler's random numbers


def chance_bounds(
    samples: int, hits: int, undecided: int, delta: float, epsilon: float, lower_only: bool = False
) -> tuple[float, float]:
    """They hold for all numbers of samples at once, with probability 1 - delta.

    A sample that is `undecided` is a miss for the lower bound and a hit for the upper.
    """
    low, high, aim = 0.0, 1.0, math.log1p(min(epsilon, 4))
    for log_r, share in ((aim, 0.6), (aim / 4, 0.1), (3.0, 0.3)):
        level = math.log((1 if lower_only else 2) / (delta * share))
        low = max(low, math.expm1((hits * log_r - level) / samples) / math.expm1(log_r))
        if not lower_only:
            most = (hits + undecided) * log_r + level
            high = min(high, math.expm1(-most / samples) / math.expm1(-log_r))
    return max(0.0, low * (1 - _SLACK) - _GRAIN), min(1.0, high * (1 + _SLACK) + _GRAIN)
