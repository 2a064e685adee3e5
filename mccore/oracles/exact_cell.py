"""A cell's exact count: a SAT solver lists a few models, and Ganak counts if there are more.

The solver goes first because Ganak can take very long to refute what a solver refutes at once.
"""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.questions import ExactCell
from mccore.base.trials import Outcome, Trial
from mccore.hashing import gf2
from mccore.oracles import ganak
from mccore.oracles.cells import NestedCells
from mccore.oracles.inputs import Inputs


def answer(inputs: Inputs, trial: Trial[ExactCell]) -> Generator[str, None, Outcome]:
    formula, rows = inputs.formula, inputs.rows(trial)
    cells = NestedCells(inputs, rows, trial.question.cutoff)
    count = yield from cells.count(len(rows))
    if count >= trial.question.cutoff and formula.support:
        xors = [*formula.xors, *map(gf2.as_xor, rows)]
        count = ganak.count(formula._replace(xors=xors, defined=False))
    return Outcome({trial.question.level: count})
