"""Widening a model: a hash goes in, and a model and a lower bound on the cell come out.

If every clause holds without some of a model's variables, those are loose: any values of theirs
give a model. The XORs then are a linear system over the loose variables, whose solutions are
counted at once. That reaches far more models than a solver could list.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Sequence

from mccore.base.errors import SolverError
from mccore.base.formula import Prepared, variables_in
from mccore.base.questions import Reached, Widen
from mccore.base.trials import Outcome, Trial
from mccore.hashing import gf2
from mccore.oracles import cells
from mccore.oracles.inputs import Inputs
from mccore.oracles.solvers import bits_of_literals
from mccore.prepare.engines import MiniSat


def answer(inputs: Inputs, trial: Trial[Widen]) -> Generator[str, None, Outcome]:
    formula, question, rows = inputs.formula, trial.question, inputs.rows(trial)
    if (cell := cells.as_formula(formula, rows)) is None:
        return Outcome({question.level: 0}, answer=Reached(0, complete=True))
    clauses, variables = cell.plain_clauses()
    # The bound depends on which model is found, so the solver is never the user's choice.
    with MiniSat(clauses) as solver:
        solver.add_clauses([[variables + 1]])  # so that a model has every variable
        satisfiable = solver.solve(question.conflicts)
        if not satisfiable:
            return Outcome({question.level: 0}, answer=Reached(0, satisfiable is False))
        model = solver.model()
    witness = bits_of_literals(model[: formula.support])
    cells.check_inside(rows, witness)
    lower = 1 << dimension(rows, loose_variables(formula, model))
    yield witness
    return Outcome({question.level: 1}, answer=Reached(lower, complete=False))


def loose_variables(formula: Prepared, model: Sequence[int]) -> list[int]:
    """Support variables, taken in their order as long as each clause keeps a true literal."""
    true = set(model)
    holders = [true.intersection(clause) for clause in formula.clauses]
    if not all(holders):
        raise SolverError("the solver gave a model that is none")
    held: defaultdict[int, list[set[int]]] = defaultdict(list)
    for literals in holders:
        for x in literals:
            held[x].append(literals)
    in_xors, loose = variables_in([], formula.xors), []
    for x in model[: formula.support]:
        if abs(x) not in in_xors and all(len(literals) > 1 for literals in held[x]):
            loose.append(abs(x))
            for literals in held[x]:
                literals.remove(x)
    return loose


def dimension(rows: Sequence[int], loose: Sequence[int]) -> int:
    """Of the ways to change the loose variables and break no row."""
    mask = sum(1 << v for v in loose)
    return len(loose) - sum(map(bool, gf2.triangular(row & mask for row in rows)))
