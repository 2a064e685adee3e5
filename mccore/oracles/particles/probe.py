"""Looking for a model of a cell by a pass: a hash goes in, and a model or none comes out.

A pass takes the variables in their order, as banded XORs do. So it meets each XOR within a few
steps, and finds models of some cells on which a SAT solver is lost. It refutes nothing.
"""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.errors import SolverError
from mccore.base.questions import Probe
from mccore.base.styles import Style
from mccore.base.trials import Outcome, Trial
from mccore.hashing import gf2
from mccore.oracles.cells import NestedCells
from mccore.oracles.kinds import Inputs
from mccore.oracles.particles import passes

_STYLE = Style("input", "full", 0)


def answer(inputs: Inputs, trial: Trial[Probe]) -> Generator[str, None, Outcome]:
    formula, question, rows = inputs.formula, trial.question, inputs.rows(trial)
    if gf2.reduced_echelon(gf2.triangular(rows)) is None:
        return Outcome({question.level: 0})
    cell = formula._replace(xors=[*formula.xors, *(gf2.as_xor(row) for row in rows if row)])
    witness = passes.some_witness(cell, question.size, _STYLE, inputs.identity(trial).encode())
    if witness is None:
        return Outcome({question.level: 0})
    cells = NestedCells(inputs, rows, 1)
    cells.take(witness, question.level)
    if cells.load([((v,), bit == "1") for v, bit in enumerate(witness, 1)]).solve() is None:
        raise SolverError("a pass gave a model that is none")
    yield witness
    return Outcome({question.level: 1})
