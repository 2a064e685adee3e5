"""Simplifying: a formula goes in, and a smaller one with the same count comes out.

A SAT preprocessor only promises to keep a formula satisfiable, and may change its count. So the
variables that are counted are frozen: it may not eliminate them. XORs are handled by Gaussian
elimination, which finds the variables that the others decide.
"""

from __future__ import annotations

from collections import Counter
from itertools import count

from mccore.base.digits import product
from mccore.base.formula import Xor, joined, literals_in, renumber, variables_in, xor_clauses
from mccore.hashing import gf2
from mccore.prepare.engines import Budget, preprocess
from mccore.prepare.part import UNSATISFIABLE, Part, drop_free, without

_SHORT_XOR = 4
_MOST_MATRIX_ENTRIES = 4_000_000


def simplify(part: Part, keep_definitions: bool, thorough: bool, budget: Budget) -> Part:
    """Run CaDiCaL's preprocessor with the shown variables frozen.

    Eliminating a variable, or a clause blocked on it, changes models only in that variable. Long
    XORs are unknown to CaDiCaL, so their variables are frozen too.

    Dropping a blocked clause can leave its variable free to take either value. A counter that
    knows no projection would count both, so `keep_definitions` keeps those clauses.

    """
    if isinstance(part.clauses, list) and not all(part.clauses):
        return UNSATISFIABLE
    xors = [xor for xor in part.xors if len(xor[0]) > _SHORT_XOR]
    short = (xor for xor in part.xors if len(xor[0]) <= _SHORT_XOR)
    given = joined(part.clauses, xor_clauses(short, count()))
    in_xors = variables_in([], xors)
    frozen = in_xors.union(part.shown) & (variables_in(given) if part.xors else part.variables)
    # CaDiCaL allocates for every number up to the largest.
    sparse = max(part.variables, default=0) > 20 * len(part.variables)
    names = part.numbering if sparse else {}
    numbered = renumber(given, [], names)[0] if sparse else given
    options = budget.options(numbered, len(part.variables))
    result = preprocess(
        numbered, sorted(names.get(v, v) for v in frozen), not keep_definitions, thorough, options
    )
    if result is None:
        return UNSATISFIABLE
    left = renumber(result, [], {new: old for old, new in names.items()})[0] if sparse else result
    units = [clause[0] for clause in left if len(clause) == 1]
    clauses = [clause for clause in left if len(clause) != 1]
    elsewhere = in_xors | variables_in(clauses)
    fixed = set(map(abs, units))
    clauses += [[unit] for unit in units if abs(unit) in elsewhere]
    factor = product([part.weights[abs(x)][x < 0] for x in set(units) if abs(x) in part.weights])
    simplified = Part(clauses, xors, part.support, part.multiplier, part.weights, part.aside)
    return drop_free(without(simplified, fixed, factor))


def solve_xors(part: Part) -> Part:
    """Use Gaussian elimination to find the variables that the XORs define.

    Support variables are numbered lowest, so a row whose pivot is one of them holds no others and
    defines that pivot. If the pivots of all rows occur in no clause, the XORs constrain nothing.
    """
    variables = variables_in([], part.xors)
    if not part.xors or len(variables) * len(part.xors) > _MOST_MATRIX_ENTRIES:
        return part
    support, uses = set(part.support), Counter(map(abs, literals_in(part.clauses)))
    order = sorted(variables, key=lambda v: (v not in support, -uses[v], v))
    xors: list[Xor] = renumber([], part.xors, {v: i for i, v in enumerate(order, 1)})[1]
    basis = gf2.echelon(map(gf2.as_row, xors))
    if basis is None:
        return UNSATISFIABLE
    pivots = {order[pivot - 1] for pivot in basis}
    needed = part.xors if any(uses[pivot] or pivot in part.weights for pivot in pivots) else []
    smaller = [v for v in part.support if v not in pivots]
    return drop_free(Part(part.clauses, needed, smaller, part.multiplier, part.weights, part.aside))
