"""Accuracy: a row of results goes in, and what it says about the count comes out.

Counts arrive as text and are compared as `Decimal`s, which hold every digit at any size.
"""

from __future__ import annotations

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, NamedTuple

from mccore.base.digits import from_text, power_of_ten

Row = Mapping[str, Any]  # a line of the tables, by column

_DOWN = Context(30, ROUND_FLOOR, MIN_EMIN, MAX_EMAX)
_UP = Context(30, ROUND_CEILING, MIN_EMIN, MAX_EMAX)
_SHOWN = Context(6, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_WEIGHTED_ROUNDING = Decimal("1e-9")  # what an exact weighted count may be off by
_FLOAT_ROUNDING = Decimal("1e-14")  # a logarithm is a float, however many digits are printed


class Span(NamedTuple):
    """The counts that a statement allows, ends included."""

    low: Decimal
    high: Decimal

    def meets(self, other: Span) -> bool:
        return self.low <= other.high and other.low <= self.high

    def widened(self, epsilon: Decimal) -> Span:
        factor = _UP.add(1, epsilon)
        return Span(_DOWN.divide(self.low, factor), _UP.multiply(self.high, factor))


def split_reference(reference: str) -> tuple[str, str | None]:
    """A reference is a number or `10^L`. This gives the number, and L. Raises ValueError."""
    if reference.startswith("10^"):
        logarithm = reference.removeprefix("10^")
        return f"{power_of_ten(logarithm):e}", logarithm
    from_text(reference)
    return reference, None


def written_span(text: str, logarithm: str | None = None) -> Span:
    """Plain digits are exact. Any other form may have been rounded either way at its last digit.

    If the number was given by its `logarithm`, the last digit of that counts.
    """
    if logarithm:
        given = Decimal(logarithm)
        unit = Decimal((0, (1,), min(0, int(given.as_tuple().exponent))))
        unit = max(unit, _FLOAT_ROUNDING * max(Decimal(1), abs(given)))
        return Span(
            _DOWN.power(10, _DOWN.subtract(given, unit)), _UP.power(10, _UP.add(given, unit))
        )
    value = Decimal(text)
    if text.isdigit():
        return Span(value, value)
    _, digits, exponent = value.as_tuple()
    unit = Decimal((0, (1,), int(exponent)))
    exactly = Context(len(digits) + 2, Emin=MIN_EMIN, Emax=MAX_EMAX)
    # Without the floor at half, 1e+20 would allow a count of 0.
    low = max(exactly.subtract(value, unit), exactly.divide(value, 2))
    return Span(low, exactly.add(value, unit))


def is_weighted(row: Row) -> bool:
    return "w" in (row["type"] or "")


def answer_of(row: Row) -> str | None:
    """The one number that a run stands by: our estimate or another program's claim, no guess."""
    if row["status"] in ("exact", "approximate"):
        return str(row["estimate"])
    return row["claim"] if row["claimed"] in ("exact", "approximate") else None


def guess_of(row: Row) -> str | None:
    """A number that nobody vouches for."""
    return None if answer_of(row) else row["heuristic"] or row["claim"] or row["estimate"]


def span_of(row: Row) -> Span | None:
    """Where the run puts the count. None if it claims nothing."""
    if row["status"] == "claimed":
        if (claim := answer_of(row)) is None:
            return None
        span = written_span(claim, row["claim_log10"])
        if row["claimed"] != "exact":
            span = span.widened(Decimal(str(row["epsilon"])))
    elif row["status"] == "unknown" or not (row["lower"] or row["upper"]):
        return None
    else:
        span = Span(Decimal(row["lower"] or 0), Decimal(row["upper"] or "Infinity"))
    return span.widened(_WEIGHTED_ROUNDING) if is_weighted(row) else span


def misses_reference(row: Row) -> bool | None:
    """None if there is no reference, or no claim to hold against it."""
    if row["reference"] is None or (span := span_of(row)) is None:
        return None
    return not span.meets(reference_span(row))


def reference_span(row: Row) -> Span:
    return written_span(row["reference"], row["reference_log10"])


def likely_cause(row: Row, ignores_weights: bool) -> str | None:
    """Why a run may have missed its reference, where that looks like another problem's count."""
    if not misses_reference(row):
        return None
    known, span = reference_span(row), span_of(row)
    may_be_whole = known.high.to_integral_value(ROUND_FLOOR) >= max(known.low, Decimal(1))
    # Any large reference that is rounded may be whole, which says little beside a large count.
    is_whole = may_be_whole and (row["reference"].isdigit() or (span and span.high < 1))
    if is_weighted(row) and is_whole:
        return (
            "the count is weighted and the reference a whole number, which likely ignores weights"
        )
    if ignores_weights and known.low and not may_be_whole:
        return "weights were ignored and the reference is no whole number, so it likely has them"
    return None


def observed_error(row: Row) -> str | None:
    """The least epsilon for which the answer is within a factor 1 + epsilon of the reference."""
    if (answer := answer_of(row)) is None or row["reference"] is None:
        return None
    small, large = sorted((Decimal(answer), Decimal(row["reference"])))
    if small == large:
        return "0"
    if not small:
        return "inf"
    error = _SHOWN.normalize(_SHOWN.divide(_UP.subtract(large, small), small))
    return format(error, "f" if -5 < error.adjusted() < 6 else "e")
