"""Revision 2 of `sequential`: its pilot takes a new solver for each level."""

from __future__ import annotations

from functools import partial

from mccore.base.questions import Locate, Search
from mccore.methods import sequential

_WIDEST_FROM_THE_TOP = 64  # the top levels of a wider hash can be far above the count


def pilot(rows: int, cutoff: int, first_level: int) -> Search | Locate:
    return (Search if rows <= _WIDEST_FROM_THE_TOP else Locate)(rows, cutoff, first_level)


plan, check = partial(sequential.plan, pilot=pilot), sequential.check
