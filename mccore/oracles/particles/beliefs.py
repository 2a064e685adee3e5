"""Look-ahead: a formula goes in, and the numbers that rate a partial assignment come out.

Thinning should keep the particles with the most models below them. Belief propagation guesses, for
each literal of each clause, how likely it would be false without that clause. With those chances
held fixed, the Bethe estimate of what is left to count is a product of one term for each open
clause and each free variable, so it is cheap to update. A poor guess costs variance, never bias.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from mccore.oracles.particles.arrays import ASSIGNED, Array, Beliefs, Graph, Particles, Wide
from mccore.oracles.particles.compiled import compiled

_FIRST_SWEEPS, LATER_SWEEPS = 40, 8
_LEAST = 1e-4  # no chance is closer than this to 0 or 1
_DAMPING = 0.5


class _Messages(NamedTuple):
    allowed: Array  # by place: the chance that the clause would hold with this literal false
    sides: Wide  # by literal: its weight, times what the clauses with its negation allow


class BeliefPropagation:
    """Without look-ahead, its `beliefs` give every particle the rating 1."""

    def __init__(self, graph: Graph, weights: Wide, looks_ahead: bool) -> None:
        variables, places = len(weights.mantissas) // 2, len(graph.literals)
        self.graph = graph
        gains = Wide(np.ones(variables), np.zeros(variables, np.int64))
        self.beliefs = Beliefs(np.full(places, 0.5 * looks_ahead), gains)
        self._messages = _Messages(np.ones(places), copy.deepcopy(weights))
        if looks_ahead:
            unknown = np.full(2 * variables, -1.0)
            _propagate(graph, unknown, _FIRST_SWEEPS, self._messages, self.beliefs)

    def given(self, known: Array) -> BeliefPropagation:
        """A copy that goes on, where `known` has some literals' chances to be false, or -1."""
        fresh = copy.copy(self)
        fresh._messages, fresh.beliefs = copy.deepcopy((self._messages, self.beliefs))
        _propagate(self.graph, known, LATER_SWEEPS, fresh._messages, fresh.beliefs)
        return fresh


@compiled
def rate(graph: Graph, beliefs: Beliefs, particles: Particles, ratings: Wide) -> None:
    """Each particle's rating from scratch, up to a factor that all share.

    It is the gains of the assigned variables, times each open clause's chance to be satisfied.
    """
    clause_starts, literals = graph.clause_starts, graph.literals
    falsity, (gains, gain_exponents) = beliefs
    for i in range(len(particles.slots)):
        row, rating, exponent = particles.rows[particles.slots[i]], 1.0, 0
        for v in range(len(row)):
            if row[v] & ASSIGNED:
                rating, carried = math.frexp(rating * gains[v])
                exponent += carried + gain_exponents[v]
        for clause in range(len(clause_starts) - 1):
            all_false = 1.0
            for place in range(clause_starts[clause], clause_starts[clause + 1]):
                byte = row[literals[place] >> 1]
                if not byte & ASSIGNED:
                    all_false *= falsity[place]
                elif not (byte ^ literals[place]) & 1:
                    all_false = 0.0
                    break
            rating *= 1 - all_false
            if rating < 1e-100:
                rating, carried = math.frexp(rating)
                exponent += carried
        ratings.mantissas[i], carried = math.frexp(rating)
        ratings.exponents[i] = exponent + carried


@compiled
def _propagate(
    graph: Graph, known: Array, sweeps: int, messages: _Messages, beliefs: Beliefs
) -> None:
    clause_starts, literals = graph.clause_starts, graph.literals
    allowed, (sides, side_exponents) = messages
    falsity, (gains, gain_exponents) = beliefs
    for _ in range(sweeps):
        for clause in range(len(clause_starts) - 1):
            all_false = 1.0
            for place in range(clause_starts[clause], clause_starts[clause + 1]):
                x = literals[place]
                gap = max(-60, min(60, side_exponents[x] - side_exponents[x ^ 1]))
                odds = math.ldexp(sides[x] * allowed[place] / sides[x ^ 1], gap)
                chance = 1 / (1 + odds) if known[x] < 0 else known[x]
                chance = min(max(chance, _LEAST), 1 - _LEAST)
                falsity[place] = _DAMPING * falsity[place] + (1 - _DAMPING) * chance
                all_false *= falsity[place]
            for place in range(clause_starts[clause], clause_starts[clause + 1]):
                x, new = literals[place] ^ 1, max(1 - all_false / falsity[place], _LEAST)
                sides[x], carried = math.frexp(sides[x] * new / allowed[place])
                side_exponents[x] += carried
                allowed[place] = new
    # Assigning a variable takes its term out of the Bethe estimate, so its gain is the inverse:
    # the product of its clauses' chances to hold, over the sum of its two sides.
    for v in range(len(gains)):
        top = max(side_exponents[2 * v], side_exponents[2 * v + 1])
        total = 0.0
        for x in range(2 * v, 2 * v + 2):
            total += math.ldexp(sides[x], max(-60, side_exponents[x] - top))
        gains[v], gain_exponents[v] = 1 / total, -top
    for clause in range(len(clause_starts) - 1):
        all_false = 1.0
        for place in range(clause_starts[clause], clause_starts[clause + 1]):
            all_false *= falsity[place]
        for place in range(clause_starts[clause], clause_starts[clause + 1]):
            v = literals[place] >> 1
            gains[v], carried = math.frexp(gains[v] * (1 - all_false))
            gain_exponents[v] += carried
