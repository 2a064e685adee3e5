"""Planning an elimination: a formula goes in, and its network and best schedule so far come out."""

from __future__ import annotations

import ctypes
import math

from threadpoolctl import threadpool_limits

from mccore.base.formula import Prepared, total_length
from mccore.oracles.structure import propagated
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.orders import Order, Orders
from mccore.oracles.tables.schedule import Schedule

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # from malloc.h
_HOPELESS = 2.0**47  # entries: days of work
_WORK_A_LITERAL = 150  # of finding the tables
_ENTRIES_A_STEP = 25  # more orders are tried until they have taken about a tenth of the best's time
_GIVEN_UP = 3  # attempts, after which a graph that none has finished is taken to be too wide


def _set_up_process() -> None:
    """A trial has one core, and a matrix product would take them all.

    And glibc would give each large table back to the kernel, whose fresh pages for the next one
    take as long as the arithmetic.
    """
    threadpool_limits(1)
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_M_MMAP_MAX, 0)
    mallopt(_M_TRIM_THRESHOLD, 1 << 29)


class Plans:
    """Attempts go on from where a smaller budget ended, and come to what they would have alone."""

    def __init__(self, formula: Prepared, for_marginals: bool = False) -> None:
        _set_up_process()
        self.open = propagated(formula)  # None if there is no model
        self.finding_work = _WORK_A_LITERAL * total_length(formula.clauses)
        self.best, self.best_attempt, self.attempts, self.budget = Order([], math.inf), 0, 0, 0
        if self.open:
            self.network = network = Network(self.open, formula.weights, for_marginals)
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

    def schedule(self, attempt: int) -> Schedule:
        is_known = attempt == self.best_attempt and self.best.cost < math.inf
        order = self.best if is_known else self.orders.attempt(attempt, _HOPELESS)
        return Schedule(self.network.scopes, self.network.sizes, self.network.hidden, order.axes)


_latest: list[tuple[Prepared, Plans]] = []


def plans_for(formula: Prepared, budget: int | None = None) -> Plans:
    """A child's consecutive trials share them."""
    if not _latest or _latest[0][0] is not formula or _latest[0][1].budget > (budget or math.inf):
        _latest[:] = [(formula, Plans(formula))]
    plans = _latest[0][1]
    if budget and plans.open:
        plans.improve(budget)
    return plans
