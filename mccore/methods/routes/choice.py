"""How `auto` shares its time: a formula's shape and the bounds so far go in, and shares come out.

Only speed depends on these rules. docs/methods.md gives the reason for each.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from mccore.base.digits import FIXED_POINT
from mccore.base.settings import Settings
from mccore.methods.planning import NOTHING, Claim, Problem
from mccore.methods.routes.listing import FEW, Listing
from mccore.methods.routes.sampling import Sampling
from mccore.methods.routes.standing import Route, Standing
from mccore.methods.shapes import Shape

_QUICK_SUPPORT = 600
_NARROW, _NARROW_PROJECTED, _TANGLED = 60, 25, 200  # treewidths
_TINY_SUPPORT = 12
_LARGE = 100_000  # clauses
_SMALL_GAP = 60
_CLOSING = 12  # bounds within so many factors of 1 + epsilon will soon be within two
_LONGER_START, _HASHING_START = 2.5, 2
CUBES = 0.5  # of the share that they have in `exact`, since an estimate will do here
_BEFORE_CUBES, _BEFORE_BLOCKS = 4.0, 10.0  # seconds
_LITTLE_DROPPED = 10**6
_WIDEST_HASH = 3000
_LEAST_MEGABYTES_FOR_PARTICLES = 500  # the compiler's library alone takes about 150
_SOON, _IN_REACH = 1000, 20_000  # work in millions of steps, of which a hundred take about 1 s


class Progress(NamedTuple):
    claim: Claim  # of all routes
    listing: Listing | None
    sampling: Sampling | None


def head_start(
    settings: Settings, favourite: Claim = NOTHING, clauses: int = 0, hashing: bool = False
) -> float:
    """Starting the other routes takes over a second, and on a large formula several.

    Where `hashing` is the favourite and began at once, a pilot can take most of a second.
    """
    seconds = min(1.0, (settings.time_limit or 1e9) / 10)
    is_longer = clauses > _LARGE or _is_closing(favourite, settings.epsilon)
    return seconds * (_LONGER_START if is_longer else _HASHING_START if hashing else 1)


def delay(route: str, settings: Settings) -> float:
    """Cubes take time from the whole count only once that has outlasted its first turn.

    Blocks give no count, so they wait until it seems that bounds will have to do.
    """
    if route == "blocks":
        return min(_BEFORE_BLOCKS, (settings.time_limit or math.inf) / 2)
    return _BEFORE_CUBES if route == "cubes" else 0


def hashes_at_once(problem: Problem) -> bool:
    """Whether hashing begins before the survey."""
    return not problem.weighted and problem.support <= _QUICK_SUPPORT


def may_hash(shape: Shape) -> bool:
    return 0 < (shape.evened_support if shape.weighted else shape.support) <= _WIDEST_HASH


def has_room_for_particles(settings: Settings) -> bool:
    return (settings.memory_limit or 1e9) >= _LEAST_MEGABYTES_FOR_PARTICLES


def shares(standing: Standing, progress: Progress, settings: Settings) -> dict[str, float]:
    """The favourite comes first."""
    shape = standing.shape
    found = {
        **counter_shares(shape),
        "hashing": _hashing_share(shape, progress.claim),
        "sampling": _sampling_share(shape, progress.sampling),
        "particles": _passes_share(standing.routes.get("particles"), settings),
        "listing": listing_share(shape, progress.claim, progress.listing),
        "blocks": _blocks_share(standing, progress.claim),
    }
    for name in ("hashing", "sampling"):
        if name in standing.routes and _is_closing(standing.routes[name].claim, settings.epsilon):
            found[name] = 12.0
    if len(standing.routes) == 1:  # the parts have routes of their own
        found["hashing"] /= 2
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))


def _is_closing(claim: Claim, epsilon: float) -> bool:
    if not claim.lower or not claim.upper:
        return False
    return math.log(claim.upper) - math.log(claim.lower) <= _CLOSING * math.log1p(epsilon)


def counter_shares(shape: Shape) -> dict[str, float]:
    width = shape.width or _TANGLED + 1
    if shape.unprojected:
        return {"d4": 3.0 if width <= _NARROW else 1.0, "ganak": 0.1}
    return {
        "d4": 0.15,
        "ganak": 2.0 if width <= _NARROW_PROJECTED else 0.15,
        "tididi": 2.0 if shape.part else 0.15,  # a part can be many components, which it multiplies
    }


def listing_share(shape: Shape, claim: Claim, listing: Listing | None) -> float:
    """By how long the rest would take, as far as the other routes can tell."""
    if shape.support <= _TINY_SUPPORT:
        return 4.0
    if not listing or not listing.work:
        return 1.0 if claim.lower else 3.0
    if listing.found.models <= FEW and (claim.lower or 0) <= max(listing.found.lower, FEW):
        return 3.0 if shape.clauses <= _LARGE else 1.5  # there, even easy models are slow to find
    forecast = listing.forecast(max(claim.guess or 0, claim.lower or 0))
    if forecast <= listing.work:  # nothing says that there is more, so the longer, the less likely
        return 2.0 if listing.found.models < 1000 else 0.5
    return 3.0 if forecast <= _SOON else 0.3 if forecast <= _IN_REACH else 0.02


def _hashing_share(shape: Shape, claim: Claim) -> float:
    """A cell's solver searches among the 2^gap assignments that obey the XORs."""
    n = shape.evened_support or shape.support
    if not claim.guess:
        return 2.0 if n <= 2 * _SMALL_GAP else 0.5
    gap = n - claim.guess.bit_length() + max(0, shape.heaviest.bit_length() - FIXED_POINT)
    return 2.0 if gap <= _SMALL_GAP else 0.5 if gap <= 3 * _SMALL_GAP else 0.1


def _passes_share(own: Route | None, settings: Settings) -> float:
    """Passes that drop little mass will soon drop none, and are then exact."""
    claim = own.claim if own else NOTHING
    if claim.guess and claim.upper and claim.upper <= _LITTLE_DROPPED * claim.guess:
        return 2.0
    return 1.0 if settings.lower_only else 0.4


def _blocks_share(standing: Standing, claim: Claim) -> float:
    """Larger blocks gain slowly, so they seldom catch up with another route's upper bound."""
    own = standing.routes.get("blocks")
    is_behind = own and own.claim.upper and "blocks" not in claim.upper_routes
    return 0.03 if is_behind else 0.25


def _sampling_share(shape: Shape, sampling: Sampling | None) -> float:
    """It is nearly sure to finish once it has hits, or once a guess says that they will come."""
    if sampling and (sampling.claim.guess or sampling.is_promising):
        return 4.0
    if shape.clauses > _LARGE and not shape.unprojected and sampling and not sampling.claim.upper:
        return 3.0  # its first trial tells, and no cell of such a formula is quick
    return 0.6 if shape.weighted else 0.15
