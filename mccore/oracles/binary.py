"""Counts from floats: rounded terms go in, and whole numbers that bound their true sum come out."""

from __future__ import annotations

from collections.abc import Iterable

from mccore.base.digits import shorten
from mccore.base.questions import Counted

Binary = tuple[int, int]  # a whole number, and an exponent of 2 to multiply it by
_KEPT_BITS = 128  # what is cut off beyond these is far less than one rounding


def total(terms: Iterable[Binary]) -> Binary:
    positive = [term for term in terms if term[0]]
    highest = max((top.bit_length() + exponent for top, exponent in positive), default=0)
    unit = highest - _KEPT_BITS
    return sum(_shifted(top, exponent - unit) for top, exponent in positive), unit


def bounded(value: Binary, factor: int, roundings: int) -> Counted:
    """`value` times `factor`, if no product in it went through more than so many roundings.

    Each is off by a factor of at most 1 + u, with u = 2^-53, and (1 + u)^k <= 1 + 2ku.
    """
    top, exponent = value
    error = (top * (roundings + 2) >> 52) + bool(top)
    lower = -_shifted(-(top - error), exponent)  # the true value is whole, so both round inwards
    upper = _shifted(top + error, exponent)
    if lower > upper:
        raise ArithmeticError("the sum is not within its rounding error of a whole number")
    if lower == upper:
        return Counted(lower * factor, upper * factor)
    return Counted(_times(lower, factor, up=False), _times(upper, factor, up=True))


def _shifted(top: int, exponent: int) -> int:
    """Rounded down."""
    return top << exponent if exponent >= 0 else top >> -exponent


def _times(a: int, b: int, up: bool) -> int:
    """From their leading bits, since either may have millions."""
    shifts = [max(0, own.bit_length() - 64) for own in (a, b)]
    tops = [shorten(own, up) >> shift for own, shift in zip((a, b), shifts, strict=True)]
    return shorten(tops[0] * tops[1], up) << sum(shifts)
