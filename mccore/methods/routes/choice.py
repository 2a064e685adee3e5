"""How `auto` shares its time: a formula's shape and the bounds so far go in, and shares come out.

Only speed depends on these rules. docs/methods.md gives the reason for each.
"""

from __future__ import annotations

from mccore.base.digits import FIXED_POINT
from mccore.base.settings import Settings
from mccore.methods.exact import MOST_LISTED
from mccore.methods.planning import Claim, Problem
from mccore.methods.routes.standing import Standing
from mccore.methods.shapes import Shape

_QUICK_SUPPORT = 600
_NARROW, _NARROW_PROJECTED, _TANGLED = 60, 25, 200  # treewidths
FEW_MODELS = 16  # preparation stops looking after one more
_SMALL_GAP = 60
_WIDEST_HASH = 3000
_LEAST_MEGABYTES_FOR_PARTICLES = 500  # the compiler's library alone takes about 150


def head_start(problem: Problem, settings: Settings) -> float:
    return min(1.0, (settings.time_limit or 1e9) / 10)


def hashes_at_once(problem: Problem) -> bool:
    """Whether hashing begins before the survey."""
    return not problem.weighted and problem.support <= _QUICK_SUPPORT


def may_hash(shape: Shape) -> bool:
    return 0 < (shape.evened_support if shape.weighted else shape.support) <= _WIDEST_HASH


def has_room_for_particles(settings: Settings) -> bool:
    return (settings.memory_limit or 1e9) >= _LEAST_MEGABYTES_FOR_PARTICLES


def shares(standing: Standing, claim: Claim, settings: Settings) -> dict[str, float]:
    """The favourite comes first."""
    shape = standing.shape
    narrow = shape.width <= _NARROW
    found = {
        "d4": 3.0 if narrow else 1.0 if shape.width <= _TANGLED else 0.2,
        "hashing": _hashing_share(shape, claim),
        "ganak": 0.1 if shape.unprojected else 2.0 if shape.width <= _NARROW_PROJECTED else 0.15,
        "sampling": _sampling_share(standing, claim),
        "particles": 1.0 if settings.lower_only else 0.4,
        "listing": 4.0 if 1 << shape.support <= MOST_LISTED else 1.0 if claim.lower else 3.0,
        "blocks": 0.03,
    }
    if len(standing.routes) == 1:  # the parts have routes of their own
        found["hashing"] /= 2
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))


def _hashing_share(shape: Shape, claim: Claim) -> float:
    """A cell's solver searches among the 2^gap assignments that obey the XORs."""
    n = shape.evened_support or shape.support
    if not claim.guess:
        return 2.0 if n <= 2 * _SMALL_GAP else 0.5
    gap = n - claim.guess.bit_length() + max(0, shape.heaviest.bit_length() - FIXED_POINT)
    return 2.0 if gap <= _SMALL_GAP else 0.5 if gap <= 3 * _SMALL_GAP else 0.1


def _sampling_share(standing: Standing, claim: Claim) -> float:
    """It has done most of its work once it has hits."""
    route = standing.routes.get("sampling")
    return 2.0 if route and route.claim.guess else 0.4 if standing.shape.weighted else 0.1
