"""A short look for models, which settles unsatisfiable formulas and those with few models."""

from __future__ import annotations

from mccore.prepare.engines import MiniSat
from mccore.prepare.part import Part

FEW_MODELS = 16
_CONFLICTS = 3000
_MOST_WORK = 500_000_000  # conflicts times clauses


def probe(part: Part) -> tuple[int, bool]:
    """How many models a small budget finds, at most FEW_MODELS + 1, and whether that is all."""
    clauses, n = part.cnf[0], len(part.support)
    budget = min(_CONFLICTS, _MOST_WORK // len(clauses) + 1)
    with MiniSat(clauses) as solver:
        for found in range(FEW_MODELS + 1):
            left = budget - solver.conflicts
            if left <= 0:
                return found, False
            satisfiable = solver.solve(left)
            if not satisfiable:
                return found, satisfiable is False
            solver.add_clauses([[-literal for literal in solver.model()[:n]]])
    return FEW_MODELS + 1, False
