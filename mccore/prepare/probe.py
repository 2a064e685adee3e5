"""A short look for models, which settles unsatisfiable formulas and those with few models."""

from __future__ import annotations

from mccore.prepare.part import Part

FEW_MODELS = 16
_CONFLICTS = 3000
_MOST_WORK = 500_000_000  # conflicts times clauses


def probe(part: Part) -> tuple[int, bool]:
    """How many models a small budget finds, at most FEW_MODELS + 1, and whether that is all."""
    from pysat.solvers import Minisat22

    clauses, n = part.cnf[0], len(part.support)
    budget = min(_CONFLICTS, _MOST_WORK // len(clauses) + 1)
    with Minisat22(clauses) as solver:
        for found in range(FEW_MODELS + 1):
            left = budget - solver.accum_stats()["conflicts"]
            if left <= 0:
                return found, False
            solver.conf_budget(left)
            satisfiable = solver.solve_limited()
            if not satisfiable:
                return found, satisfiable is False
            solver.add_clause([-literal for literal in solver.get_model()[:n]])
    return FEW_MODELS + 1, False
