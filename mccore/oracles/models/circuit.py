"""A formula as a circuit: it goes in with weights, and samples or marginals come out.

A decision branches on one variable. Any other node joins parts that share no variable. So a node's
weight is the sum or the product of its edges', and a walk from the root that takes each branch in
proportion to its weight ends in an exact sample. Each variable's two weights are scaled to sum to
1, so that one which a walk does not meet changes no weight, and is drawn by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import reduce
from math import prod
from operator import and_, or_
from typing import NamedTuple

from mccore.base.formula import WholeWeights
from mccore.oracles.models.columns import Coins

# Weights are sums of products of positive numbers. Each step costs a factor of at most 1 + 1e-39.
PRECISE = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)

Edge = tuple[Sequence[int], int]  # the literals that it sets, and the place of the node below


class Node(NamedTuple):
    edges: Sequence[Edge]  # a decision has two, and its variable is true on the first
    variable: int = 0  # 0 unless it is a decision


class Circuit:
    """Over the variables 1..size. A node comes after those below it, and each has a model."""

    def __init__(self, nodes: Sequence[Node], size: int, weights: WholeWeights) -> None:
        self.nodes, self.size = nodes, size
        self.pairs = [weights.get(v, (1, 1)) for v in range(size + 1)]
        with localcontext(PRECISE):
            trues = [Decimal(true) / (true + false) for true, false in self.pairs]
            falses = [Decimal(false) / (true + false) for true, false in self.pairs]
            self.chances = trues + falses[:0:-1]  # by literal
            self.weights: list[Decimal] = []
            self.shares: dict[int, list[Decimal]] = {}  # of each decision's two branches
            for place, (edges, variable) in enumerate(nodes):
                parts = [
                    prod(map(self.chances.__getitem__, literals), start=self.weights[below])
                    for literals, below in edges
                ]
                self.weights.append(
                    parts[0] + parts[1] if variable else prod(parts, start=Decimal(1))
                )
                if variable:
                    self.shares[place] = [part / self.weights[-1] for part in parts]

    def sample(self, count: int, key: bytes) -> list[int]:
        """The columns of so many independent samples. All walk down together."""
        coins, every = Coins(key, count), (1 << count) - 1
        having = [0] * (2 * self.size + 1)  # by literal: the samples whose walk sets it
        reaching = [0] * (len(self.nodes) - 1) + [every]
        for place in reversed(range(len(self.nodes))):
            if not (here := reaching.pop()):
                continue
            edges, variable = self.nodes[place]
            ways = [here] * len(edges)
            if variable:
                first, second = self.shares[place]
                # The rarer branch's share has the smaller rounding error.
                rarer = coins.flip(variable, *min(first, second).as_integer_ratio(), here)
                ways = [rarer, here ^ rarer] if first <= second else [here ^ rarer, rarer]
            for (literals, below), going in zip(edges, ways, strict=True):
                if going:
                    reaching[below] |= going
                    for literal in literals:
                        having[literal] |= going
        return [
            having[v] | coins.flip(v, true, true + false, every ^ (having[v] | having[-v]))
            for v, (true, false) in enumerate(self.pairs[1:], 1)
        ]

    def marginals(self) -> list[tuple[Decimal, Decimal]]:
        """Each variable's chance to be true, and to be false. Only one that never is gets 0."""
        with localcontext(PRECISE):
            having = [Decimal(0)] * (2 * self.size + 1)
            reaching = [Decimal(0)] * (len(self.nodes) - 1) + [Decimal(1)]
            for place in reversed(range(len(self.nodes))):
                here, edges = reaching.pop(), self.nodes[place].edges
                shares = self.shares.get(place) or [Decimal(1)] * len(edges)
                for (literals, below), share in zip(edges, shares, strict=True):
                    reaching[below] += (going := here * share)
                    for literal in literals:
                        having[literal] += going
            met, found = self._always_met(), []
            for v in range(1, self.size + 1):
                # A difference has rounding errors, so the circuit's shape says where it is 0.
                rest = max(1 - having[v] - having[-v], Decimal("1e-39")) * (1 - (met >> v & 1))
                found.append(
                    (having[v] + rest * self.chances[v], having[-v] + rest * self.chances[-v])
                )
        return found

    def _always_met(self) -> int:
        """The variables that every walk sets, as bits."""
        bit = [1 << abs(x) for x in (*range(self.size + 1), *range(-self.size, 0))].__getitem__
        met: list[int] = []
        for edges, variable in self.nodes:
            own = [reduce(or_, map(bit, literals), met[below]) for literals, below in edges]
            met.append(reduce(and_, own) if variable else reduce(or_, own, 0))
        return met[-1]
