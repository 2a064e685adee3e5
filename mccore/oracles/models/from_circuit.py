"""The route of a circuit: whether it can be had, its samples and its marginals."""

from __future__ import annotations

from mccore.base.formula import Prepared
from mccore.base.questions import CircuitMarginals, CircuitSamples, Compile, Marginals, Settled, Way
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs, Kept, remembered
from mccore.oracles.models.chances import marginals_from
from mccore.oracles.models.circuit import Circuit
from mccore.oracles.models.compiling import encoded, graph_of
from mccore.oracles.models.completion import filled, outcome_of, whole_of
from mccore.oracles.models.listed import TooMany


def answer(
    inputs: Inputs, trial: Trial[Compile | CircuitSamples | CircuitMarginals]
) -> Settled | Marginals | Outcome | None:
    whole, question = whole_of(inputs.formula), trial.question
    try:
        graph = graph_of(whole, question.way, inputs.circuits)
    except TooMany:
        return None
    if isinstance(question, Compile):
        return Settled(satisfiable=bool(graph.nodes))
    circuit = _circuit_of(whole, question.way, inputs.circuits)
    if isinstance(question, CircuitMarginals):
        return marginals_of(whole, circuit)
    rows = samples_of(whole, circuit, question.samples, inputs.identity(trial).encode())
    return outcome_of(inputs.formula, trial, rows)


@remembered
def _circuit_of(whole: Prepared, way: Way, kept: Kept | None) -> Circuit:
    return Circuit(graph_of(whole, way, kept), encoded(whole).weights)


def marginals_of(whole: Prepared, circuit: Circuit) -> Marginals:
    if not circuit.has_model:
        return Marginals(complete=True, satisfiable=False)
    return marginals_from(circuit.marginals()[: whole.support])


def samples_of(whole: Prepared, circuit: Circuit, count: int, key: bytes) -> list[str]:
    return filled(whole, dict(enumerate(circuit.sample(count, key)[: whole.support], 1)), count)
