"""Method `particles`: bounds and a guess for formulas that are too hard to count.

Three routes take turns by the work that each has done. Passes give the lower bound and the guess,
blocks an upper bound, and sampling both bounds where models are not too rare. No turn depends on
time, so the result repeats exactly.
"""

from __future__ import annotations

from mccore.base.questions import Surveyed
from mccore.base.settings import Settings
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    check_size,
    conclude,
    cut_short,
    nearest_estimate,
    tolerance,
)
from mccore.methods.routes import blocks, sampling
from mccore.methods.routes.passes import ROUTE as PASSES
from mccore.methods.routes.passes import Passes
from mccore.methods.routes.route import Part, Started
from mccore.methods.shapes import SIZE_SURVEY, shapes_of

_DEFAULT_PASSES = 30  # where there is no time limit
_LONG_TURN = 100_000_000  # work
_SAMPLING_DELTA = 0.25
_SHARES = {"particles": 1.0, "blocks": 0.2, "sampling": 0.3}  # of the work


def check(settings: Settings) -> None:
    check_size(settings, settings.trials or 0)


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    survey = (yield Need(SIZE_SURVEY, NOTHING)).read(Surveyed)
    if not survey:
        return cut_short(NOTHING)
    shape, delta, factor = shapes_of(survey)[0], settings.delta, tolerance(settings.epsilon)
    most = settings.trials or (settings.max_trials if settings.time_limit else _DEFAULT_PASSES)
    part = Part(shape, problem.models_seen)
    passes_delta = delta * (1 if settings.lower_only else 1 - _SAMPLING_DELTA)
    passes = part.routes["particles"] = Started(PASSES, Passes(shape, settings, passes_delta, most))
    if not settings.lower_only:
        part.routes["blocks"] = Started(blocks.ROUTE, blocks.BlockBounds(shape, settings))
        part.start(sampling.ROUTE, settings._replace(delta=delta * _SAMPLING_DELTA))
    route: Started | None = None
    # After the last pass, the other routes catch up.
    while running := {
        name: other
        for name, other in part.running.items()
        if passes.need or other.work < passes.work * _SHARES[name]
    }:
        if route is None or route not in running.values():
            route = running[min(running, key=lambda name: running[name].work / _SHARES[name])]
        need = route.need
        assert need
        route.feed((yield need._replace(proved=part.joint())))
        claim = part.joint()
        if claim.status == "exact":
            return claim
        lower, upper = claim.lower or 0, claim.upper or shape.most
        if lower and upper >> 21 <= lower:
            centre = nearest_estimate(claim.guess or lower, lower, upper, factor)
            if final := conclude(lower, upper, centre, factor):
                return final._replace(route=claim.route)
        # A batch runs side by side, so its route keeps the turn. Samples always come in batches.
        is_far_ahead = route is not passes and route.work > max(passes.work, _LONG_TURN)
        if need.batch == 1 or is_far_ahead:
            route = None
    claim = part.joint()
    return claim if passes.claim.finished else cut_short(claim)
