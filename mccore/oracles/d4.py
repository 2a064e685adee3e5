"""Exact counts by d4: a prepared formula goes in, and its projected, weighted count comes out.

It must run in a child process, since d4 has no limits. It branches along a tree decomposition
(`decomposed`), or on the busiest variable, which is quicker where no decomposition is narrow.
"""

from __future__ import annotations

import os
import resource
from typing import Any

from mccore.base.digits import from_decimal, parse_number, quotient
from mccore.base.formula import Prepared, clause_lines, terminated, without_repeats
from mccore.base.questions import D4, Branching, Counted
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.listing import rounded

_PAGE_BYTES = 32 << 20


def answer(inputs: Inputs, trial: Trial[D4]) -> Counted:
    import py_d4

    formula = inputs.formula
    solver = solver_for(formula, trial.question.branching)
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


def solver_for(formula: Prepared, branching: Branching) -> Any:
    import py_d4

    options = py_d4.dump_options_to_dict(py_d4.OptionDpllStyleMethod())
    # Its cache would begin by reserving 4 GB, which no memory limit allows.
    options["cache"]["bucket"] |= dict.fromkeys(
        ("sizeFirstPage", "sizeAdditionalPage"), str(_PAGE_BYTES)
    )
    options["precision"] = 40
    if branching == "busiest":
        options["branching"]["branchingHeuristicType"] = "classic"
    _raise_stack_limit()
    return _loaded(formula, py_d4.load_options_from_dict(options))


def _loaded(formula: Prepared, options: object) -> Any:
    import py_d4

    clauses, variables = formula.plain_clauses()
    clauses = without_repeats(clauses)  # a repeated literal corrupts d4's heap
    if formula.unprojected:
        return py_d4.Solver(clauses, variables, options)
    assert formula.shown, "d4 would take an empty projection for all variables"
    # It takes a projection only from a file. This one has no name, so no kill can leave it behind.
    with open(os.memfd_create("formula"), "w") as file:
        shown = terminated(range(1, formula.shown + 1))
        file.write(f"p cnf {variables} {len(clauses)}\nc p show {shown}{clause_lines(clauses)}")
        file.flush()
        return py_d4.Solver(f"/proc/self/fd/{file.fileno()}", options)


def _raise_stack_limit() -> None:
    """d4 recurses once for each decision."""
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))
