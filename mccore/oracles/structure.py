"""The structure of a formula: it goes in, and its open clauses and its domains come out.

A domain is a set of literals of which exactly one holds in every model. Much CNF is a problem over
many-valued variables, with a domain for each. The engines in tables/ and search/ both start here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from mccore.base.digits import product
from mccore.base.formula import Clause, Prepared
from mccore.prepare.large.table import table_of
from mccore.prepare.large.units import propagate

_STEPS_A_LITERAL = 12  # how far implications are followed, for each literal of a clause


class Open(NamedTuple):
    """What unit propagation leaves. N is `factor` times the count of `clauses`."""

    clauses: list[Clause]  # none has a variable twice
    variables: list[int]  # those in the clauses
    shown: int  # the variables above this are hidden
    fixed: list[int]  # the literals that every model has
    free: list[int]  # the shown variables that nothing constrains
    factor: int


def propagated(formula: Prepared, only_support: bool = False) -> Open | None:
    """None if there is no model. With `only_support`, even weighted variables may be hidden."""
    if formula.nodes:
        return Open(list(formula.clauses), list(formula.origin), formula.variables, [], [], 1)
    clauses, variables = formula.plain_clauses()
    if isinstance(clauses, list) and not all(clauses):
        return None
    if not (found := propagate(table_of(clauses), variables)):
        return None
    (literals, lengths), values = found
    # The variables that cut long XORs are decided by the others, so they may count as shown.
    shown = variables if formula.unprojected else formula.shown
    shown = formula.support if only_support else shown
    used = np.zeros(variables + 1, bool)
    used[np.abs(literals)] = True
    free = (np.flatnonzero(~used[1 : shown + 1] & (values[1 : shown + 1] == 0)) + 1).tolist()
    fixed = (np.flatnonzero(values) * values[values != 0]).tolist()
    weights = formula.weights
    factors = [weights[abs(x)][x < 0] for x in fixed if abs(x) in weights]
    sums = [sum(weights[v]) for v in free if v in weights]
    flat, ends = literals.tolist(), np.cumsum(lengths).tolist()
    rows = [flat[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    factor = product(factors + sums) << len(free) - len(sums)
    return Open(rows, np.flatnonzero(used).tolist(), shown, fixed, free, factor)


def domains(clauses: Collection[Clause], shown: int, mixed: bool) -> list[Clause]:
    """Clauses whose literals exclude each other. No two of them share a variable.

    Unless they may be `mixed`, their variables are all shown or all hidden.
    """
    implied: defaultdict[int, set[int]] = defaultdict(set)
    for clause in clauses:
        if len(clause) == 2:
            implied[-clause[0]].add(clause[1])
            implied[-clause[1]].add(clause[0])
    found: list[Clause] = []
    taken: set[int] = set()
    long = (clause for clause in clauses if len(clause) > 2 and clause[0] in implied)
    for clause in sorted(long, key=len, reverse=True):
        is_alike = mixed or len({abs(x) <= shown for x in clause}) == 1
        if is_alike and taken.isdisjoint(map(abs, clause)) and _are_exclusive(clause, implied):
            found.append(clause)
            taken.update(map(abs, clause))
    return found


def _are_exclusive(clause: Clause, implied: dict[int, set[int]]) -> bool:
    negations = {-x for x in clause}
    for x in clause:
        missing = negations - implied.get(x, set()) - {-x}
        # The ladder and product encodings say it by a chain of implications.
        for reached in _following(x, implied, _STEPS_A_LITERAL * len(clause)) if missing else ():
            if not (missing := missing - reached):
                break
        if missing:
            return False
    return True


def _following(literal: int, implied: dict[int, set[int]], steps: int) -> Iterator[set[int]]:
    """What each of the literals that follow from this one implies, the nearest first."""
    queue, seen = [literal], {literal}
    for _, x in zip(range(steps), queue, strict=False):
        yield (own := implied.get(x, set()))
        queue += sorted(y for y in own - seen if y in implied)
        seen |= own
