"""Method `auto`, the default: several routes race, and the first to meet epsilon answers.

1. Models are listed for a moment, which counts a formula that has few.
2. A survey finds the formula's sizes and its independent parts.
3. Every route of routes/table.py that suits a part starts on it, and asks for a share of the time.
   If the support is small and there are no weights, hashing takes the whole formula instead, with
   most of delta, and is the favourite unless an exact route is sure to be quick.
4. After each trial the routes' bounds are combined, and those of the parts multiplied. The race
   ends once the count is exact, or the bounds are close enough for epsilon.

The favourite runs alone at first, so an easy formula's result does not depend on time. After that,
which route gets how far depends on time, and perhaps on its own luck. So every random route has a
share of delta that is fixed beforehand, and no share is used twice.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from mccore.base.questions import Surveyed
from mccore.base.settings import Settings
from mccore.methods import sequential
from mccore.methods.parts import multiplied, tighter
from mccore.methods.planning import (
    NOTHING,
    STOPPED,
    Claim,
    Lane,
    Need,
    Problem,
    Race,
    Racing,
    conclude,
    cut_short,
    nearest_estimate,
    tolerance,
)
from mccore.methods.routes import counters, hashing, listing, passes, timing
from mccore.methods.routes.hashing import Hashing, hashes_at_once
from mccore.methods.routes.route import Part, Started
from mccore.methods.routes.table import ROUTES
from mccore.methods.shapes import shapes_of, survey_for, unsurveyed

_EARLY_HASHING_DELTA = 0.9
_EARLY_HASHING_RANK = 5.0  # it leads as if it had this share
_SURVEY = "survey"
_HASHING, _LISTING, _PASSES = hashing.ROUTE.name, listing.ROUTE.name, passes.ROUTE.name


def check(settings: Settings) -> None:
    sequential.check(settings)


def plan(problem: Problem, settings: Settings) -> Racing[Claim]:
    race = _Race(problem, settings)
    while True:
        proved = race.proved()
        lanes, final = race.lanes(), race.final(proved)
        # An estimate can wait a moment for a route that is likely to give the exact count.
        is_due = not lanes or lanes[0].share not in (timing.OPENING_SHARE, timing.SURE_SHARE)
        if final and (is_due or final.status == "exact" or not race.is_opening):
            return final
        if not lanes:
            return cut_short(proved, STOPPED)
        name, outcome = yield Race(lanes, proved, race.head_start(lanes[0]))
        if name == _SURVEY:
            race.start_routes(outcome.read(Surveyed))
        else:
            part, route = race.route_of(name)
            race.is_opening &= name == lanes[0].name
            route.feed(outcome)
            _skip_pilot(part)


class _Race:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.whole = Part(unsurveyed(problem), problem.models_seen)
        self.parts: list[Part] = []  # empty unless there are several
        self.is_surveyed = False
        self.is_opening = True  # only the favourite has answered so far
        self.delta = settings.delta  # what is not yet given to a route
        if problem.clauses <= timing.LARGE:
            self.whole.start(listing.ROUTE, settings)

    def start_routes(self, survey: Surveyed | None) -> None:
        self.is_surveyed = True
        if hashes_at_once(self.problem):
            early = self.settings._replace(delta=self.delta * _EARLY_HASHING_DELTA)
            self.whole.start(hashing.ROUTE, early)
            self.delta *= 1 - _EARLY_HASHING_DELTA
        if not survey:  # a limit stopped it, and only Ganak needs no sizes
            self.whole.start(counters.GANAK, self.settings)
            return
        self.whole.shape, *shapes = shapes_of(survey)
        self.parts = [Part(shape, min(1, self.whole.seen)) for shape in shapes]
        parts, epsilon = self.parts or [self.whole], self.settings.epsilon
        if self.parts:  # their errors multiply, so each gets a root of 1 + epsilon
            self.whole.routes.pop(_LISTING, None)
            epsilon = float(f"{0.99 * math.expm1(math.log1p(epsilon) / len(parts)):.3g}")
        for part in parts:
            for route in ROUTES:
                if route.name not in part.routes:
                    delta = self.delta / len(parts) * route.delta
                    part.start(route, self.settings._replace(epsilon=epsilon, delta=delta))

    def lanes(self) -> list[Lane]:
        """One for each route that has a trial to run. The favourite comes first."""
        if not self.is_surveyed:
            return [self._opening()]
        ranked = []
        for size, part in enumerate([self.whole, *reversed(self.parts)]):  # small parts first
            known = part.joint()
            if known.status != "exact" and (part is self.whole or not self._is_narrow(known)):
                ranked += [(rank, size, lane) for rank, lane in self._lanes_of(part, known)]
        ranked.sort(key=lambda entry: (entry[0] < timing.SURE_SHARE, entry[1], -entry[0]))
        return [lane for *_, lane in ranked]

    def _opening(self) -> Lane:
        own = self.whole.routes.get(_LISTING)
        if own and own.need and not own.planner.work:
            need = own.need._replace(ahead=())
            return Lane(f"0/{_LISTING}", need, timing.OPENING_SHARE)
        need = Need(survey_for(self.problem, self.problem.weighted), NOTHING, optional=True)
        return Lane(_SURVEY, need, timing.OPENING_SHARE)

    def _lanes_of(self, part: Part, known: Claim) -> Iterator[tuple[float, Lane]]:
        """Each with its rank as a favourite."""
        for route in ROUTES:
            if (own := part.routes.get(route.name)) and own.need:
                share = route.share(own.planner, part, known)
                lane = own.lane(f"{part.shape.part}/{route.name}", share, known, self.settings)
                if self.parts and part is not self.whole:  # it does not end the race
                    lane = lane._replace(forecast=None)
                rank = max(share, _EARLY_HASHING_RANK) if self._is_early(own) else share
                yield rank * route.may_lead, lane

    def _is_early(self, own: Started) -> bool:
        return own is self.whole.routes.get(_HASHING) and hashes_at_once(self.problem)

    def route_of(self, lane: str) -> tuple[Part, Started]:
        number, _, name = lane.partition("/")
        part = [self.whole, *self.parts][int(number)]
        return part, part.routes[name]

    def head_start(self, favourite: Lane) -> float:
        if not self.is_surveyed or favourite.share == timing.SURE_SHARE:
            return timing.OPENING
        own = self.route_of(favourite.name)[1]
        return timing.head_start(
            self.settings, own.claim, self.problem.clauses, self._is_early(own)
        )

    def _is_narrow(self, claim: Claim) -> bool:
        """Whether a part is known so well that the others deserve the time."""
        root = math.expm1(math.log1p(self.settings.epsilon) / (1 + len(self.parts)))
        return bool(
            claim.lower and claim.upper and claim.upper <= claim.lower * (1 + Fraction(root))
        )

    def proved(self) -> Claim:
        claim = self.whole.joint()
        if claim.status != "exact" and self.parts:
            claim = tighter(claim, multiplied(self.parts))
        notes = map(counters.failure_notes, [self.whole, *self.parts])
        return claim._replace(parameters={key: note for own in notes for key, note in own.items()})

    def final(self, claim: Claim) -> Claim | None:
        """The result, if what is proved is enough."""
        if claim.status == "exact":
            return claim
        lower, upper = claim.lower or 0, self.problem.most if claim.upper is None else claim.upper
        factor, centre = tolerance(self.settings.epsilon), claim.guess or lower
        # Hashing goes on until its own mean is a valid estimate. Any other guess is a heuristic,
        # and is moved to the nearest value that the bounds vouch for.
        is_near = lower and upper >> 21 <= lower  # as in `conclude`; it spares long fractions
        if _HASHING not in claim.lower_routes and is_near:
            centre = nearest_estimate(centre, lower, upper, factor)
        if final := conclude(lower, upper, centre, factor):
            return final._replace(
                route=claim.route, parameters=claim.parameters, caveat=claim.caveat
            )
        hashed = self.whole.routes.get(_HASHING)
        if hashed and not hashed.need and hashed.claim.finished and not hashed.failure:
            return hashed.claim._replace(route=_HASHING, parameters=claim.parameters)
        is_steady = all(map(_steady_guess, self.parts or [self.whole]))
        if self.settings.lower_only and is_steady and 0 < (claim.guess or 0) <= lower * factor:
            return claim
        return None


def _steady_guess(part: Part) -> int:
    """What the passes of particles make of the count, once they agree. Otherwise 0."""
    own = part.routes.get(_PASSES)
    return own.planner.proved().guess or 1 if own and own.planner.schedule.steady else 0


def _skip_pilot(part: Part) -> None:
    """If hashing is still looking for its first level, it starts again from a steady guess.

    Its pilot is no evidence and has spent none of delta, so nothing is lost by dropping it.
    """
    own = part.routes.get(_HASHING)
    trial = own.need.trial if own and own.need else None
    is_searching = trial and trial.stream == "pilot" and not trial.number
    if own and is_searching and (guess := _steady_guess(part)):
        part.routes[_HASHING] = Started(own.route, Hashing(part, own.planner.settings, guess))
