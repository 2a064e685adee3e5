"""Drawing a hash: a formula's digest, a seed and a trial go in, and random XORs come out.

Each XOR, or row, keeps about half of the models. The family says how a row picks its variables:
each with chance 1/2 (dense), with a lower chance (sparse), with a chance that depends on the row
(graded), exactly k of them (fixed-length), all equally often (ldpc), or each of some neighbours
with chance 1/2 (banded). Every bit comes from SHAKE-256 over the hash's identity and the row, so a
trial always draws the same XORs.
"""

from __future__ import annotations

from mccore.base.trials import DENSITY_UNIT, Trial
from mccore.hashing.streams import below, bits, word_stream


def identity(digest: str, seed: int, trial: Trial) -> str:
    """Hashes with different identities are independent. The question asked is no part of it."""
    return (
        f"mccore/1/{digest}/{trial.variant}/{trial.family}/seed-{seed}"
        f"/{trial.stream}/{trial.number}/rows-{trial.rows}"
    )


def seed_of(name: str) -> int:
    """The seed in an identity."""
    return int(name.partition("/seed-")[2].partition("/")[0])


def draw(digest: str, seed: int, trial: Trial, n: int) -> list[int]:
    """The trial's rows over n variables, in the form of `gf2`."""
    name = identity(digest, seed, trial)
    keys = [f"{name}/{row}".encode() for row in range(trial.rows)]
    family, parameter = trial.family
    if family == "dense":
        return [bits(key, n + 1) for key in keys]
    if family == "ldpc":
        from mccore.hashing.ldpc import ldpc_rows

        sides = ldpc_rows(f"{name}/sockets".encode(), n, trial.rows, parameter)
    elif family == "fixed-length":
        sides = [_subset(key + b"/variables", n, parameter) for key in keys]
    elif family == "banded":
        middles = ((2 * row + 1) * n // (2 * trial.rows) for row in range(trial.rows))
        sides = [_band(key, n, x, parameter) for key, x in zip(keys, middles, strict=True)]
    elif family == "sparse":
        sides = [_bernoulli(key + b"/variables", n, parameter) for key in keys]
    elif family == "graded":
        from mccore.hashing.densities import graded_densities

        pairs = zip(keys, graded_densities(n), strict=False)
        sides = [_bernoulli(key + b"/variables", n, density) for key, density in pairs]
    else:
        raise ValueError(f"no hash family {family!r}")
    return [side | bits(key, 1) for side, key in zip(sides, keys, strict=True)]


def _bernoulli(key: bytes, n: int, density: int) -> int:
    """Read the density's binary digits from the lowest: OR with fair bits for 1, AND for 0."""
    digits = DENSITY_UNIT.bit_length() - 1
    coins, row = bits(key, n * digits), 0
    for digit in range(digits):
        fair = coins >> (digit * n)
        row = row | fair if density >> digit & 1 else row & fair
    return (row & ((1 << n) - 1)) << 1


def _band(key: bytes, n: int, middle: int, width: int) -> int:
    """Neighbouring rows share their variables, so a solver can settle one stretch after another."""
    first, end = max(0, middle - width // 2), min(n, middle + (width + 1) // 2)
    return bits(key + b"/variables", end - first) << first + 1


def _subset(key: bytes, n: int, size: int) -> int:
    """Floyd's algorithm for a uniform subset."""
    words, row = word_stream(key), 0
    for top in range(n - size + 1, n + 1):
        pick = 1 + below(words, top)
        row |= 1 << (top if row >> pick & 1 else pick)
    return row
