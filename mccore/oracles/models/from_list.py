"""The route of a list: where models are few, samples are picked and marginals added up from all."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate, chain, islice

from mccore.base.formula import Prepared, joined
from mccore.base.questions import ListMarginals, ListSamples, Marginals
from mccore.base.trials import Outcome, Trial
from mccore.hashing.streams import nearly_below
from mccore.oracles.inputs import Inputs, remembered
from mccore.oracles.models.chances import marginals_from
from mccore.oracles.models.completion import completed, outcome_of, whole_of
from mccore.oracles.models.enumeration import chunks
from mccore.oracles.solvers import bits_of_literals
from mccore.prepare import components
from mccore.prepare.engines import MiniSat
from mccore.prepare.part import drop_free
from mccore.prepare.pipeline import part_of


def answer(inputs: Inputs, trial: Trial[ListSamples | ListMarginals]) -> Outcome | Marginals:
    formula, question = inputs.formula, trial.question
    if isinstance(question, ListMarginals):
        return _marginals(formula, question.most)
    witnesses, sums = _all_models(formula)
    key = inputs.identity(trial).encode()
    drawn = (nearly_below(b"%s/%d" % (key, i), sums[-1]) for i in range(question.samples))
    picked = [witnesses[bisect_right(sums, value)] for value in drawn]
    return outcome_of(formula, trial, completed(formula, picked, key))


@remembered
def _all_models(formula: Prepared) -> tuple[list[str], list[int]]:
    """Of the prepared formula, in order, and the running sum of their weights."""
    clauses, variables = formula.plain_clauses()
    weights = {}
    with MiniSat(joined(clauses, [[variables + 1]])) as solver:
        while solver.solve(1 << 60):
            model = solver.model()
            witness = bits_of_literals(model[: formula.support])
            weights[witness] = formula.weight_of([x > 0 for x in model])
            solver.add_clauses([[-literal for literal in model[: formula.support]]])
    witnesses = sorted(weights)
    return witnesses, list(accumulate(map(weights.__getitem__, witnesses)))


def _marginals(formula: Prepared, most: int) -> Marginals:
    """From the input's own models, since a removed variable may depend on all that is left."""
    assert formula.aside
    whole = whole_of(formula)
    found = chain.from_iterable(chunks(whole, "minisat"))
    aside = drop_free(part_of(formula.aside._replace(weights={})))
    least = components.count_small_components(aside).multiplier
    rows = list(islice(found, most)) if least < most else None
    if rows is None or len(rows) == most:
        return Marginals(complete=False, satisfiable=True)
    weights = [whole.weight_of([bit == "1" for bit in row]) for row in rows]
    total = sum(weights)
    trues = (
        sum(weight for bit, weight in zip(column, weights, strict=True) if bit == "1")
        for column in zip(*rows, strict=True)
    )
    return (
        marginals_from((true, total - true) for true in trues) if rows else Marginals(True, False)
    )
