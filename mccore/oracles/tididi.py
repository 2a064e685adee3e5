"""Exact counts by TiDiDi: a prepared formula goes in, and its projected, weighted count comes out.

It must run in a child process, since TiDiDi's own limits are soft. Only its projected modes
are used: "wmc" counts in floats, and "mc" works in a fork that no limit or pause of ours reaches.
"""

from __future__ import annotations

from mccore.base.digits import shorten
from mccore.base.formula import without_repeats
from mccore.base.questions import Counted, TiDiDi
from mccore.base.trials import Trial
from mccore.oracles.kinds import Inputs


def answer(inputs: Inputs, trial: Trial[TiDiDi]) -> Counted:
    import tididi_cnf

    formula = inputs.formula
    clauses, variables = formula.plain_clauses()
    weights = {
        literal: weight
        for v, pair in formula.weights.items()
        for literal, weight in zip((v, -v), pair, strict=True)
    }
    count = tididi_cnf.count(
        without_repeats(clauses),
        mode="pwmc" if weights else "pmc",
        num_vars=variables,
        show=range(1, formula.shown + 1),
        weights=weights or None,
    ).count
    if count != (whole := int(count)):
        raise ArithmeticError("TiDiDi's count is not a whole number")
    if not weights:
        return Counted(lower=whole, upper=whole)
    return Counted(lower=shorten(whole, up=False), upper=shorten(whole, up=True))
