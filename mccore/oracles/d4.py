"""Exact counts by d4: a prepared formula that needs no projection goes in, and its count comes out.

It must run in a child process, since d4 has no limits.
"""

from __future__ import annotations

import resource

from mccore.base.digits import from_decimal, parse_number, quotient
from mccore.base.errors import SolverError
from mccore.base.questions import D4, Counted
from mccore.base.trials import Trial
from mccore.oracles.kinds import Inputs
from mccore.oracles.listing import rounded

_PAGE_BYTES = 32 << 20


def answer(inputs: Inputs, trial: Trial[D4]) -> Counted:
    import py_d4

    formula = inputs.formula
    if not formula.unprojected:
        raise SolverError("d4 cannot count a projection")
    clauses, variables = formula.plain_clauses()
    # A repeated literal corrupts d4's heap.
    distinct = (sorted(set(clause)) for clause in clauses)
    clauses = [clause for clause in distinct if len(set(map(abs, clause))) == len(clause)]
    options = py_d4.dump_options_to_dict(py_d4.OptionDpllStyleMethod())
    # Its cache would begin by reserving 4 GB, which no memory limit allows.
    options["cache"]["bucket"] |= dict.fromkeys(
        ("sizeFirstPage", "sizeAdditionalPage"), str(_PAGE_BYTES)
    )
    options["precision"] = 40
    _deepen_stack()
    solver = py_d4.Solver(clauses, variables, py_d4.load_options_from_dict(options))
    if not formula.weights:
        count = from_decimal(solver.count().getResult())
        return Counted(lower=count, upper=count)
    bits, weights = 0, {}
    for v, pair in formula.weights.items():
        size = max(pair).bit_length()
        bits += size
        for literal, weight in zip((v, -v), pair, strict=True):
            weights[literal] = str(quotient(weight, 1 << size, digits=25)).lower().replace("+", "")
    solver.setWeights(weights, py_d4.WeightType.FLOAT)
    # `count` would print six digits. The compiled form gives them all.
    value = parse_number(solver.compile().count([])) * (1 << bits)
    return rounded(value, len(weights))


def _deepen_stack() -> None:
    """d4 recurses once for each decision."""
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))
