"""The route of listing: models are found one by one, with ever more work, until none is left.

It is exact where models are few, and elsewhere it gives the first lower bound.
"""

from __future__ import annotations

import math

from mccore.base.questions import Finding, Found
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds, exact
from mccore.methods.shapes import Shape

FEW = 24  # with no more models found than this, they may well be all
_FIRST_WORK, _GROWTH, _MOST_TRIALS = 10, 3, 12  # in millions of steps: from 0.1 s to some hours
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
