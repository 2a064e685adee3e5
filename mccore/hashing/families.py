"""Drawing XOR systems. Every bit comes from SHAKE-256 over the hash's identity and the row."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from hashlib import shake_256
from itertools import count

from mccore.trials import DENSITY_UNIT, Trial


def identity(digest: str, seed: int, trial: Trial) -> str:
    """Hashes with different identities are independent. The question asked is no part of it."""
    return (
        f"mccore/1/{digest}/{trial.variant}/{trial.family}/seed-{seed}"
        f"/{trial.stream}/{trial.number}/rows-{trial.rows}"
    )


def draw(digest: str, seed: int, trial: Trial, n: int) -> list[int]:
    """The trial's rows over n variables, in the form of `gf2`."""
    name = identity(digest, seed, trial)
    keys = [f"{name}/{row}".encode() for row in range(trial.rows)]
    family, parameter = trial.family
    if family == "dense":
        return [_bits(key, n + 1) for key in keys]
    if family == "ldpc":
        sides = _ldpc(f"{name}/sockets".encode(), n, trial.rows, parameter)
    elif family == "fixed-length":
        sides = [_subset(key + b"/variables", n, parameter) for key in keys]
    elif family == "sparse":
        sides = [_bernoulli(key + b"/variables", n, parameter) for key in keys]
    elif family == "graded":
        from mccore.hashing.densities import graded_densities

        pairs = zip(keys, graded_densities(n), strict=False)
        sides = [_bernoulli(key + b"/variables", n, density) for key, density in pairs]
    else:
        raise ValueError(f"no hash family {family!r}")
    return [side | _bits(key, 1) for side, key in zip(sides, keys, strict=True)]


def ldpc_lengths(n: int, rows: int, degree: int) -> list[int]:
    """How many of the n * degree sockets each row has, longer rows first."""
    length, longer = divmod(n * degree, rows)
    return [length + 1] * longer + [length] * (rows - longer)


def _bits(key: bytes, size: int) -> int:
    return int.from_bytes(shake_256(key).digest((size + 7) // 8), "little") & ((1 << size) - 1)


def _words(key: bytes) -> Iterator[int]:
    for chunk in count():
        yield from struct.unpack("<32Q", shake_256(b"%s/%d" % (key, chunk)).digest(256))


def _below(words: Iterator[int], bound: int) -> int:
    """Exactly uniform, by rejecting the words that would favour small values."""
    while (word := next(words)) >= (1 << 64) - (1 << 64) % bound:
        pass
    return word % bound


def _bernoulli(key: bytes, n: int, density: int) -> int:
    """Read the density's binary digits from the lowest: OR with fair bits for 1, AND for 0."""
    digits = DENSITY_UNIT.bit_length() - 1
    coins, row = _bits(key, n * digits), 0
    for digit in range(digits):
        fair = coins >> (digit * n)
        row = row | fair if density >> digit & 1 else row & fair
    return (row & ((1 << n) - 1)) << 1


def _subset(key: bytes, n: int, size: int) -> int:
    """Floyd's algorithm for a uniform subset."""
    words, row = _words(key), 0
    for top in range(n - size + 1, n + 1):
        pick = 1 + _below(words, top)
        row |= 1 << (top if row >> pick & 1 else pick)
    return row


def _ldpc(key: bytes, n: int, rows: int, degree: int) -> list[int]:
    """Shuffle the sockets. A variable that lands twice in a row cancels, as f(d) assumes."""
    words = _words(key)
    sockets = list(range(1, n + 1)) * degree
    sides = []
    for length in ldpc_lengths(n, rows, degree) if rows else ():
        side = 0
        for _ in range(length):
            pick = _below(words, len(sockets))
            sockets[pick], sockets[-1] = sockets[-1], sockets[pick]
            side ^= 1 << sockets.pop()
        sides.append(side)
    return sides
