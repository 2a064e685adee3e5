"""The route of d4's circuit: whether it can be had, its samples and its marginals."""

from __future__ import annotations

from mccore.base.questions import CircuitMarginals, CircuitSamples, Compile, Marginals, Settled
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.chances import marginals_from
from mccore.oracles.models.compiling import circuit_of
from mccore.oracles.models.completion import filled, outcome_of, whole_of


def answer(
    inputs: Inputs, trial: Trial[Compile | CircuitSamples | CircuitMarginals]
) -> Settled | Marginals | Outcome:
    formula, question = inputs.formula, trial.question
    whole, circuit = whole_of(formula), circuit_of(formula, question.branching)
    if isinstance(question, Compile):
        return Settled(satisfiable=circuit is not None)
    if isinstance(question, CircuitMarginals):
        pairs = circuit.marginals()[: whole.support] if circuit else ()
        ratios = ((true.as_integer_ratio(), false.as_integer_ratio()) for true, false in pairs)
        found = marginals_from((a * d, c * b) for (a, b), (c, d) in ratios)
        return found._replace(satisfiable=circuit is not None)
    assert circuit
    columns = circuit.sample(question.samples, inputs.identity(trial).encode())
    rows = filled(whole, dict(enumerate(columns[: whole.support], 1)), question.samples)
    return outcome_of(formula, trial, rows)
