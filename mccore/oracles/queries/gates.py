"""Counting on a circuit: sets of literals go in, and the count under each comes out.

The circuit becomes flat lists. Each gate is a b + c d, over the gates before it and over cubes,
which stand for the literals of an edge. A value is the chance that a random assignment is a model,
given the assumed literals. So a variable that an edge does not mention needs no care, and a
question changes only the gates above the cubes that have its variables.

Without weights, each value is scaled by a power of two to a whole number, and nothing is rounded.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal, localcontext
from functools import cached_property
from itertools import chain
from math import prod
from typing import Any

from mccore.base.formula import WholeWeights
from mccore.oracles.models.circuit import chances_of, pairs_of, precise
from mccore.oracles.models.graph import Graph

ZERO, ONE = 0, 1  # their places among the values
_WORTH_LOADING, _WORTH_COMPILING = 1_200_000, 30_000_000  # gates to evaluate; each takes 0.4 us
_TRIED = 4  # questions, from which the others' work is foreseen


class Gates:
    def __init__(self, graph: Graph, weights: WholeWeights) -> None:
        self.graph, self.is_weighted, self.work = graph, bool(weights), 0
        self.operands: list[tuple[int, int, int, int] | None] = [None, None]  # None for a cube
        self.cubes: defaultdict[int, list[int]] = defaultdict(list)  # those with each literal
        with localcontext(precise()):
            self.values: list[Any] = [Decimal(0), Decimal(1)] if weights else [0, 1]
            if weights:
                pairs = pairs_of(graph, weights)
                self.chances = chances_of(pairs)
                own = (pair for v, pair in enumerate(pairs) if v and v not in graph.aliases)
                self.total = prod(map(Decimal, map(sum, own)))
            self._build()

    def _build(self) -> None:
        values, operands, cubes = self.values, self.operands, self.cubes
        places: list[int] = []  # by node
        exponents: list[int] = []
        products: dict[tuple[int, int], int] = {}

        def cube(literals: Sequence[int], shift: int) -> int:
            place = len(values)
            for x in literals:
                cubes[x].append(place)
            values.append(
                prod([self.chances[x] for x in literals]) if self.is_weighted else 1 << shift
            )
            operands.append(None)
            return place

        def gate(a: int, b: int, c: int, d: int) -> int:
            values.append(values[a] * values[b] + values[c] * values[d])
            operands.append((a, b, c, d))
            return len(values) - 1

        for edges, variable in self.graph.nodes:
            if variable:
                (first, a), (second, b) = edges
                left, right = len(first) + exponents[a], len(second) + exponents[b]
                exponents.append(own := max(left, right))
                places.append(
                    gate(cube(first, own - left), places[a], cube(second, own - right), places[b])
                )
                continue
            literals = [x for own_literals, _ in edges for x in own_literals]
            exponents.append(len(literals) + sum([exponents[below] for _, below in edges]))
            factors = sorted([places[below] for _, below in edges if places[below] != ONE])
            factors += [cube(literals, 0)] if literals else []
            while len(factors) > 1:  # in pairs, so that one changed factor changes few gates
                pairs = zip(factors[::2], factors[1::2], strict=False)
                paired = [
                    products.get(p) or products.setdefault(p, gate(*p, ZERO, ZERO)) for p in pairs
                ]
                factors = paired + factors[2 * len(paired) :]
            places.append(factors[0] if factors else ONE)
        self.root, self.exponent = (places[-1], exponents[-1]) if places else (ZERO, 0)

    @cached_property
    def _parents(self) -> list[list[int]]:
        parents: list[list[int]] = [[] for _ in self.operands]
        for place, own in enumerate(self.operands):
            for operand in own or ():
                parents[operand].append(place)
        return parents

    def shift(self, assumed: int) -> int:
        """Without weights: the count under so many literals is the root's value times 2 to this."""
        return self.graph.size - len(self.graph.aliases) - assumed - self.exponent

    def count(self, literals: Collection[int]) -> Any:
        """Under representatives. A Decimal if there are weights."""
        values, operands, before = self.values, self.operands, dict[int, Any]()
        with localcontext(precise()):
            try:
                for x in literals:
                    gain = 1 / self.chances[x] if self.is_weighted else 2
                    for own, factor in ((x, gain), (-x, 0)):
                        for place in self.cubes.get(own, ()):
                            before.setdefault(place, values[place])
                            values[place] *= factor
                above, frontier = set[int](), set(before)
                while (
                    frontier := set(chain.from_iterable(map(self._parents.__getitem__, frontier)))
                    - above
                ):
                    above |= frontier
                before.update(zip(above, map(values.__getitem__, above), strict=True))
                for place in sorted(above):
                    a, b, c, d = operands[place]  # type: ignore[misc]
                    values[place] = values[a] * values[b] + values[c] * values[d]
                value, self.work = values[self.root], self.work + len(above)
            finally:
                for place, old in before.items():
                    values[place] = old
            if self.is_weighted:
                return prod([self.chances[x] for x in literals], start=value * self.total)
        shift = self.shift(len(literals))
        return value << shift if shift >= 0 else value >> -shift

    def counts(self, questions: Sequence[Collection[int]]) -> Iterator[Any]:
        """Many go to a compiled loop, if that repays its loading."""
        start = self.work
        for done, literals in enumerate(questions):
            if done == _TRIED and self._is_worth_a_loop(
                (self.work - start) * len(questions) // done
            ):
                from mccore.oracles.queries.residues import counts, fits

                if fits(self):
                    yield from counts(self, questions[done:])
                    return
            yield self.count(literals)

    def _is_worth_a_loop(self, work: int) -> bool:
        if self.is_weighted or work < _WORTH_LOADING:
            return False
        from mccore.oracles.particles import cache

        return work > _WORTH_COMPILING or cache.is_ready()
