"""Checking a witness: the formula as read and a witness go in, and a model or None comes out.

A witness is a model that a trial found, stored as its values on the support only. A SAT solver
fills in the other variables. Each constraint is then evaluated, so the solver is not trusted.
"""

from __future__ import annotations

from collections.abc import Sequence

from mccore.base.formula import Formula
from mccore.oracles.solvers import import_cryptominisat


class WitnessChecker:
    """A solver proposes values for the other variables, and plain evaluation has the last word."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.clauses = list(formula.clauses)  # flat ones would be cut anew for each witness
        self.solver = import_cryptominisat().Solver(options={"sls": "0", "lucky": "0"})
        self.solver.add_clauses([*self.clauses, [formula.variables + 1]])
        for variables, parity in formula.xors:
            self.solver.add_xor_clause(variables, parity)

    def model(self, origin: Sequence[int], witness: str) -> Sequence[bool] | None:
        """A model that extends the witness, if any. `origin` names the variable of each bit."""
        literals = [v if bit == "1" else -v for v, bit in zip(origin, witness, strict=True)]
        satisfiable, model = self.solver.solve(literals)
        if not satisfiable:
            return None
        true = {v if model[v] else -v for v in range(1, self.formula.variables + 1)}
        sound = (
            true.issuperset(literals)
            and not any(map(true.isdisjoint, self.clauses))
            and all(len(true.intersection(vs)) % 2 == parity for vs, parity in self.formula.xors)
        )
        return model[1:] if sound else None
