"""Intervals for marginals: tallies of samples go in, and an interval for each variable comes out.

All of them hold at all times with probability 1 - delta, by Ville's inequality. Each end of each
variable's interval has delta / (2 x variables) of it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

Interval = tuple[float, float]

_FLOOR = 0.1  # as in confidence.py
_PLACES = 6  # logarithms differ between machines in their last digits, so ends are rounded outwards


def of_independent(
    samples: int, trues: Sequence[int], delta: float, error: float
) -> list[Interval]:
    """By Hoeffding's lemma, exp(s (true - p samples) - samples s^2 / 8) has a mean of at most 1.

    The stake s is the one with which `error` is reached soonest.
    """
    stake = 4 * error
    margin = (_threshold(len(trues), delta) / stake + samples * stake / 8) / samples
    return [_outwards(true / samples - margin, true / samples + margin) for true in trues]


def of_cells(
    cells: Sequence[tuple[int, Sequence[int]] | None], mean: float, delta: float, error: float
) -> list[Interval]:
    """A cell is its size and its tallies, or None if it is not complete. One must be complete.

    If `mean` is at least a cell's mean size, Z = (true - p size) / sqrt(mean p (1 - p)) has mean 0
    and a variance of at most 1 at the true p. So it serves in the factors of confidence.py.
    """
    import numpy as np

    sizes = np.array([cell[0] for cell in cells if cell], float)[:, None]
    trues = np.array([cell[1] for cell in cells if cell], float)
    stake = min(1.2 * error * math.sqrt(mean), 2)
    goal = _threshold(trues.shape[1], delta) + len(cells) * math.log(_FLOOR + 1 + stake**2)
    goal -= cells.count(None) * math.log(_FLOOR)

    def lower_ends(trues: np.ndarray) -> list[float]:
        """Z falls as p grows, so bisection finds the last candidate that is too small."""
        rejected, step = np.zeros(trues.shape[1]), 0.5
        while step > 10**-_PLACES:
            p = rejected + step
            gains = np.maximum(0, 1 + stake * (trues - sizes * p) / np.sqrt(mean * p * (1 - p)))
            rejected = np.where(np.log(_FLOOR + gains**2).sum(0) >= goal, p, rejected)
            step /= 2
        return list(rejected.tolist())

    ends = zip(lower_ends(trues), lower_ends(sizes - trues), strict=True)
    return [_outwards(lower, 1 - of_false) for lower, of_false in ends]


def _threshold(variables: int, delta: float) -> float:
    return math.log(2 * max(variables, 1) / delta) + 1e-9


def _outwards(lower: float, upper: float) -> Interval:
    unit = 10**_PLACES
    return max(0, math.floor(lower * unit)) / unit, min(unit, math.ceil(upper * unit)) / unit
