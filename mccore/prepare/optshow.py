"""Checking a `c p optshow` line: a formula as read goes in, and a verdict on the line comes out.

The line says that the projection decides some further variables, so their weights count too. It is
false if two models agree on the projection and differ on such a variable. A solver looks for such a
pair in two copies of the formula that share the projection (Padoa's method).
"""

from __future__ import annotations

from itertools import count

from mccore.base.errors import InputError
from mccore.base.formula import Formula, xor_clauses
from mccore.prepare.engines import Metered

_WORK = 500_000_000  # in steps of about 10 ns
_FIRST_CONFLICTS, _GROWTH = 100, 10


def unchecked_variables(formula: Formula, name: str) -> list[int]:
    """Those for which the budget left it open. Raises InputError if the line is false."""
    fresh = count(formula.variables + 1)
    clauses = [*formula.clauses, *xor_clauses(formula.xors, fresh)]
    size = next(fresh) - 1
    shared = set(formula.projection or ()).difference(formula.said_decided)

    def twin(literal: int) -> int:
        return literal if abs(literal) in shared else literal + (size if literal > 0 else -size)

    unchecked, conflicts = list(formula.said_decided), _FIRST_CONFLICTS
    with Metered(clauses, size, copies=2) as solver:
        solver.add_clauses(list(map(twin, clause)) for clause in clauses)
        # Each variable that is proved equal to its twin helps with the rest, so easy ones go first.
        while unchecked and solver.work < _WORK:
            waiting, unchecked = unchecked, []
            for v in waiting:
                left = _WORK - solver.work
                differs = solver.solve_within(left, conflicts, [v, -twin(v)]) if left > 0 else None
                if differs:
                    raise InputError(
                        f"{name}: 'c p optshow' says that the projection decides the weighted "
                        f"variable {v}, but two models agree on the projection and differ on it; "
                        "add it to 'c p show', or take it out of 'c p optshow'"
                    )
                if differs is None:
                    unchecked.append(v)
                else:
                    solver.add_clauses([[-v, twin(v)], [v, -twin(v)]])
            conflicts = min(conflicts * _GROWTH, 1 << 30)
    return unchecked
