"""Exact marginals, as stored: each variable's two weights go in, and whole numbers come out."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from functools import cache
from itertools import starmap
from typing import Any

from mccore.base.digits import shorten
from mccore.base.questions import CHANCE_BITS, Marginals

_BELOW_ONE = math.nextafter(1, 0)


def marginals_from(pairs: Iterable[tuple[Any, Any]]) -> Marginals:
    """Rounding never makes a chance 0 or 1. One that is too small for a float gets more places."""
    found = list(starmap(cache(_as_binary), pairs))
    places = max(CHANCE_BITS, max((own for _, own in found), default=0))
    return Marginals(True, True, tuple(top << places - own for top, own in found), places)


def _as_binary(if_true: Any, if_false: Any) -> tuple[int, int]:
    """A whole number, and how many of its bits are after the point. Any kind of number goes in."""
    (a, b), (c, d) = if_true.as_integer_ratio(), if_false.as_integer_ratio()
    true, false = a * d, c * b
    if not true or not false:
        return int(not false), 0
    if (chance := min(true / (true + false), _BELOW_ONE)) >= sys.float_info.min:
        top, bottom = chance.as_integer_ratio()
        return top, bottom.bit_length() - 1
    places = false.bit_length() - true.bit_length() + 64
    return shorten((true << places) // (true + false), up=False), places
