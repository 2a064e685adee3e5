"""The routes that `auto` races. Of two with the same share, the earlier one goes first."""

from typing import Any

from mccore.methods.routes import blocks, counters, cubes, hashing, listing, passes, sampling
from mccore.methods.routes.route import Route

ROUTES: tuple[Route[Any], ...] = (
    *counters.ROUTES,
    hashing.ROUTE,
    sampling.ROUTE,
    passes.ROUTE,
    listing.ROUTE,
    blocks.ROUTE,
    cubes.ROUTE,
)

assert sum(route.delta for route in ROUTES) <= 1, "the routes' shares of delta add up to more"
