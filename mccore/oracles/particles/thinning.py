"""Thinning: scores go in, and out come the particles to keep and the chance that each had.

Dividing a kept particle's mass by its chance leaves its expected mass as it was. The chances are
those of Fearnhead and Clifford (2003): high scores are kept for certain, and the others in
proportion. They are whole numbers of tickets, so each is exact and none is zero.
"""

from __future__ import annotations

import numpy as np

from mccore.oracles.particles.arrays import Array

TICKETS = 1 << 32  # a particle with this many is kept for certain


def tickets_for(scores: Array, size: int) -> Array:
    """For more than `size` positive scores. They keep about `size`, and at most `size` + 1."""
    rising = np.sort(scores)
    # If the k largest are certain, the others get size - k places at this price each.
    prices = rising.cumsum()[-size:] / np.arange(1, size + 1)
    price = prices.min()
    chances = np.minimum(scores, price) / price
    return np.asarray(np.maximum(1, (chances * TICKETS).astype(np.int64)))


def drawn(tickets: Array, offset: int) -> Array:
    """Lay the tickets end to end, and keep whoever holds every TICKETS-th, from a random offset."""
    ends = tickets.cumsum() + offset
    return np.asarray(ends // TICKETS > (ends - tickets) // TICKETS)
