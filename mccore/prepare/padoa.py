"""Padoa's check: a variable is defined if no two models differ on it and agree on the others."""

from __future__ import annotations

from hashlib import shake_256

from mccore.formula import renumber
from mccore.prepare.part import Part

_CONFLICTS = 300
_CONFLICTS_AT_RETRY = 3000
_MOST_UNDECIDED = 12  # in a row, after which the rest is unlikely to go better
_CHEAP_WORK = 500_000  # checks times clauses
_MOST_WORK = 200_000_000
_SAMPLES = 64


def shrink_support(part: Part) -> Part:
    """Drop support variables that the remaining ones define. An undecided variable stays.

    Encoders tend to number a gate after its inputs, so the highest variables are tried first.
    """
    from pysat.solvers import Minisat22

    clauses, size = part.cnf
    n = len(part.support)
    if not n or (n * len(clauses) > _CHEAP_WORK and _is_dense(part)):
        return part
    copy = renumber(clauses, [], {v: v + size for v in range(1, size + 1)})[0]
    agree = 2 * size  # variable agree + v makes both copies agree on v
    checks_left = _MOST_WORK // (len(clauses) + 4 * n)
    defined: set[int] = set()
    with Minisat22(clauses + copy) as solver:
        for v in range(1, n + 1):
            solver.add_clause([-agree - v, v, -v - size])
            solver.add_clause([-agree - v, -v, v + size])
        untested = list(range(agree + 1, agree + n + 1))
        for conflicts, patience in ((_CONFLICTS, _MOST_UNDECIDED), (_CONFLICTS_AT_RETRY, 1)):
            undecided: list[int] = []
            misses = 0
            while untested and checks_left and misses < patience:
                v = untested.pop() - agree
                checks_left -= 1
                solver.conf_budget(conflicts)
                differs = solver.solve_limited([*untested, *undecided, v, -v - size])
                misses = misses + 1 if differs is None else 0
                if differs is None:
                    undecided.append(agree + v)
                elif differs:
                    solver.add_clause([agree + v])
                else:
                    defined.add(v)
            untested += reversed(undecided)
    if not defined:
        return part
    return part.with_support([v for i, v in enumerate(part.support, 1) if i not in defined])


def _is_dense(part: Part) -> bool:
    """Whether random points are often models, which leaves little room for a smaller support."""
    from pysat.solvers import Minisat22

    hits = 0
    with Minisat22(part.cnf[0]) as solver:
        for sample in range(_SAMPLES):
            coins = shake_256(b"density %d" % sample).digest(len(part.support))
            solver.conf_budget(20)
            point = [v if coin & 1 else -v for v, coin in enumerate(coins, 1)]
            hits += bool(solver.solve_limited(point))
            if hits == 2:
                return True
    return False
