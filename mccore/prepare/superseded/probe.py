"""The short search for models, with a budget in conflicts alone."""

from __future__ import annotations

from mccore.base.digits import product
from mccore.prepare.engines import MiniSat
from mccore.prepare.part import Part

FEW_MODELS = 16
_CONFLICTS = 3000
_MOST_WORK = 500_000_000  # conflicts times clauses


def probe(part: Part) -> tuple[int, int, bool]:
    """The models that a small budget finds: how many, their weight, and whether that is all."""
    clauses, n = part.cnf[0], len(part.support)
    budget, total = min(_CONFLICTS, _MOST_WORK // len(clauses) + 1), 0
    weights = [(part.numbering[v] - 1, pair) for v, pair in part.weights.items()]
    with MiniSat(clauses) as solver:
        for found in range(FEW_MODELS + 1):
            left = budget - solver.conflicts
            if left <= 0:
                return found, total, False
            satisfiable = solver.solve(left)
            if not satisfiable:
                return found, total, satisfiable is False
            model = solver.model()
            total += product([pair[model[place] < 0] for place, pair in weights])
            solver.add_clauses([[-literal for literal in model[:n]]])
    return FEW_MODELS + 1, total, False
