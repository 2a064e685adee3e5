"""Sums of wide numbers, and how far rounding can have moved them."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from mccore.base.digits import shorten
from mccore.oracles.particles.arrays import Wide

Total = tuple[float, int]  # one wide number

# An exponent that is further than this below the largest of its sum is raised to that gap, so that
# no term underflows.
MOST_GAP = 1000
_SPARE_ROUNDINGS = 9


def add(terms: Wide) -> Total:
    """A running sum rounds the same way on every machine, which NumPy's `sum` need not."""
    if not len(terms.mantissas):
        return 0.0, 0
    top = int(terms.exponents.max())
    aligned = np.ldexp(terms.mantissas, np.maximum(terms.exponents - top, -MOST_GAP))
    return float(aligned.cumsum()[-1]), top


def relative_error(roundings: int) -> float:
    """For a total in which no term has been rounded more often than this.

    One product, quotient or sum of floats is off by a factor between 1 - u and 1 + u, where
    u = 2^-53. No term is negative, so nothing cancels, and after k roundings the true total is the
    computed one times something between (1 + u)^-k >= 1 - 2ku and (1 - u)^-k <= 1 + 2ku. The last
    step needs k <= 2^52, which no run reaches.

    That bound on one rounding fails for an underflow, so mantissas are kept in range. Weights are
    positive, scaling brings a mantissa back to [1/2, 1), and until the next scaling only merging,
    one thinning and summing raise it, to below 2^90. Raising an exponent to MOST_GAP then changes a
    sum by less than 2^-900 of it, and the spare roundings cover all such changes together.
    """
    return (roundings + _SPARE_ROUNDINGS) * 2.0**-52


def as_count(total: Total, unit: int, error: float) -> int:
    """total x unit, moved by the relative `error`, and rounded that way: up if it is positive."""
    mantissa, exponent = total
    value = Fraction(mantissa) * (1 + Fraction(error))
    top = value.numerator * shorten(unit, up=error > 0)
    shift = value.denominator.bit_length() - 1 - int(exponent)  # the denominator is a power of two
    if shift <= 0:
        return shorten(top << -shift, up=error > 0)
    return shorten(-(-top >> shift) if error > 0 else top >> shift, up=error > 0)
