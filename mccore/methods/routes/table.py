"""The routes that `auto` races. Of two with the same share, the earlier one goes first."""

from typing import Any

from mccore.methods.routes import (
    blocks,
    counters,
    cubes,
    hashing,
    listing,
    passes,
    sampling,
    search,
    sieve,
    tables,
)
from mccore.methods.routes.route import Route

ROUTES: tuple[Route[Any], ...] = (
    *counters.ROUTES,
    hashing.ROUTE,
    sampling.ROUTE,
    passes.ROUTE,
    listing.ROUTE,
    sieve.ROUTE,
    blocks.ROUTE,
    cubes.ROUTE,
)

# These work on the formula as it was read, in `exact` too. Their bounds must be certain.
AS_READ: tuple[Route[Any], ...] = (search.ROUTE, tables.ROUTE, *counters.AS_READ)

assert not any(route.delta for route in AS_READ)
assert sum(route.delta for route in ROUTES) <= 1, "the routes' shares of delta add up to more"
