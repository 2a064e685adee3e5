"""The route of blocks: certain upper bounds, from ever larger blocks in the best order so far."""

from __future__ import annotations

from collections.abc import Sequence

from mccore.base.questions import Blocks, Bounded
from mccore.base.settings import Settings
from mccore.base.styles import BlockOrder
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.routes.schedule import first_size, largest_size
from mccore.methods.shapes import Shape

TRIED: Sequence[BlockOrder] = ("greedy", "local")
_GROWTH = 4
_MOST_MISSES = 2  # sizes in a row that do not halve the bound


def plan(shape: Shape, settings: Settings, all_orders: Sequence[BlockOrder]) -> Planning[Claim]:
    largest = largest_size(shape, settings)
    size, orders = min(_GROWTH * first_size(shape), largest), list(all_orders)
    best, claim, misses = shape.most, NOTHING, 0
    while True:
        before = best
        uppers: dict[BlockOrder, int] = {}
        for order in orders:
            bounded = (yield Need(shape.place(Trial(Blocks(size, order))), claim)).read(Bounded)
            if not bounded:
                return claim
            uppers[order], best = bounded.upper, min(best, bounded.upper)
            claim = bounds(None, best)
        misses = misses + 1 if 2 * min(uppers.values()) > before else 0
        if size == largest or misses == _MOST_MISSES:
            return claim
        size = min(size * _GROWTH, largest)
        # The worst order drops out, until one is left.
        orders.sort(key=lambda order: (uppers[order], all_orders.index(order)))
        del orders[max(1, len(orders) - 1) :]
