"""A population of particles, and the steps that move it from one variable to the next.

A small pass spends most of its time in calls to NumPy, so the arrays' own methods are used: they
cost less than the functions of the same names.
"""

from __future__ import annotations

import numpy as np

from mccore.oracles.particles import branching, merging
from mccore.oracles.particles.arrays import (
    ASSIGNED,
    CHANGED,
    MASS,
    RATING,
    REFUTED,
    UNDECIDED,
    WITNESSED,
    Array,
    Particles,
    Wide,
)
from mccore.oracles.particles.beliefs import LATER_SWEEPS, rate
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.wide import Total, add

_MOST_VOTERS = 256
_STEP_WORK, _PARTICLE_WORK = 12_000, 25  # work is in visits to a clause, which take about 10 ns


class Population:
    particles: Particles
    numbers: Wide  # a row for each particle, with the columns MASS, OWN_MASS and RATING
    # How many assignments each particle stands for, or None. If there are no weights and nothing
    # is lost, these add up to N at the end, with no rounding.
    counts: Array | None

    def __init__(self, ordered: OrderedFormula, size: int, weighing: bool = True) -> None:
        """It is empty until `restart`. Unless it is `weighing`, assigning leaves masses alone."""
        self.ordered, self._look_ahead = ordered, ordered.look_ahead
        self.work = 0
        self.roundings = 0  # the most that `scale` and `merge` have done to any term of a mass
        self._rows = np.zeros((2 * size + 4, ordered.variables + 1), np.uint8)
        weights = ordered.weights
        if not weighing:
            weights = Wide(np.ones_like(weights.mantissas), np.zeros_like(weights.exponents))
        self.rules = branching.Rules(
            ordered.graph,
            ordered.skips,
            weights,
            self._look_ahead.beliefs,
            ordered.keys._replace(of_literals=ordered.keys.of_literals.copy()),  # see blocks.py
            queue=np.zeros(len(ordered.clauses) + 2, np.uint32),
        )

    def __len__(self) -> int:
        return len(self.particles.slots)

    @property
    def states(self) -> Array:
        return self.particles.states

    def restart(self, witness: Array | None) -> None:
        """One particle of mass 1 that obeys the unit clauses."""
        self._rows[0] = CHANGED if witness is None else witness
        state = np.full(1, UNDECIDED if witness is None else WITNESSED, np.uint8)
        self.particles = Particles(self._rows, np.zeros(1, np.int64), np.zeros(1, np.int64), state)
        self.numbers, self.counts = Wide(np.ones((1, 3)), np.zeros((1, 3), np.int64)), None
        for unit in self.ordered.units:
            self._assign(self.particles.slots, np.full(len(self), 2 * abs(unit) + (unit > 0)))
            self.keep(self.states != REFUTED)

    def branch(self, v: int) -> bool:
        """Give each particle in which v is free two children. False if v is free in none."""
        slots, parents = self.particles.slots, len(self)
        column = self._rows[slots, v]
        (free,) = (column & ASSIGNED == 0).nonzero()
        if not len(free):
            return False
        taken = np.zeros(2 * parents, bool)
        taken[slots[slots < len(taken)]] = True
        # A parent becomes the child that agrees with its witness. The other gets a spare row.
        self.keep(np.concatenate([np.arange(parents), free]))
        sources = self.particles.slots.copy()
        self.particles.slots[parents:] = (~taken).nonzero()[0][: len(free)]
        agreeing = 2 * v + (column & 1).astype(np.int64)
        self._assign(sources, np.concatenate([agreeing, agreeing[free] ^ 1]))
        self.work += _STEP_WORK + _PARTICLE_WORK * len(self)
        return True

    def _assign(self, sources: Array, chosen: Array) -> None:
        factors = Wide(np.empty((len(chosen), 3)), np.empty((len(chosen), 3), np.int64))
        self.work += branching.assign(self.rules, self.particles, sources, chosen, factors)
        self.scale(factors)

    def scale(self, factors: Wide) -> None:
        mantissas, carried = np.frexp(self.numbers.mantissas * factors.mantissas)
        self.numbers = Wide(mantissas, self.numbers.exponents + (factors.exponents + carried))
        self.roundings += 1

    def merge(self) -> None:
        """Drop the refuted, and let one particle stand for all that leave the same formula."""
        everyone = np.arange(len(self))
        table, proxies = np.full(2 << len(everyone).bit_length(), -1, np.int64), everyone.copy()
        graph, keys = self.rules.graph, self.rules.keys
        self.work += merging.find_proxies(graph, keys, self.particles, table, proxies)
        stays = proxies == everyone
        if not stays.all():
            merging.add_to_proxies(proxies, self.numbers)
            self.roundings += int(np.bincount(proxies).max())
            if self.counts is not None:
                np.add.at(self.counts, proxies[~stays], self.counts[~stays])
        self.keep(stays & (self.states != REFUTED))

    def refresh_ratings(self) -> None:
        """Bring the beliefs up to date with what the particles have chosen, and rate them anew."""
        voters = slice(None, None, len(self) // _MOST_VOTERS + 1)
        scores, rows = self.scores(False)[voters], self._rows[self.particles.slots[voters]]
        votes = (scores / scores.max() * 2**20).astype(np.int64)  # whole numbers add up exactly
        true = votes @ (rows & 1) / votes.sum()
        known = np.where(np.min(rows & ASSIGNED, 0)[:, None], np.stack([true, 1 - true], 1), -1.0)
        self._look_ahead = self._look_ahead.given(known.ravel())
        self.rules = self.rules._replace(beliefs=self._look_ahead.beliefs)
        graph, ratings = self.rules.graph, Wide(np.empty(len(self)), np.empty(len(self), np.int64))
        rate(graph, self.rules.beliefs, self.particles, ratings)
        self.numbers.mantissas[:, RATING], self.numbers.exponents[:, RATING] = ratings
        self.work += 3 * LATER_SWEEPS * len(graph.literals)
        self.work += len(self) * (len(graph.clause_starts) + rows.shape[1])

    def scores(self, root: bool) -> Array:
        """Mass times rating, or times its square `root`, with the largest near 1."""
        mantissas, exponents = self.numbers
        rating, exponent = mantissas[:, RATING], exponents[:, RATING]
        if root:
            rating, exponent = np.sqrt(rating * (1 + (exponent & 1))), exponent >> 1
        exponent = exponent + exponents[:, MASS]
        gaps = np.maximum(exponent - exponent.max(), -900)  # so that no score is 0
        return np.asarray(np.ldexp(mantissas[:, MASS] * rating, gaps))

    def total(self, column: int, among: Array | slice = slice(None)) -> Total:
        mantissas, exponents = self.numbers
        return add(Wide(mantissas[among, column], exponents[among, column]))

    def keep(self, which: Array) -> None:
        """`which` is a mask, or a list of particles in which one may come twice."""
        which = which.nonzero()[0] if which.dtype == bool else which
        rows, slots, hashes, states = self.particles
        self.particles = Particles(rows, slots[which], hashes[which], states[which])
        mantissas, exponents = self.numbers
        self.numbers = Wide(mantissas.take(which, 0), exponents.take(which, 0))
        if self.counts is not None:
            self.counts = self.counts[which]
