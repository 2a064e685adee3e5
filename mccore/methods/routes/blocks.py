"""The route of blocks: certain upper bounds, from ever larger blocks in the best order so far."""

from __future__ import annotations

import math
from typing import NamedTuple

from mccore.base.questions import Blocks, Bounded
from mccore.base.settings import Settings
from mccore.base.styles import BlockOrder
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.schedule import first_size, has_room_for_particles, largest_size
from mccore.methods.shapes import Shape

_ORDERS: tuple[BlockOrder, ...] = ("greedy", "local")
_GROWTH = 4
_MOST_MISSES = 2  # sizes in a row that do not halve the bound
_WAIT = 10.0  # seconds


class BlockBounds(NamedTuple):
    shape: Shape
    settings: Settings

    def plan(self) -> Planning[Claim]:
        shape, largest = self.shape, largest_size(self.shape, self.settings)
        size, orders = min(_GROWTH * first_size(shape), largest), list(_ORDERS)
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
            orders = [min(orders, key=uppers.__getitem__)]


def _start(part: Part, settings: Settings) -> BlockBounds | None:
    is_wanted = has_room_for_particles(settings) and not settings.lower_only
    return BlockBounds(part.shape, settings) if is_wanted else None


def _share(_: BlockBounds, part: Part, known: Claim) -> float:
    """Larger blocks gain slowly, so they seldom catch up with another route's upper bound."""
    is_behind = part.routes[ROUTE.name].claim.upper and ROUTE.name not in known.upper_routes
    return 0.03 if is_behind else 0.25


ROUTE: Route[BlockBounds] = Route(
    "blocks",
    start=_start,
    certain="both",
    delta=0,
    share=_share,
    # Blocks give no count, so they wait until it seems that bounds will have to do.
    wait=lambda settings: min(_WAIT, (settings.time_limit or math.inf) / 2),
)
