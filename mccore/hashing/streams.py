"""Random bits from a name: the same key always gives the same bits, on any machine.

They come from SHAKE-256, since the streams of `random` and NumPy may change between versions.
"""

from __future__ import annotations

from collections.abc import Iterator
from hashlib import shake_256
from itertools import count


def bits(key: bytes, size: int) -> int:
    return int.from_bytes(shake_256(key).digest((size + 7) // 8), "little") & ((1 << size) - 1)


def word_stream(key: bytes) -> Iterator[int]:
    import struct  # dense rows need no words, and a small count need not wait for this import

    for chunk in count():
        yield from struct.unpack("<32Q", shake_256(b"%s/%d" % (key, chunk)).digest(256))


def below(words: Iterator[int], bound: int) -> int:
    """Exactly uniform, by rejecting the words that would favour small values."""
    while (word := next(words)) >= (1 << 64) - (1 << 64) % bound:
        pass
    return word % bound


def nearly_below(key: bytes, bound: int) -> int:
    """For a bound of any size. Each value's chance is right within a factor of 1 + 2^-128."""
    return bits(key, bound.bit_length() + 128) % bound
