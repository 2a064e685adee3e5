"""Evening out weights, so that hashing can count a weighted formula.

Hashing needs models of about the same weight. Say v weighs 0.7 if true and 0.3 if false. Three new
bits that may take 7 values when v is true, and 3 when it is false, turn each model into 7 or 3
copies that weigh 0.1 each. Where small whole numbers only come close to the ratio, the rest stays
as a weight, so nothing is rounded.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from mccore.base.digits import product
from mccore.base.formula import Clause, Prepared, joined, renumber
from mccore.prepare.weights import reduced

_TILT = 3  # the heaviest model weighs at most e^_TILT times the lightest, unless bits run out
_MOST_BITS = 48


def even_out(formula: Prepared) -> Prepared:
    """Its count, times its own multiplier over its own divisor, is the formula's N."""
    n = formula.support
    tolerance = Fraction(_TILT, max(len(formula.weights), 6))
    copies = {v: _copies(*pair, tolerance) for v, pair in sorted(formula.weights.items())}
    added = sum((max(pair) - 1).bit_length() for pair in copies.values())
    names = {v: v + added * (v > n) for v in range(1, formula.variables + 1)}
    clauses, xors = renumber(formula.clauses, formula.xors, names)
    top, rests = n, {}
    limits: list[Clause] = []
    for v, (a, b) in copies.items():
        bits = range(top + 1, top + (max(a, b) - 1).bit_length() + 1)
        top += len(bits)
        limits += ([-names[v], *clause] for clause in _below(bits, a))
        limits += ([names[v], *clause] for clause in _below(bits, b))
        rests[names[v]] = formula.weights[v][0] * b, formula.weights[v][1] * a
    clauses = joined(clauses, limits)
    weights, common = reduced(rests)
    # The counted variables must be numbered without gaps. So one whose weights have become equal
    # stays listed, with 1 and 1.
    weights = {v: weights.get(v, (1, 1)) for v in rests} if weights else {}
    origin, divisor = [*formula.origin, *[0] * added], product([a * b for a, b in copies.values()])
    evened = Prepared(formula.variables + added, clauses, xors, origin, common, 0, divisor, weights)
    return evened._replace(whole=formula.whole, aside=formula.aside)


def heaviest(formula: Prepared) -> int:
    """No model weighs more."""
    return product([max(pair) for pair in formula.weights.values()])


@cache
def _copies(true: int, false: int, tolerance: Fraction) -> tuple[int, int]:
    """The fewest bits whose values can be shared out in nearly the ratio of the weights."""
    ratio = Fraction(min(true, false), max(true, false))
    fewest = max(0, ratio.denominator.bit_length() - ratio.numerator.bit_length() - 1)
    near = Fraction(1, 1 << _MOST_BITS)
    for bits in range(fewest, _MOST_BITS + 1):
        near = max(ratio.limit_denominator(1 << bits), Fraction(1, 1 << bits))
        if max(near / ratio, ratio / near) <= 1 + tolerance:
            break
    return (
        (near.denominator, near.numerator) if true > false else (near.numerator, near.denominator)
    )


def _below(bits: range, limit: int) -> Iterator[Clause]:
    """The number that `bits` spell, lowest first, is below `limit`."""
    largest = limit - 1
    for place, bit in enumerate(bits):
        if not largest >> place & 1:
            yield [-bit, *(-high for i, high in enumerate(bits) if i > place and largest >> i & 1)]
