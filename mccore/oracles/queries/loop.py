"""The inner loop of many counts: gates and questions go in, and each count's residues come out.

A value is a row of floats: its residues modulo primes below 2^26, as near 0 as they can be. So
a b + c d stays below 2^53 and is exact, and the processor takes several primes in one instruction.
"""

from __future__ import annotations

import numpy as np

from mccore.oracles.particles.compiled import compiled, load_or_compile
from mccore.oracles.tables.arithmetic import Array


@compiled
def evaluate(
    gates: Array, rows: Array, values: Array, primes: Array, spare: int, is_first: bool, root: int,
    cubes: Array, starts: Array, literals: Array, ends: Array, found: Array,
) -> None:  # fmt: skip
    """Each of `gates` is a place and its four operands. `rows` has each place's row of `values`.

    Row 0 is 0, and row k + 1 is 2^k. The rows from `spare` on are for the values that change, which
    are all if it `is_first`. The cubes of the literal numbered x are from `starts[x]` on, and x ^ 1
    is its negation. A question's literals end at its entry of `ends`.
    """
    inverses, changed, start = 1 / primes, np.zeros(len(rows), np.bool_), 0
    now = rows.copy()
    for question in range(len(ends)):
        for x in literals[start : ends[question]]:
            for cube in cubes[starts[x] : starts[x + 1]]:
                changed[cube], now[cube] = True, now[cube] + (now[cube] > 0)
            for cube in cubes[starts[x ^ 1] : starts[(x ^ 1) + 1]]:
                changed[cube], now[cube] = True, 0
        start, row = ends[question], spare
        for g in range(len(gates)):
            place, a, b, c, d = gates[g, 0], gates[g, 1], gates[g, 2], gates[g, 3], gates[g, 4]
            if is_first | changed[a] | changed[b] | changed[c] | changed[d]:
                first, second, third, fourth = (
                    values[now[a]],
                    values[now[b]],
                    values[now[c]],
                    values[now[d]],
                )
                result = values[row]
                for k in range(len(primes)):
                    total = first[k] * second[k] + third[k] * fourth[k]
                    result[k] = total - np.rint(total * inverses[k]) * primes[k]
                changed[place], now[place] = True, row
                row += 1
        for k in range(len(primes)):
            found[question, k] = values[now[root], k]
        for place in range(len(rows)):
            changed[place], now[place] = False, rows[place]


def _warm_up() -> None:
    none, row = np.zeros(1, np.int32), np.zeros((1, 1))
    evaluate(
        np.zeros((0, 5), np.int32),
        none,
        row,
        np.ones(1),
        0,
        False,
        0,
        none,
        none,
        none,
        none,
        row.copy(),
    )


load_or_compile(_warm_up)
