"""A short search for models: a formula goes in, and what a SAT solver found comes out.

That is the number of models seen, their total weight, and whether they are all. If they are, the
formula is counted. If not, they still give a certain lower bound.
"""

from __future__ import annotations

from mccore.base.digits import product
from mccore.prepare.engines import Metered
from mccore.prepare.part import Part

FEW_MODELS = 16
_WORK = 15_000_000


def probe(part: Part) -> tuple[int, int, bool]:
    """The models that a small budget finds: how many, their weight, and whether that is all."""
    n, total = len(part.support), 0
    weights = [(part.numbering[v] - 1, pair) for v, pair in part.weights.items()]
    with Metered(*part.cnf) as solver:
        for found in range(FEW_MODELS + 1):
            left = _WORK - solver.work
            satisfiable = solver.solve_within(left) if left > 0 else None
            if not satisfiable:
                return found, total, satisfiable is False
            model = solver.model()
            total += product([pair[model[place] < 0] for place, pair in weights])
            solver.add_clauses([[-literal for literal in model[:n]]])
    return FEW_MODELS + 1, total, False
