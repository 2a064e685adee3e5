"""The route of sampling: two-sided bounds from how many of a relaxation's samples are models.

Plain Monte Carlo goes first. If it finds few hits, tighter relaxations are counted, and the one
with the least count U is sampled. It takes some tens of hits to meet epsilon, so this route ends
once the bounds or the guess of other routes say that hits would be too rare.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import count

from mccore.base.digits import shorten
from mccore.base.questions import Sampled, Samples
from mccore.base.settings import Settings
from mccore.base.styles import MONTE_CARLO, RELAXINGS, WIDE_RELAXINGS, Relaxing
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.shapes import Shape
from mccore.statistics.hits import chance_bounds

_FIRST_SAMPLES = 512
_MOST_SAMPLES = 1 << 20  # in one trial
_TRIALS_A_SIZE = 2  # after so many, a trial gets four times the samples
_MONTE_CARLO_TRIALS = 4
_ENOUGH_HITS = 2  # in those trials, to stay with Monte Carlo
# Limits on U / N, the samples that one hit takes, as far as the other routes can tell it.
_WORTH_SAMPLING, _WORTH_WIDENING, _GOOD_ENOUGH = 10**8, 10**14, 1000


class Sampling:
    def __init__(
        self, shape: Shape, settings: Settings, delta: float, known: Callable[[], Claim]
    ) -> None:
        """`known` gives what all routes have found so far."""
        self.shape, self.settings, self.delta, self.known = shape, settings, delta, known
        self.claim, self.numbers = NOTHING, count()
        self.lower, self.upper = 0, shape.most

    def plan(self) -> Planning[Claim]:
        """Each of the two runs of samples has half of delta."""
        if not (yield from self._sample(MONTE_CARLO, self.shape.most, _MONTE_CARLO_TRIALS)):
            relaxing, cost = yield from self._choose()
            yield from self._sample(relaxing, cost or self.shape.most)
        return self.claim

    def _choose(self) -> Planning[tuple[Relaxing, int]]:
        """The relaxation with the least cost: its U, doubled if tables make a sample slower."""
        costs = {MONTE_CARLO: self.shape.most}
        for number, relaxing in enumerate(RELAXINGS[1:], 1):
            best = min(costs, key=costs.__getitem__)
            if relaxing.everything and not self.shape.unprojected:
                continue
            if relaxing in WIDE_RELAXINGS and (
                relaxing.everything != best.everything
                or costs[best] < _GOOD_ENOUGH * (self.known().guess or 0)
                or self._too_rare(costs[best], _WORTH_WIDENING)
            ):
                continue
            trial = self.shape.place(Trial(Samples(0, relaxing), "relaxation", number))
            if counted := (yield Need(trial, self.claim)).read(Sampled):
                costs[relaxing], self.upper = 2 * counted.upper, min(self.upper, counted.upper)
                self.claim = bounds(self.lower, self.upper)._replace(guess=self.claim.guess)
        return min(costs.items(), key=lambda entry: entry[1])

    def _too_rare(self, relaxed: int, most_samples_a_hit: int) -> bool:
        """Whether that holds even if N is as large as the bounds and 30 times the guess allow."""
        known = self.known()
        upper = self.upper if known.upper is None else known.upper
        return relaxed > most_samples_a_hit * min(upper, 30 * (known.guess or self.upper))

    def _sample(
        self, relaxing: Relaxing, relaxed: int, tryout: int | None = None
    ) -> Planning[bool]:
        """False if hits are too rare to go on, as far as `tryout` trials or other routes show.

        `relaxed` stands for U until a trial has told it.
        """
        samples = hits = undecided = 0
        settings = self.settings
        for done in range(settings.max_trials):
            if self._too_rare(relaxed, _WORTH_SAMPLING) or (done == tryout and hits < _ENOUGH_HITS):
                return False
            size = min(_FIRST_SAMPLES << 2 * min(done // _TRIALS_A_SIZE, 20), _MOST_SAMPLES)
            trial = self.shape.place(Trial(Samples(size, relaxing), "sampling", next(self.numbers)))
            batch = _TRIALS_A_SIZE - done % _TRIALS_A_SIZE
            sampled = (yield Need(trial, self.claim, batch)).read(Sampled)
            if not sampled:  # a stopped trial ends the sequence, and is never drawn again
                return True
            samples, hits = samples + size, hits + sampled.hits
            undecided, relaxed = undecided + sampled.undecided, sampled.upper
            low, high = chance_bounds(
                samples, hits, undecided, self.delta / 2, settings.epsilon, settings.lower_only
            )
            self.lower = max(self.lower, _times(relaxed, low, up=False))
            self.upper = min(self.upper, _times(relaxed, high, up=True))
            guess = relaxed * hits // samples if hits else None
            self.claim = bounds(self.lower, self.upper)._replace(guess=guess)
        return True


def _times(whole: int, chance: float, up: bool) -> int:
    """A bound on N from one on the chance N / `whole`.

    The chance comes from logarithms, whose last bits differ between machines, so it is rounded
    outwards to 24 bits. N is a whole number, so the product may then be rounded inwards.
    """
    exact = Fraction(chance)
    shift = max(0, exact.numerator.bit_length() - 24)
    top = (-(-exact.numerator >> shift) if up else exact.numerator >> shift) * whole << shift
    return shorten(top // exact.denominator if up else -(-top // exact.denominator), up)
