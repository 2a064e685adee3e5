"""Counting by listing every model, which beats an exact counter where models are few.

A budget of conflicts keeps this short on a hard formula. The total weight of the models that were
found is then still a lower bound.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from fractions import Fraction

from mccore.base.digits import shorten
from mccore.base.formula import joined
from mccore.base.questions import Counted, Listed, Listing
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.solvers import bits_of_literals
from mccore.prepare.engines import CaDiCaL, MiniSat

_SHORT_LIST = 24


def answer(inputs: Inputs, trial: Trial[Listing]) -> Generator[str, None, Listed]:
    most, conflicts = trial.question.most, trial.question.conflicts
    formula, total = inputs.formula, 0
    models: list[list[int]] = []
    clauses, variables = formula.plain_clauses()
    # A short list with a budget is asked for where each model is hard to find.
    engine = CaDiCaL if conflicts and most <= _SHORT_LIST else MiniSat
    with engine(joined(clauses, [[variables + 1]])) as solver:
        for _ in range(most):
            left = conflicts - solver.conflicts if conflicts else 1 << 30
            satisfiable = solver.solve(left) if left > 0 else None
            if satisfiable is False:  # only a complete list is worth storing
                yield from map(bits_of_literals, models)
            if not satisfiable:
                return Listed(lower=total, complete=satisfiable is False)
            literals = solver.model()[: formula.shown]
            total += formula.weight_of([literal > 0 for literal in literals])
            models.append(literals[: formula.support])
            solver.add_clauses([[-literal for literal in models[-1]]])
    return Listed(lower=total, complete=False)


def one_model_weight(inputs: Inputs) -> int:
    """The weight of some model, or 0 if there is none."""
    model = inputs.load()([]).solve()
    return 0 if model is None else inputs.formula.weight_of(model)


def rounded(value: Fraction, roundings: int) -> Counted:
    """The whole numbers that N may be, if a counter got `value` from weights that were rounded.

    A rounding to a float is off by a factor of at most 1 + u, with u = 2^-53. N is a sum of
    products of positive weights, so it is off by no more than its worst: (1 + u)^k <= 1 + 2ku. No
    product has more than `roundings` rounded weights, and 4 more allow for the result's own
    rounding and for the counter's arithmetic, which has far more digits than a float.
    """
    error = value * (roundings + 4) / (1 << 52)
    lower, upper = math.ceil(value - error), math.floor(value + error)
    if lower > upper:
        raise ArithmeticError("the counter's result is not within its rounding error of a count")
    return Counted(shorten(lower, up=False), shorten(upper, up=True))
