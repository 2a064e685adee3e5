"""Planning an elimination: a formula goes in, and its network and best schedule so far come out."""

from __future__ import annotations

import ctypes
import math
from copy import copy
from functools import cache

from threadpoolctl import threadpool_limits

from mccore.base.formula import Prepared, total_length
from mccore.oracles.inputs import remembered
from mccore.oracles.structure import propagated
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.orders import Order, Orders
from mccore.oracles.tables.schedule import Schedule

ANNEALED = 10**6  # an attempt from here on is annealed, with the rest as its effort in millions

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # from malloc.h
_HOPELESS = 2.0**56  # entries; annealing has not brought more into reach
_WORK_A_LITERAL = 150  # of finding the tables
_ENTRIES_A_STEP = 25  # more orders are tried until they have taken about a tenth of the best's time
_GIVEN_UP = 3  # attempts, after which a graph that none has finished is taken to be too wide


@cache
def set_up_process() -> None:
    """A trial has one core, and a matrix product would take them all.

    And glibc would give each large table back to the kernel, whose fresh pages for the next one
    take as long as the arithmetic.
    """
    threadpool_limits(1)
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_M_MMAP_MAX, 0)
    mallopt(_M_TRIM_THRESHOLD, (1 << 31) - 1)


class Plans:
    """Attempts go on from where a smaller budget ended, and come to what they would have alone."""

    def __init__(self, formula: Prepared, for_marginals: bool = False) -> None:
        self.open = propagated(formula)  # None if there is no model
        self.finding_work = _WORK_A_LITERAL * (
            total_length(formula.clauses) + 20 * len(formula.tables)
        )
        self.best, self.best_attempt, self.attempts, self.budget = Order([], math.inf), 0, 0, 0
        self._schedules: dict[int, Schedule | None] = {}
        if self.open:
            self.network = network = Network(formula, self.open, for_marginals)
            self.orders = Orders(network.scopes, network.sizes, network.hidden)

    def improve(self, budget: int) -> None:
        assert budget >= self.budget
        self.budget = budget
        while self._is_worth_trying():
            order = self.orders.attempt(self.attempts, min(self.best.cost, _HOPELESS))
            if order.cost < self.best.cost:
                self.best, self.best_attempt = order, self.attempts
            self.attempts += 1

    def _is_worth_trying(self) -> bool:
        if self.best.cost == math.inf:
            return self.attempts < _GIVEN_UP
        allowed = self.best.cost / _ENTRIES_A_STEP
        is_early = self.attempts < _GIVEN_UP  # a grid must get its sweep, whatever the budget
        return bool(self.orders.graph) and self.orders.work < min(
            allowed, math.inf if is_early else self.budget
        )

    def schedule(self, attempt: int) -> Schedule | None:
        """Not yet cut. None if that attempt finds none."""
        if attempt not in self._schedules:
            self._schedules[attempt] = self._make(attempt)
        return copy(self._schedules[attempt])

    def _make(self, attempt: int) -> Schedule | None:
        if attempt >= ANNEALED:
            from mccore.oracles.tables.annealing import annealed

            # Annealing soon forgets where it began, so any order will do.
            orders = (self.orders.attempt(number, _HOPELESS) for number in range(_GIVEN_UP))
            start = self._schedule_of(next((own for own in orders if own.cost < math.inf), None))
            return start and annealed(start, (attempt - ANNEALED) * 10**6)
        is_known = attempt == self.best_attempt and self.attempts
        return self._schedule_of(self.best if is_known else self.orders.attempt(attempt, _HOPELESS))

    def _schedule_of(self, order: Order | None) -> Schedule | None:
        if not order or order.cost == math.inf:
            return None
        return Schedule(self.network.scopes, self.network.sizes, self.network.hidden, order.axes)


_shared = remembered(Plans)


def plans_for(formula: Prepared, budget: int | None = None, for_marginals: bool = False) -> Plans:
    """A child's consecutive trials share them."""
    plans = _shared(formula, for_marginals)
    if budget and plans.budget > budget:
        plans = Plans(formula, for_marginals)
    if budget and plans.open:
        plans.improve(budget)
    return plans
