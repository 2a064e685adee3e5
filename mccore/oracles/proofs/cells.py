"""A certificate's cells: a trial goes in, and the cell's models come out, perhaps with a proof.

The checker draws the XORs and writes them as clauses, so a proof is about just what it will check.
"""

from __future__ import annotations

from mccore import checker
from mccore.base.errors import SolverError
from mccore.base.questions import MOST_SHOWN, Proving, Showing, Shown, stake_of
from mccore.base.trials import Outcome, Proof, Trial
from mccore.hashing.families import seed_of
from mccore.oracles.cells import NestedCells
from mccore.oracles.inputs import Inputs
from mccore.oracles.proofs.checking import as_read, check_cell, checked
from mccore.oracles.proofs.prover import Prover


def answer(inputs: Inputs, trial: Trial[Proving | Showing]) -> Outcome:
    question = trial.question
    plan = checker.Plan(inputs.formula.origin, question.level, stake_of(trial.stream))
    seed = seed_of(inputs.identity(trial))
    cell = checker.Cell(as_read(inputs.formula), plan, seed, trial.number)
    if isinstance(question, Proving):
        proof = prove(cell, question.conflicts)
        complete = proof.steps is not None
    else:
        proof = Proof(show(inputs, cell))
        complete = len(proof.models) < MOST_SHOWN
    with checked():
        check_cell(cell, proof)
    return Outcome({}, answer=Shown(len(proof.models), complete), proof=proof)


def prove(cell: checker.Cell, conflicts: int) -> Proof:
    """With no steps if the budget runs out first."""
    models: list[str] = []
    with Prover(cell.formula.cnf + cell.other_model([]).clauses, conflicts) as prover:
        while len(models) < MOST_SHOWN and (found := prover.solve()) is not None:
            if not found:
                return Proof(models, prover.refutation())
            models.append(prover.model(cell.formula.size))
            prover.add(cell.forbid(models[-1]))
    return Proof(models)


def show(inputs: Inputs, cell: checker.Cell) -> list[str]:
    """The usual solver lists the simplified formula's cell, and each model is then filled in."""
    models = []
    with Prover(cell.formula.cnf, 0) as filler:
        for witness in NestedCells(inputs, cell.rows, MOST_SHOWN).count(len(cell.rows)):
            pairs = zip(cell.support, witness, strict=True)
            if not filler.solve([v if bit == "1" else -v for v, bit in pairs]):
                raise SolverError("a model of the prepared formula is none of the formula as read")
            models.append(filler.model(cell.formula.size))
    return models
