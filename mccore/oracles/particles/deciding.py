"""Deciding whether each particle has a model, by repair first and then by the solver.

All budgets are in work and conflicts, so a pass repeats exactly. A particle for which they run out
stays UNDECIDED, and the caller says what that means for its bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mccore.base.formula import joined
from mccore.oracles.particles.arrays import (
    ASSIGNED,
    REFUTED,
    UNDECIDED,
    WITNESSED,
    Array,
    Particles,
)
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.repair import repair
from mccore.prepare.engines import MiniSat

_REPAIR_SWEEPS = 3  # a repair may cost as much as reading the formula this many times
_LEAST_REPAIR = 3000
_SAVED_CALLS, _SAVED_A_PARTICLE = 50, 10  # the savings start with the conflicts of so many calls
_CALL_WORK, _CONFLICT_WORK, _PROPAGATION_WORK = 2000, 1000, 12


def solver_for(ordered: OrderedFormula) -> MiniSat:
    """The extra unit clause makes its models cover variables that are in no clause."""
    return MiniSat(joined(ordered.clauses, [[ordered.variables + 1]]))


class Decider:
    def __init__(self, ordered: OrderedFormula, solver: MiniSat, conflicts: int, size: int) -> None:
        """A call to the solver may take `conflicts` on average. Easy calls save up for hard ones.

        A larger pass starts with more savings, so it also decides harder children.
        """
        self.ordered, self.solver, self.conflicts = ordered, solver, conflicts
        self.savings = (_SAVED_CALLS + _SAVED_A_PARTICLE * size) * conflicts
        self.calls = self.repair_work = 0
        self.trail = np.zeros((2 * ordered.variables + 2, 2), np.int64)
        self.choices = np.zeros((ordered.variables + 1, 2), np.int64)
        self.allowance = _LEAST_REPAIR + _REPAIR_SWEEPS * len(ordered.clauses)

    def first_witness(
        self, conflicts: int, known: Sequence[int] = ()
    ) -> tuple[bool | None, Array | None]:
        """Whether the formula has a model, or None if the budget ran out; and that model.

        After a `known` model, the solver looks for later ones near it.
        """
        satisfiable = self.solver.solve(conflicts, known)
        return satisfiable, self._witness() if satisfiable else None

    def decide(self, particles: Particles, branched: Array, most_work: float = math.inf) -> None:
        """`branched` are variables that every particle has assigned, and that force the rest.

        Nothing more is decided once this decider's work has passed `most_work`.
        """
        rows, slots, _, states = particles
        if most_work < math.inf and self.work > most_work:
            return
        graph = self.ordered.graph
        self.repair_work += repair(graph, particles, self.trail, self.choices, self.allowance)
        for i in np.flatnonzero(states == UNDECIDED).tolist():
            if most_work < math.inf and self.work > most_work:
                break
            row, before = rows[slots[i]], self.solver.conflicts
            assumptions = np.where(row[branched] & 1, branched, -branched).tolist()
            satisfiable = self.solver.solve(max(self.conflicts, self.savings // 16), assumptions)
            self.savings += self.conflicts - (self.solver.conflicts - before)
            self.calls += 1
            if satisfiable:
                row[:] = row & ASSIGNED | self._witness()
            states[i] = UNDECIDED if satisfiable is None else WITNESSED if satisfiable else REFUTED

    def _witness(self) -> Array:
        model = self.solver.model()
        return np.concatenate([[0], np.array(model[: self.ordered.variables]) > 0]).astype(np.uint8)

    @property
    def work(self) -> int:
        calls = self.calls * (_CALL_WORK + 10 * self.ordered.variables)
        return (
            self.repair_work
            + calls
            + _CONFLICT_WORK * self.solver.conflicts
            + _PROPAGATION_WORK * self.solver.propagations
        )
