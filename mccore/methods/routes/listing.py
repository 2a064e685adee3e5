"""The route of listing: models are found one by one, with ever more work, until none is left.

It is exact where models are few, and elsewhere it gives the first lower bound.
"""

from __future__ import annotations

import math

from mccore.base.questions import Finding, Found
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds, exact
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.timing import LARGE, MILLIONS_A_SECOND, TINY_SUPPORT
from mccore.methods.shapes import Shape

FEW = 24  # with no more models found than this, they may well be all
_FIRST_WORK, _GROWTH, _MOST_TRIALS = 10, 3, 12  # in millions of steps: from 0.1 s to some hours
_SOON, _IN_REACH = 1000, 20_000  # work in millions of steps, of which a hundred take about 1 s
_MOST_MODELS = 300_000  # each slows the solver, and takes memory


class Listing:
    def __init__(self, shape: Shape | None = None) -> None:
        """By default of the whole formula."""
        self.shape = shape
        self.found, self.work = Found(0, 0, False), 0

    def plan(self, most_trials: int = _MOST_TRIALS) -> Planning[Claim]:
        trials = [Trial(Finding(_FIRST_WORK * _GROWTH**step)) for step in range(most_trials)]
        trials = list(map(self.shape.place, trials)) if self.shape else trials
        claim = NOTHING
        for step, trial in enumerate(trials):
            # A child that runs the next trials too keeps its solver for them.
            found = (yield Need(trial, claim, ahead=trials[step + 1 :], optional=True)).read(Found)
            if not found:
                break
            if found.complete:
                return exact(found.lower).credited(["listing"], ["listing"])
            self.found, self.work = found, trial.question.work
            claim = bounds(found.lower).credited(["listing"] * bool(found.lower), [])
            claim = claim._replace(guess=found.lower if 0 < found.models <= FEW else None)
            if found.models >= _MOST_MODELS:
                break
        return claim

    def forecast(self, count: int) -> float:
        """The work, in millions of steps, that it takes at this pace to list so much."""
        lower = self.found.lower
        if not lower or count.bit_length() > lower.bit_length() + 60:
            return math.inf
        return self.work * count / lower


def _share(listing: Listing, part: Part, known: Claim) -> float:
    """By how long the rest would take, as far as the other routes can tell."""
    if part.shape.support <= TINY_SUPPORT:
        return 4.0
    if not listing.work:
        return 1.0 if known.lower else 3.0
    if listing.found.models <= FEW and (known.lower or 0) <= max(listing.found.lower, FEW):
        return 3.0 if part.shape.clauses <= LARGE else 1.5  # there, even easy models come slowly
    forecast = listing.forecast(max(known.guess or 0, known.lower or 0))
    # If no route says that there is more, the end may be near, but less so with each model.
    if forecast <= listing.work:
        return 2.0 if listing.found.models < 1000 else 0.5
    return 3.0 if forecast <= _SOON else 0.3 if forecast <= _IN_REACH else 0.02


def _forecast(listing: Listing, _: object, known: Claim) -> float | None:
    """Only where another route says that there are more models than it has found."""
    work = listing.forecast(max(known.guess or 0, known.lower or 0))
    return work / MILLIONS_A_SECOND if listing.work < work < _IN_REACH else None


ROUTE: Route[Listing] = Route(
    "listing", lambda part, _: Listing(part.shape), "both", 0, _share, forecast=_forecast
)
