"""Questions to a circuit: literals go in, and the count, marginals or samples come out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import cached_property

from mccore.base.digits import quotient
from mccore.base.formula import Prepared
from mccore.base.questions import Marginals
from mccore.oracles.models.circuit import DIGITS, Circuit, precise
from mccore.oracles.models.graph import Graph
from mccore.oracles.queries.gates import Gates


class ByCircuit:
    route = "circuit"

    def __init__(self, whole: Prepared, graph: Graph | None) -> None:
        """A formula without a model has no graph."""
        self.whole, self.encoded = whole, whole
        if whole.nodes:
            from mccore.oracles.models.compiling import encoded

            self.encoded = encoded(whole)
        self.graph = Graph([], self.encoded.variables) if graph is None else graph

    @cached_property
    def _gates(self) -> Gates:
        return Gates(self.graph, self.encoded.weights)

    def counts(self, questions: Sequence[Collection[int]]) -> Iterator[int | Decimal]:
        """Whole numbers, unless the circuit has weights."""
        asked = list(map(self.graph.representatives, questions))
        found = self._gates.counts([own for own in asked if own is not None])
        values = (0 if own is None else next(found) for own in asked)
        if self.encoded is self.whole:
            return values
        factor = quotient(self.encoded.multiplier, self.encoded.divisor, digits=DIGITS)
        return (precise().multiply(value, factor) for value in values)

    def _circuit(self, literals: Collection[int]) -> Circuit:
        if (assumed := self.graph.representatives(literals)) is None:
            return Circuit(Graph([], 0), {})
        return Circuit(self.graph, self.encoded.weights, assumed)

    def marginals(self, literals: Collection[int]) -> Marginals:
        from mccore.oracles.models.from_circuit import marginals_of

        return marginals_of(self.whole, self._circuit(literals))

    def samples(
        self, literals: Collection[int], count: int, keys: Iterator[bytes]
    ) -> Iterator[list[str]]:
        """So many for each key, or none at all."""
        from mccore.oracles.models.from_circuit import samples_of

        circuit = self._circuit(literals)
        return (
            samples_of(self.whole, circuit, count, key)
            for key in (keys if circuit.has_model else ())
        )
