"""Unit propagation: a table goes in, and the forced values and what is left of it come out.

A clause with one literal left that is not false forces that literal. Each round sets all literals
that the last round forced, and visits only the clauses in which they are false.
"""

from __future__ import annotations

import numpy as np

from mccore.prepare.large.table import Array, Table, codes, distinct, grouped, select, spans

# A round costs as much as about 100 clauses do in all. What is forced later stays as a unit clause.
_CLAUSES_A_ROUND, _LEAST_ROUNDS = 100, 1000


def propagate(table: Table, variables: int) -> tuple[Table, Array] | None:
    """The values are 1, -1 or 0 for open, by variable. None if there is no model."""
    values = np.zeros(variables + 1, np.int8)
    forced = table.rows(1).ravel()
    if not len(forced):
        return table, values
    owners = table.owners
    starts, uses = grouped(codes(table.literals), owners, 2 * variables + 2)
    # Of each clause's literals that are not false: how many, and their sum, which names the last.
    left, sums = table.lengths.copy(), np.add.reduceat(table.literals, table.starts, dtype=np.int64)
    for _ in range(_LEAST_ROUNDS + len(left) // _CLAUSES_A_ROUND):
        forced = forced[values[np.abs(forced)] == 0]
        if not len(forced):
            break
        # If both signs are forced, true wins, and the other's clause ends up empty.
        values[np.abs(forced)] = -1
        values[forced[forced > 0]] = 1
        fixed = distinct(np.abs(forced))
        false = -fixed.astype(np.int64) * values[fixed]
        first = starts[codes(false)]
        counts = starts[codes(false) + 1] - first
        touched = uses[spans(first, counts)]
        np.subtract.at(left, touched, 1)
        np.subtract.at(sums, touched, np.repeat(false, counts))
        forced = sums[touched[left[touched] == 1]]
    if not left.all():
        return None
    truth = values[np.abs(table.literals)] * np.sign(table.literals).astype(np.int8)
    satisfied = np.zeros(len(left), bool)
    satisfied[owners[truth > 0]] = True
    return select(table.literals, owners, (truth == 0) & ~satisfied[owners]), values
