"""Orders in which a pass takes the variables. Any is sound; a good one lowers the variance."""

from __future__ import annotations

import numpy as np

from mccore.base.styles import Order
from mccore.oracles.particles.arrays import Array, Graph
from mccore.oracles.particles.compiled import compiled

_GROUP = 128


def order_of(name: Order, graph: Graph) -> Array:
    """All variables, in one of three orders.

    local:   each next variable is tied closely to those before it. Clauses are then done with soon
             after they are touched, and more particles can be merged.
    input:   as numbered, since generators tend to number related variables together.
    forcing: first those whose value forces the most others.
    """
    variables = (len(graph.use_starts) - 3) // 2
    if name == "input":
        return np.arange(1, variables + 1)
    if name == "forcing":
        lengths = np.diff(graph.clause_starts)
        in_pairs = graph.literals[np.repeat(lengths == 2, lengths)] >> 1
        forced = np.bincount(in_pairs, minlength=variables + 1)[1:]
        # Nearly equal numbers count as equal, which keeps related variables together.
        return np.argsort(-np.frexp(forced)[1], kind="stable") + 1
    pulls = np.zeros((variables // _GROUP + 1) * _GROUP)
    pulls[0] = pulls[variables + 1 :] = -1
    order = np.zeros(variables, np.int64)
    lengths = np.diff(graph.clause_starts).astype(np.int64)
    _closest_first(graph, lengths, pulls, np.zeros(len(pulls) // _GROUP), order)
    return order


@compiled
def _closest_first(graph: Graph, left: Array, pulls: Array, tops: Array, order: Array) -> None:
    """Fill `order`, each time with the variable that those before it pull on the most.

    `left` counts each clause's variables that are still to come. A variable that is taken has the
    pull -1. `tops` holds the strongest pull in each group of variables, to make the search short.
    """
    clause_starts, literals, use_starts, uses = graph
    for step in range(len(order)):
        group = 0
        for other in range(len(tops)):
            if tops[other] > tops[group]:
                group = other
        v = group * _GROUP
        for other in range(v, v + _GROUP):
            if pulls[other] > pulls[v]:
                v = other
        order[step], pulls[v], tops[group] = v, -1.0, -1.0
        for other in range(group * _GROUP, (group + 1) * _GROUP):
            tops[group] = max(tops[group], pulls[other])
        for use in range(use_starts[2 * v], use_starts[2 * v + 2]):
            clause = uses[use]
            left[clause] -= 1
            # Later steps pull a little harder, so that one region is finished before the next.
            pull = (1.0 + step / len(order)) / max(1, left[clause] * left[clause])
            for place in range(clause_starts[clause], clause_starts[clause + 1]):
                near = literals[place] >> 1
                if pulls[near] >= 0:
                    pulls[near] += pull
                    tops[near // _GROUP] = max(tops[near // _GROUP], pulls[near])
