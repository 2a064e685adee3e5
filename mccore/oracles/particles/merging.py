"""The compiled loops that find the particles that leave the same formula, and add them up."""

from __future__ import annotations

import math

from mccore.oracles.particles.arrays import (
    ASSIGNED,
    MASS,
    OWN_MASS,
    UNDECIDED,
    WITNESSED,
    Array,
    Graph,
    Keys,
    Particles,
    Wide,
)
from mccore.oracles.particles.compiled import compiled
from mccore.oracles.particles.wide import MOST_GAP


@compiled
def find_proxies(
    graph: Graph, keys: Keys, particles: Particles, table: Array, proxies: Array
) -> int:
    """Set proxies[i] to the equal particle that stands for i, perhaps itself. Returns the work.

    A hash only finds candidates in the empty `table`. Two particles are equal if the same
    variables are assigned and the same clauses satisfied, and that is checked in full. A variable
    whose two literals have different keys must have the same value too.
    """
    clause_starts, literals, use_starts, uses = graph
    rows, slots, hashes, states = particles
    literal_keys = keys.of_literals
    work, mask = 0, len(table) - 1
    for state in range(WITNESSED, UNDECIDED + 1):  # one with a witness makes the better proxy
        for i in range(len(slots)):
            if states[i] != state:
                continue
            entry, row = hashes[i] & mask, rows[slots[i]]
            while table[entry] >= 0:
                other = rows[slots[table[entry]]]
                same = hashes[table[entry]] == hashes[i]
                for v in range(len(row) if same else 0):
                    difference = row[v] ^ other[v]
                    if difference & ASSIGNED:
                        same = False
                    elif difference & 1 and row[v] & ASSIGNED:
                        same = literal_keys[2 * v] == literal_keys[2 * v + 1]
                        work += use_starts[2 * v + 2] - use_starts[2 * v]
                        for use in range(use_starts[2 * v], use_starts[2 * v + 2]):
                            clause, here, there = uses[use], False, False
                            for place in range(clause_starts[clause], clause_starts[clause + 1]):
                                y = literals[place]
                                true = ASSIGNED | (y & 1)
                                here |= row[y >> 1] & (ASSIGNED | 1) == true
                                there |= other[y >> 1] & (ASSIGNED | 1) == true
                            same &= here == there
                    if not same:
                        break
                if same:
                    work += len(row) >> 3
                    break
                entry = (entry + 1) & mask
            if table[entry] < 0:
                table[entry] = i
            proxies[i] = table[entry]
    return work


@compiled
def add_to_proxies(proxies: Array, numbers: Wide) -> None:
    """Both masses are added. Equal particles have the same rating."""
    mantissas, exponents = numbers
    for i in range(len(proxies)):
        proxy = proxies[i]
        if proxy == i:
            continue
        for column in (MASS, OWN_MASS):
            top = max(exponents[i, column], exponents[proxy, column])
            total = 0.0
            for term in (i, proxy):
                gap = max(-MOST_GAP, exponents[term, column] - top)
                total += math.ldexp(mantissas[term, column], gap)
            mantissas[proxy, column], exponents[proxy, column] = total, top
