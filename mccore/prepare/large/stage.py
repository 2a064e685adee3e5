"""The first stage: a large formula goes in, and one without units and with a support comes out.

It calls no solver, and its time grows about as the formula does.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from mccore.base.digits import product
from mccore.base.formula import SIMPLIFYING, Clause, Prepared, Xor, renumber, variables_in
from mccore.prepare.gates import SMALL_PROJECTION
from mccore.prepare.large import gates
from mccore.prepare.large.table import Array, Table, table_of
from mccore.prepare.large.units import propagate
from mccore.prepare.part import UNSATISFIABLE, Part, is_quick_to_simplify, without, without_free


def first_stage(
    clauses: Collection[Clause], part: Part, variables: int, divisor: int
) -> tuple[Part | Prepared, bool]:
    """`part` has all of the formula but for `clauses`.

    What is left comes back as a `Part` if the next stage is quick. The flag says whether its
    support decides every other variable.
    """
    propagated = propagate(table_of(clauses, part.clauses), variables)
    if not propagated:
        return UNSATISFIABLE, False
    table, values = propagated
    part = _assigned(part, values)
    if ((), True) in part.xors:
        return UNSATISFIABLE, False
    used = np.zeros(variables + 1, bool)
    used[np.abs(table.literals)] = used[list(variables_in([], part.xors))] = True
    shown, size = np.array(part.shown, np.int32), int(used.sum())
    part = without_free(part, shown[~used[shown]].tolist())
    defined = len(part.support) == size
    if defined or len(part.support) > SMALL_PROJECTION:
        support = gates.inputs(table, part.xors, variables, part.support)
        part = Part([], part.xors, support, part.multiplier, part.weights)
    if is_quick_to_simplify(size, len(table.lengths)):
        part.clauses = list(table.flat())
        return part, defined
    return _renumbered(table, part, used, divisor, defined), defined


def _assigned(part: Part, values: Array) -> Part:
    """Without its clauses, and with the variables that have `values` taken out."""
    fixed = np.flatnonzero(values)
    truth = dict(zip(fixed.tolist(), (values[fixed] > 0).tolist(), strict=True))
    xors: list[Xor] = []
    for variables, parity in part.xors:
        rest = tuple(v for v in variables if v not in truth)
        parity ^= sum(truth.get(v, False) for v in variables) % 2 == 1
        xors += [(rest, parity)] if rest or parity else []
    factor = product([pair[not truth[v]] for v, pair in part.weights.items() if v in truth])
    return without(Part([], xors, part.support, part.multiplier, part.weights), truth, factor)


def _renumbered(table: Table, part: Part, used: Array, divisor: int, defined: bool) -> Prepared:
    """As `pipeline.finish`."""
    hidden, shown = used.copy(), np.array(part.shown, np.int64)
    hidden[shown] = False
    order = np.concatenate([shown, np.flatnonzero(hidden)])
    names = np.zeros(len(used), np.int32)
    names[order] = np.arange(1, len(order) + 1)
    literals = names[np.abs(table.literals)] * np.sign(table.literals)
    named = {v: int(names[v]) for v in variables_in([], part.xors) | part.weights.keys()}
    return Prepared(
        len(order),
        Table(literals, table.lengths).flat(),
        renumber([], part.xors, named)[1],
        part.support,
        part.multiplier,
        divisor=divisor,
        weights={named[v]: pair for v, pair in part.weights.items()},
        defined=defined and len(part.shown) < len(order),
        next_stage=SIMPLIFYING,
    )
