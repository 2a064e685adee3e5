"""A formula made ready for passes that take its variables in one order."""

from __future__ import annotations

import numpy as np

from mccore.base.digits import product
from mccore.base.formula import Prepared
from mccore.base.styles import Order
from mccore.oracles.particles.arrays import Array, Keys, Wide
from mccore.oracles.particles.beliefs import BeliefPropagation
from mccore.oracles.particles.graph import clean_clauses, graph_of, in_order
from mccore.oracles.particles.orders import order_of
from mccore.prepare.large.table import Table, unended


class OrderedFormula:
    """No pass changes it, so many can share one."""

    def __init__(self, formula: Prepared, order: Order, looks_ahead: bool) -> None:
        self.formula = formula
        self.clauses, self.variables = clean_clauses(formula)
        graph = graph_of(self.clauses, self.variables)
        everything = order_of(order, graph)
        # Branching on a hidden variable would count a projected model once for each of its values.
        self.order = everything if formula.unprojected else everything[everything <= formula.shown]
        rank = np.full(self.variables + 1, self.variables)
        rank[self.order] = np.arange(len(self.order))
        self.graph, self.skips = in_order(graph, rank)
        self.weights, self.ceiling = _scaled_weights(formula, self.variables)
        self.look_ahead = BeliefPropagation(self.graph, self.weights, looks_ahead)
        keys = _scrambled(self.variables + 1 + len(self.clauses))
        self.keys = Keys(np.repeat(keys[: self.variables + 1], 2), keys[self.variables + 1 :])
        self.units: list[int] = Table(*unended(self.clauses)).rows(1).ravel().tolist()


def _scaled_weights(formula: Prepared, variables: int) -> tuple[Wide, int]:
    """Each literal's weight over its variable's cap, and the ceiling: the product of the caps.

    A cap is the most that a variable can contribute to N. For a support variable that is the sum
    of both weights, so without weights its literals get 1/2. For one that the support fixes it
    is the larger weight, so the heavier literal gets 1. Then a partial assignment's product, times
    the ceiling, bounds the weight of its models, and is that weight once the assignment is whole.
    """
    mantissas, exponents = np.ones(2 * variables + 2), np.zeros(2 * variables + 2, np.int64)
    mantissas[2 : 2 * formula.support + 2] = 0.5
    caps = []
    for v, (true, false) in formula.weights.items():
        caps.append(cap := true + false if v <= formula.support else max(true, false))
        for literal, weight in ((2 * v + 1, true), (2 * v, false)):
            shift = max(0, cap.bit_length() - weight.bit_length() - 30)  # against underflow
            mantissas[literal], exponents[literal] = (weight << shift) / cap, -shift
    plain = formula.support - sum(v <= formula.support for v in formula.weights)
    return Wide(mantissas, exponents), product(caps) << plain


def _scrambled(count: int) -> Array:
    """Numbers that look random. They only speed up the search for equal particles."""
    keys = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        keys = (keys ^ keys >> np.uint64(29)) * np.uint64(factor)
    return np.asarray((keys ^ keys >> np.uint64(32)).view(np.int64))
