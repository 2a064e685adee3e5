"""Exact counts by TiDiDi: a prepared formula goes in, and its projected, weighted count comes out.

It must run in a child process, since TiDiDi's own limits are soft. Only its projected modes
are used: "wmc" counts in floats, and "mc" works in a fork that no limit or pause of ours reaches.
"""

from __future__ import annotations

from mccore.base.digits import product, shorten
from mccore.base.formula import variables_in, without_repeats
from mccore.base.questions import Counted, TiDiDi
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs


def answer(inputs: Inputs, trial: Trial[TiDiDi]) -> Counted:
    import tididi_cnf

    formula = inputs.formula
    clauses, variables = formula.plain_clauses()
    clauses = without_repeats(clauses)
    # Where TiDiDi 0.1.2 splits a formula, it forgets the shown variables that are in no clause.
    # So it is shown only the others, and we multiply by what the free ones give.
    used, shown = variables_in(clauses), range(1, formula.shown + 1)
    factor = product([sum(formula.weights.get(v, (1, 1))) for v in shown if v not in used])
    weights = {
        literal: weight
        for v, pair in formula.weights.items()
        if v in used
        for literal, weight in zip((v, -v), pair, strict=True)
    }
    count = tididi_cnf.count(
        clauses,
        mode="pwmc" if weights else "pmc",
        num_vars=variables,
        show=[v for v in shown if v in used],
        weights=weights or None,
    ).count
    if count != (whole := int(count)):
        raise ArithmeticError("TiDiDi's count is not a whole number")
    whole *= factor
    if not formula.weights:
        return Counted(lower=whole, upper=whole)
    return Counted(lower=shorten(whole, up=False), upper=shorten(whole, up=True))
