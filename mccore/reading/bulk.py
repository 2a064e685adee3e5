"""Reading many clauses at once: lines go in, and an array comes out if they are all ordinary.

Anything else is declined, so that the reader of single lines can accept it or name the fault.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mccore.base.flat import FlatClauses

_DIGITS_AS_ONES = bytes.maketrans(b"0123456789\n\t", b"1111111111  ")


class Block(NamedTuple):
    clauses: FlatClauses
    largest: int  # variable


def read_block(text: bytes) -> Block | None:
    """None unless `text` is one or more whole clauses, none empty, with numbers below 10^9."""
    outline = b" %s " % text.translate(_DIGITS_AS_ONES)
    if (
        outline.translate(None, b"1- ")
        or outline.count(b"-") != outline.count(b" -1")
        or b"1" * 10 in outline
        or b"1" not in outline
    ):
        return None
    literals = np.fromstring(text, np.int32, sep=" ")
    ends = literals == 0
    if ends[0] or not ends[-1] or (ends[1:] & ends[:-1]).any():
        return None
    return Block(FlatClauses(literals.tobytes(), int(ends.sum())), int(np.abs(literals).max()))
