"""Padoa's check with the highest variables first, and budgets in conflicts alone."""

from __future__ import annotations

from mccore.base.digests import shake_256
from mccore.base.formula import renumber
from mccore.prepare.engines import MiniSat
from mccore.prepare.part import Part

_MOST_UNDECIDED = 12  # in a row, after which the rest is unlikely to go better
_CHEAP_WORK = 500_000  # checks times clauses
_MOST_WORK = 200_000_000
_SAMPLES, _CONFLICTS_A_SAMPLE = 100, 20


def shrink_support(part: Part, conflicts: int) -> tuple[Part, bool]:
    """Drop support variables that the remaining ones define, and say whether more might go.

    A variable that `conflicts` leave undecided stays. Encoders tend to number a gate after its
    inputs, so the highest variables are tried first.
    """
    clauses, size = part.cnf
    n = len(part.support)
    if not n or (n * len(clauses) > _CHEAP_WORK and _is_dense(part)):
        return part, False
    copy = renumber(clauses, [], {v: v + size for v in range(1, size + 1)})[0]
    agree = 2 * size  # variable agree + v makes both copies agree on v
    untested = list(range(agree + 1, agree + n + 1))
    defined: set[int] = set()
    undecided = in_a_row = 0
    with MiniSat([*clauses, *copy]) as solver:
        for v in range(1, n + 1):
            solver.add_clauses([[-agree - v, v, -v - size], [-agree - v, -v, v + size]])
        for _ in range(min(n, _MOST_WORK // (len(clauses) + 4 * n))):
            v = untested.pop() - agree
            differs = solver.solve(conflicts, [*untested, v, -v - size])
            if differs is False:
                defined.add(v)
            else:
                solver.add_clauses([[agree + v]])
            undecided += differs is None
            in_a_row = in_a_row + 1 if differs is None else 0
            if in_a_row == _MOST_UNDECIDED:
                break
    kept = [v for i, v in enumerate(part.support, 1) if i not in defined]
    return part.with_support(kept) if defined else part, undecided > 0


def _is_dense(part: Part) -> bool:
    """Whether a random point is a model now and then, which leaves few variables to drop."""
    with MiniSat(part.cnf[0]) as solver:
        for sample in range(_SAMPLES):
            coins = shake_256(b"density %d" % sample).digest(len(part.support))
            point = [v if coin & 1 else -v for v, coin in enumerate(coins, 1)]
            if solver.solve(_CONFLICTS_A_SAMPLE, point):
                return True
    return False
