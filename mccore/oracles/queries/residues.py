"""Many exact counts at once: gates and questions go in, and whole numbers come out.

They are worked out modulo enough primes, and put together by the Chinese remainder theorem.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain
from operator import mul
from typing import TYPE_CHECKING

import numpy as np

from mccore.oracles.queries.loop import evaluate
from mccore.oracles.tables.arithmetic import Array

if TYPE_CHECKING:
    from mccore.oracles.queries.gates import Gates

_PRIME_BITS = 25  # each is between 2^25 and 2^26
_MOST_RESIDUES = 1 << 27
_AT_ONCE = 1000  # questions; Ctrl-C waits for them


def _lanes(gates: Gates) -> int:
    """No count under literals is above the count under none. Whole vectors of 8 are quickest."""
    return 8 * (1 + int(gates.count(())).bit_length() // _PRIME_BITS // 8)


def fits(gates: Gates) -> bool:
    return 2 * len(gates.operands) * _lanes(gates) <= _MOST_RESIDUES


def _primes(count: int) -> list[int]:
    top = 2 << _PRIME_BITS
    is_prime = np.ones(40 * count + 2000, bool)  # of the numbers below the top, downwards
    for divisor in range(2, math.isqrt(top) + 1):
        is_prime[top % divisor :: divisor] = False
    return list((top - np.flatnonzero(is_prime)[:count]).tolist())


def counts(gates: Gates, questions: Sequence[Collection[int]]) -> Iterator[int]:
    """Each question has representatives."""
    primes = _primes(_lanes(gates))
    modulus, as_floats = math.prod(primes), np.array(primes, float)
    basis = [modulus // p * pow(modulus // p, -1, p) for p in primes]
    scale = cache(lambda assumed: pow(2, gates.shift(assumed), modulus))

    flat = np.array([(place, *own) for place, own in enumerate(gates.operands) if own], np.int32)
    rows = np.array(
        [0 if own else x.bit_length() for own, x in zip(gates.operands, gates.values, strict=True)],
        np.int32,
    )
    powers = int(rows.max()) + max(map(len, questions)) + 1
    values = np.zeros((powers + 2 * len(flat), len(primes)))
    values[1] = 1
    for row in range(2, powers):
        values[row] = 2 * values[row - 1] - np.rint(2 * values[row - 1] / as_floats) * as_floats

    numbered = [
        gates.cubes.get(sign * v, []) for v in range(gates.graph.size + 1) for sign in (1, -1)
    ]
    cubes = np.array(list(chain.from_iterable(numbered)), np.int32)
    starts = np.cumsum([0, *map(len, numbered)], dtype=np.int32)

    def run(asked: Sequence[Collection[int]], spare: int, is_first: bool = False) -> Array:
        given = np.array(list(chain.from_iterable(asked)), np.int32)
        literals = (2 * np.abs(given) + (given < 0)).astype(np.int32)
        ends, found = (
            np.cumsum(list(map(len, asked)), dtype=np.int32),
            np.zeros((len(asked), len(primes))),
        )
        evaluate(
            flat,
            rows,
            values,
            as_floats,
            spare,
            is_first,
            gates.root,
            cubes,
            starts,
            literals,
            ends,
            found,
        )
        return found

    run([()], powers, is_first=True)
    rows[flat[:, 0]] = powers + np.arange(len(flat))
    for start in range(0, len(questions), _AT_ONCE):
        asked = questions[start : start + _AT_ONCE]
        found = run(asked, powers + len(flat)).astype(np.int64).tolist()
        for literals, residues in zip(asked, found, strict=True):
            yield sum(map(mul, residues, basis)) * scale(len(literals)) % modulus
