"""The route of hashing: method `sequential`, as one route among others."""

from __future__ import annotations

from mccore.base.digits import FIXED_POINT
from mccore.base.settings import Settings
from mccore.methods import sequential
from mccore.methods.planning import Claim, Planning, Problem
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.timing import CLOSING_SHARE, is_closing
from mccore.methods.shapes import Shape
from mccore.methods.splitting import with_split_cells

_QUICK_SUPPORT, _WIDEST_SUPPORT = 600, 3000
_SMALL_GAP = 60


def hashes_at_once(problem: Problem) -> bool:
    """Whether hashing is so likely to win that it begins before the formula is surveyed."""
    return not problem.weighted and problem.support <= _QUICK_SUPPORT


def may_hash(shape: Shape) -> bool:
    return 0 < (shape.evened_support if shape.weighted else shape.support) <= _WIDEST_SUPPORT


class Hashing:
    def __init__(self, part: Part, settings: Settings, hint: int = 0) -> None:
        """A `hint` at the count, from another route, takes the place of the pilot."""
        self.shape, self.seen, self.settings, self.hint = part.shape, part.seen, settings, hint

    def plan(self) -> Planning[Claim]:
        cells = sequential.hash_cells(self.shape, self.seen, self.settings, self.hint)
        return with_split_cells(cells, self.shape.clauses, self.settings)


def _share(hashing: Hashing, part: Part, known: Claim) -> float:
    """A cell's solver searches among 2^gap assignments, where gap is the support less log2(N)."""
    shape = part.shape
    n = shape.evened_support or shape.support
    if is_closing(part.routes[ROUTE.name].claim, hashing.settings.epsilon):
        share = CLOSING_SHARE
    elif not known.guess:
        share = 2.0 if n <= 2 * _SMALL_GAP else 0.5
    else:
        gap = n - known.guess.bit_length() + max(0, shape.heaviest.bit_length() - FIXED_POINT)
        share = 2.0 if gap <= _SMALL_GAP else 0.5 if gap <= 3 * _SMALL_GAP else 0.1
    # It is alone on a formula whose parts have routes of their own, which are likelier to win.
    return share / 2 if len(part.routes) == 1 else share


ROUTE: Route[Hashing] = Route(
    "hashing",
    start=lambda part, settings: Hashing(part, settings) if may_hash(part.shape) else None,
    certain="neither",
    delta=0.45,
    share=_share,
    # Before its bounds are near, the number of cells that it needs is only a guess.
    forecast=lambda own, started, _: started.batch_seconds if started.claim.upper else None,
)
