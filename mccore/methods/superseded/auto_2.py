"""Revision 2 of `auto`: today's contest, with that release's routes and shares."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Survey
from mccore.base.settings import Settings
from mccore.base.styles import ORDERS
from mccore.base.trials import Trial
from mccore.methods import auto, sequential
from mccore.methods.planning import Claim, Lane, Planning
from mccore.methods.routes import choice
from mccore.methods.routes.counters import count_with
from mccore.methods.routes.standing import Standing
from mccore.methods.shapes import FULL_SURVEY, Shape
from mccore.methods.superseded import exact_2, sequential_2
from mccore.methods.superseded.particles_1 import PlainSampling, RoundedPasses

_NARROW, _NARROW_PROJECTED, _TANGLED = 60, 25, 200
_FEW_MODELS, _SMALL_GAP = 16, 60


class _Contest(auto.Contest):
    make_passes, make_sampling = RoundedPasses, PlainSampling
    block_orders = ORDERS
    pilot: ClassVar[sequential.Pilot] = sequential_2.pilot
    splits = False

    def survey(self) -> Trial[Survey]:
        return FULL_SURVEY

    def exact_routes(self, shape: Shape) -> dict[str, Planning[Claim]]:
        routes: dict[str, Planning[Claim]] = {
            counter.kind: count_with(counter, shape)
            for counter in reversed(exact_2.counters_for(shape))
        }
        if 1 << shape.support <= exact_2.MOST_LISTED:
            routes["listing"] = exact_2.list_all(shape)
        elif not shape.weighted and self.whole.seen <= _FEW_MODELS:
            routes["listing"] = exact_2.list_few(shape)
        return routes

    def head_start(self, favourite: Lane) -> float:
        return choice.head_start(self.settings)

    def delay(self, route: str) -> float:
        return 0

    def centre(self, claim: Claim, lower: int, upper: int) -> int:
        return claim.guess or lower

    def shares(self, standing: Standing, claim: Claim) -> dict[str, float]:
        return _shares(standing, claim, self.settings)


def _shares(standing: Standing, claim: Claim, settings: Settings) -> dict[str, float]:
    shape = standing.shape
    narrow = shape.width <= _NARROW
    found = {
        "d4": 3.0 if narrow else 1.0 if shape.width <= _TANGLED else 0.2,
        "hashing": _hashing_share(shape, claim),
        "ganak": 0.1 if shape.unprojected else 2.0 if shape.width <= _NARROW_PROJECTED else 0.15,
        "sampling": _sampling_share(standing, claim),
        "particles": 1.0 if settings.lower_only else 0.4,
        "listing": 4.0
        if 1 << shape.support <= exact_2.MOST_LISTED
        else 1.0
        if claim.lower
        else 3.0,
        "blocks": 0.03,
    }
    if len(standing.routes) == 1:  # the parts have routes of their own
        found["hashing"] /= 2
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))


def _hashing_share(shape: Shape, claim: Claim) -> float:
    n = shape.evened_support or shape.support
    if not claim.guess:
        return 2.0 if n <= 2 * _SMALL_GAP else 0.5
    gap = n - claim.guess.bit_length() + max(0, shape.heaviest.bit_length() - FIXED_POINT)
    return 2.0 if gap <= _SMALL_GAP else 0.5 if gap <= 3 * _SMALL_GAP else 0.1


def _sampling_share(standing: Standing, claim: Claim) -> float:
    route = standing.routes.get("sampling")
    return 2.0 if route and route.claim.guess else 0.4 if standing.shape.weighted else 0.1


plan, check = partial(auto.plan, make_contest=_Contest), auto.check
