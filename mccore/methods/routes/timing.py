"""Rules of time that several routes share. Only speed depends on them."""

from __future__ import annotations

import math

from mccore.base.settings import Settings
from mccore.methods.planning import NOTHING, Claim

LARGE = 100_000  # clauses
TINY_SUPPORT = 12  # the list of its models cannot be long
MILLIONS_A_SECOND = 100  # of the steps in which work is counted
OPENING_SHARE = 100.0  # of the first trials, which are short and tell which routes to start
OPENING = 2.0  # seconds for which a trial with that share, or with the next, runs alone
SURE_SHARE = 16.0  # of a route that is nearly sure to end within moments; it leads
CLOSING_SHARE = 12.0  # of a route whose bounds are about to meet epsilon
_CLOSING = 12  # bounds within so many factors of 1 + epsilon will soon be within two
_LONGER_START, _HASHING_START = 2.5, 2


def head_start(
    settings: Settings,
    favourite: Claim = NOTHING,
    clauses: int = 0,
    hashing: bool = False,
    is_sure: bool = False,
) -> float:
    """The seconds for which the favourite runs alone.

    Starting the other routes takes over a second, and on a large formula several. Where `hashing`
    is the favourite and began at once, its pilot can take most of a second.
    """
    seconds = min(1.0, (settings.time_limit or 1e9) / 10)
    is_longer = is_sure or clauses > LARGE or is_closing(favourite, settings.epsilon)
    return seconds * (_LONGER_START if is_longer else _HASHING_START if hashing else 1)


def is_closing(claim: Claim, epsilon: float) -> bool:
    if not claim.lower or not claim.upper:
        return False
    return math.log(claim.upper) - math.log(claim.lower) <= _CLOSING * math.log1p(epsilon)
