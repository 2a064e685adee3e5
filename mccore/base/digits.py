"""Numbers as text, at any size.

`str` and `int` refuse more than 4,300 digits and take quadratic time. Lifting that limit would
change it for the whole host program, so long numbers are converted by halves instead. Weighted
counts are far beyond a float's range, so they are `Decimal`s.
"""

from __future__ import annotations

import decimal
import math
import re
from decimal import Decimal
from fractions import Fraction

Value = int | Decimal  # an unweighted or a weighted count

# Trials record whole numbers. A fraction is recorded in fixed point: times 2^FIXED_POINT.
FIXED_POINT = 64

_SHORT_DIGITS = 600  # Python's limit can be lowered to 640.
_SIGNIFICANT_DIGITS = 15
_SHORT_DIVISION = 1 << 16  # bits, of the quotient or the divisor
_LARGEST_EXPONENT = 1_000_000
_NUMBER = r"([+-]?)(?:(\d+)/(\d+)|(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?\d{1,9}))?)"


def to_decimal(value: int) -> str:
    if value.bit_length() <= 3 * _SHORT_DIGITS:
        return str(value)
    context = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)

    def convert(part: int) -> decimal.Decimal:
        if part.bit_length() <= 3 * _SHORT_DIGITS:
            return decimal.Decimal(part)
        half = part.bit_length() // 2
        high = context.multiply(convert(part >> half), context.power(2, half))
        return context.add(high, convert(part & ((1 << half) - 1)))

    return format(convert(value), "f")


def from_decimal(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ValueError(f"{text[:40]!r} is not a whole number")
    if len(text) <= _SHORT_DIGITS:
        return int(text)
    half = len(text) // 2
    scale: int = 10**half
    return from_decimal(text[:-half]) * scale + from_decimal(text[-half:])


def parse_number(text: str) -> Fraction:
    """The exact value of `3`, `0.25`, `1.5e-2` or `3/8`."""
    found = re.fullmatch(_NUMBER, text, re.ASCII)
    if not found or (found[3] and not found[3].strip("0")):
        raise ValueError(f"{text[:40]!r} is not a real number such as 0.3, 1.5e-2 or 3/8")
    sign, top, bottom, whole, places, exponent = found.groups()
    if top:
        value = Fraction(from_decimal(top), from_decimal(bottom))
    elif abs(int(exponent or 0)) > _LARGEST_EXPONENT:
        raise ValueError(f"{text[:40]!r} has an exponent beyond {_LARGEST_EXPONENT:,}")
    else:
        shift = int(exponent or 0) - len(places)
        value = Fraction(from_decimal(whole + places) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    return -value if sign == "-" else value


def quotient(
    top: int,
    bottom: int,
    rounding: str = decimal.ROUND_HALF_EVEN,
    digits: int = _SIGNIFICANT_DIGITS,
) -> Decimal:
    """top / bottom to so many significant digits, rounded as `rounding` says."""
    if not top:
        return Decimal(0)
    shift = 2 * digits - math.floor(math.log10(top) - math.log10(bottom))
    whole, rest = divmod(top * 10 ** max(shift, 0), bottom * 10 ** max(-shift, 0))
    context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    # A last digit of 1 stands for the rest, so that rounding sees that there is one.
    value = context.create_decimal(f"{whole}{int(rest > 0)}e{-shift - 1}").normalize(context)
    return Decimal(int(value)) if 1 <= value < 10**digits and value == int(value) else value


def to_text(value: Value) -> str:
    """Text that `from_text` reads back."""
    return to_decimal(value) if isinstance(value, int) else str(value).lower()


def from_text(text: str) -> Value:
    if text.isdigit():
        return from_decimal(text)
    if not re.fullmatch(r"\d+(\.\d*)?([eE][+-]?\d{1,9})?", text, re.ASCII):
        raise ValueError(f"{text[:40]!r} is not a count")
    return Decimal(text)


def log10(value: Value) -> float:
    """Minus infinity for 0."""
    if not value:
        return -math.inf
    if isinstance(value, int):
        return math.log10(value)
    return float(value.log10(decimal.Context(17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)))


def power_of_ten(logarithm: str) -> Decimal:
    """To 15 digits. Raises ValueError unless the text is a decimal, perhaps with an exponent."""
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", logarithm, re.ASCII):
        context = decimal.Context(_SIGNIFICANT_DIGITS, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        if len(logarithm) < 1000 and abs(Decimal(logarithm)) < 10**8:
            return context.power(10, Decimal(logarithm))
    raise ValueError(f"{logarithm[:40]!r} is not the logarithm of a count")


def abbreviate(value: Value) -> str:
    """All digits of a short number, and four of a long one."""
    if isinstance(value, int) and value < 10**12:
        return str(value)
    if not value or 1e-4 <= value < 10_000:
        return f"{float(value):.4g}"
    exponent, fraction = divmod(log10(value), 1)
    mantissa, carry = f"{10**fraction:.3e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def product(factors: list[int]) -> int:
    """Multiplying in pairs is far quicker than one by one, once the numbers are long."""
    while len(factors) > 16:
        factors = [math.prod(factors[i : i + 8]) for i in range(0, len(factors), 8)]
    return math.prod(factors)


def shorten(value: int, up: bool) -> int:
    """Keep the leading 64 bits, and round the rest up or down."""
    shift = max(0, value.bit_length() - 64)
    return (-(-value >> shift) if up else value >> shift) << shift


def divided(top: int, bottom: int, up: bool) -> int:
    """A bound on a whole quotient. Long division is quadratic, so past some length it is rough."""
    if min(top.bit_length() - bottom.bit_length(), bottom.bit_length()) < _SHORT_DIVISION:
        return top // bottom if up else -(-top // bottom)
    top, bottom = shorten(top, up), shorten(bottom, not up)
    cut, shift = top.bit_length() - 128, bottom.bit_length() - 64
    return ((top >> cut) // (bottom >> shift) + up) << cut - shift


def to_binary_text(value: int) -> str:
    """Digits, or `DIGITS*2^K` for a number that ends in many zero bits."""
    zeros = (value & -value).bit_length() - 1
    return f"{to_decimal(value >> zeros)}*2^{zeros}" if zeros > 64 else to_decimal(value)


def from_binary_text(text: str) -> int:
    digits, _, zeros = text.partition("*2^")
    if len(zeros) > 8:
        raise ValueError("the exponent is too large")
    return from_decimal(digits) << from_decimal(zeros or "0")
