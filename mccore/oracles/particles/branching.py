"""The compiled loop that makes children: it assigns a literal in each, and propagates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mccore.oracles.particles.arrays import (
    ASSIGNED,
    CHANGED,
    MASS,
    OWN_MASS,
    RATING,
    REFUTED,
    UNDECIDED,
    Array,
    Beliefs,
    Graph,
    Keys,
    Particles,
    Wide,
)
from mccore.oracles.particles.compiled import compiled
from mccore.oracles.particles.graph import SKIP_DEPTH


class Rules(NamedTuple):
    """What assigning a literal does to a particle."""

    graph: Graph
    skips: Array  # see graph.in_order
    weights: Wide  # by literal: the factor of the masses
    beliefs: Beliefs
    keys: Keys
    queue: Array  # room for the literals that one assignment forces


@compiled
def assign(rules: Rules, children: Particles, sources: Array, chosen: Array, factors: Wide) -> int:
    """Give child i a copy of row sources[i], make chosen[i] true there, and propagate.

    Its hash and state are updated, and `factors` gets what its numbers must be multiplied by.
    Children are taken from the last to the first, so a parent's row is copied before its first
    child changes it. Returns the work.
    """
    clause_starts, literals, use_starts, uses = rules.graph
    weights, weight_exponents = rules.weights
    falsity, (gains, gain_exponents) = rules.beliefs
    literal_keys, clause_keys = rules.keys
    skips, queue = rules.skips, rules.queue
    rows, slots, hashes, states = children
    mantissas, exponents = factors
    work = 0
    for child in range(len(slots) - 1, -1, -1):
        row = rows[slots[child]]
        if sources[child] != slots[child]:
            source = rows[sources[child]]
            for v in range(len(row)):
                row[v] = source[v]
            work += len(row) >> 6
        hashed, mass, rating, mass_exponent, rating_exponent = hashes[child], 1.0, 1.0, 0, 0
        queue[0], head, tail = chosen[child], 0, 1
        while head < tail and states[child] != REFUTED:
            x = queue[head]
            v, head = x >> 1, head + 1
            if row[v] & ASSIGNED:
                if (row[v] ^ x) & 1:
                    states[child] = REFUTED
                continue
            hashed ^= literal_keys[x]
            mass, mass_exponent = mass * weights[x], mass_exponent + weight_exponents[x]
            rating, rating_exponent = rating * gains[v], rating_exponent + gain_exponents[v]
            if mass < 1e-100:  # long before it could underflow
                mass, carried = math.frexp(mass)
                mass_exponent += carried
            # Visit the clauses of both of v's literals.
            use, work = np.int64(use_starts[2 * v]), work + 4
            while use < use_starts[2 * v + 2]:
                clause, use, work = uses[use], use + 1, work + 1
                # The falsity of the other free literals together, and that of v's own.
                others, own, free, last_free, satisfies = 1.0, 0.0, 0, 0, False
                for place in range(clause_starts[clause], clause_starts[clause + 1]):
                    y = literals[place]
                    byte = row[y >> 1]
                    if byte & ASSIGNED:
                        if not (byte ^ y) & 1:
                            free = -1  # it was satisfied before
                            if place - clause_starts[clause] < SKIP_DEPTH:
                                use = np.int64(skips[use - 1, place - clause_starts[clause]])
                            break
                    elif y >> 1 == v:
                        own, satisfies = falsity[place], y == x
                    else:
                        others, free, last_free = others * falsity[place], free + 1, y
                if free < 0:
                    continue
                # The rating holds the clause's chance to be satisfied, which was 1 - others * own.
                if satisfies:
                    hashed ^= clause_keys[clause]
                    rating /= 1 - others * own
                elif free == 0:
                    states[child] = REFUTED
                    break
                else:
                    rating *= (1 - others) / (1 - others * own)
                    if free == 1:
                        queue[tail], tail = last_free, tail + 1
                if not 1e-100 < rating < 1e100:
                    rating, carried = math.frexp(rating)
                    rating_exponent += carried
            if (row[v] ^ x) & 1:  # against the witness
                row[v] = (row[v] ^ 1) | CHANGED
                states[child] = REFUTED if states[child] == REFUTED else UNDECIDED
            row[v] |= ASSIGNED
            if not 1e-100 < rating < 1e100:
                rating, carried = math.frexp(rating)
                rating_exponent += carried
        hashes[child] = hashed
        mantissas[child, MASS] = mantissas[child, OWN_MASS] = mass
        exponents[child, MASS] = exponents[child, OWN_MASS] = mass_exponent
        mantissas[child, RATING], exponents[child, RATING] = rating, rating_exponent
    return work
