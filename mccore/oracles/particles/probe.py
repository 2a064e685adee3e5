"""Searching a cell by a pass: a hash goes in, and a model and a lower bound on the cell come out.

A pass takes the variables in their order, as banded XORs do. So it meets each XOR within a few
steps, and finds models of some cells on which a SAT solver is lost. Particles that leave the same
formula merge, so it can also count a cell whose models are too many to list.
"""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.errors import SolverError
from mccore.base.questions import Probe, Reached
from mccore.base.styles import QUICK_STYLES
from mccore.base.trials import Outcome, Trial
from mccore.oracles import cells
from mccore.oracles.inputs import Inputs
from mccore.oracles.particles import passes

_STYLE = QUICK_STYLES[1]  # in the order of the input, and without a solver


def answer(inputs: Inputs, trial: Trial[Probe]) -> Generator[str, None, Outcome]:
    formula, question, rows = inputs.formula, trial.question, inputs.rows(trial)
    if (cell := cells.as_formula(formula, rows)) is None:
        return Outcome({question.level: 0}, answer=Reached(0, complete=True))
    for attempt in range(max(1, question.tries)):  # a stored path may say 0
        key = (inputs.identity(trial) + "/again" * attempt).encode()
        passed, witness = passes.with_witness(cell, question.size, _STYLE, key)
        if witness or passed.complete:
            break
    reached = Reached(passed.lower, passed.complete)
    if not witness:
        return Outcome({question.level: 0}, answer=reached)
    cells.check_inside(rows, witness)
    if inputs.load()([((v,), bit == "1") for v, bit in enumerate(witness, 1)]).solve() is None:
        raise SolverError("a pass gave a model that is none")
    yield witness
    return Outcome({question.level: 1}, answer=reached)
