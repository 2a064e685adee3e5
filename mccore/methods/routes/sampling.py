"""The route of sampling: two-sided bounds from how many of a relaxation's samples are models.

Plain Monte Carlo goes first. If it finds few hits, tighter relaxations are counted, and the one
with the least count U is sampled. It takes some tens of hits to meet epsilon, so this route ends
once the bounds or the guess of other routes say that hits would be too rare.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from mccore.base.digits import shorten
from mccore.base.questions import Sampled, Samples
from mccore.base.settings import Settings
from mccore.base.styles import (
    MATCHED_RELAXINGS,
    MONTE_CARLO,
    PLAIN_RELAXINGS,
    RELAXINGS,
    WIDE_RELAXINGS,
    Relaxing,
)
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.timing import CLOSING_SHARE, LARGE, MILLIONS_A_SECOND, is_closing
from mccore.methods.shapes import Shape
from mccore.statistics.hits import chance_bounds

MOST_SAMPLES = 1 << 20  # in one trial
_FIRST_SAMPLES = 256
_BATCH, _MOST_AHEAD = 2, 12
_LONG_WORK, _MOST_ALIKE = 100_000_000, 64
_MONTE_CARLO_TRIALS = 4
_ENOUGH_HITS = 2  # in those trials, to stay with Monte Carlo
# Limits on U / N, the samples that one hit takes, as far as the other routes can tell it.
_WORTH_SAMPLING, _WORTH_WIDENING, _GOOD_ENOUGH = 10**8, 10**14, 1000
_PROMISING, _WORTH_WIDE_MATCHING = 10**5, 10**8
_SAMPLES_FOR_WIDE_MATCHING = 3_000_000  # it takes about as long as they do
_MOST_CLAUSES_MATCHED = {12: 5000, 16: 1000}  # by width


class Sampling:
    def __init__(
        self, shape: Shape, settings: Settings, delta: float, known: Callable[[], Claim]
    ) -> None:
        """`known` gives what all routes have found so far."""
        self.shape, self.settings, self.delta, self.known = shape, settings, delta, known
        self.claim, self.asked = NOTHING, 0  # trials with samples
        self.lower, self.upper = 0, shape.most
        self.relaxed = shape.most  # the least U so far
        self.largest, self.alike = 0, _BATCH  # once trials stop growing: their size, and a batch
        self.work_a_hit, self.hits_to_come = 0.0, 0

    @property
    def is_promising(self) -> bool:
        return self.relaxed <= _PROMISING * (self.known().guess or 0)

    def plan(self) -> Planning[Claim]:
        """Each of the two runs of samples has half of delta."""
        if not (yield from self._sample(MONTE_CARLO, self.shape.most, _MONTE_CARLO_TRIALS)):
            self.largest = 0
            relaxing, cost = yield from self._choose()
            yield from self._sample(relaxing, cost or self.shape.most)
        return self.claim

    def upcoming(self, done: int) -> tuple[list[int], int]:
        """The sizes of the next trials after so many, and how many of them are worth a job now."""
        steps = range(min(done, 20), min(done, 20) + _MOST_AHEAD)
        if self.largest:
            return [self.largest] * _MOST_ALIKE, self.alike
        return [min(_FIRST_SAMPLES << step, MOST_SAMPLES) for step in steps], _BATCH

    def _pace(self, size: int, work: int, building: int, samples: int, hits: int) -> None:
        """Trials that take seconds stop growing, so that cores can share them and a kill loses few.

        `building` is the work that each has with the relaxation.
        """
        self.work_a_hit = max(work - building, 1) / size * samples / hits if hits else 0
        self.hits_to_come = max(self._hits_needed - hits, self._hits_needed // 4)
        if not self.largest and work - building >= max(_LONG_WORK, building):
            self.largest = min(2 * size, MOST_SAMPLES)
        if self.largest:
            to_come = samples * (self._hits_needed / max(hits, 1) - 1) / self.largest
            self.alike = int(min(max(to_come, _BATCH), _MOST_ALIKE))

    @property
    def _hits_needed(self) -> int:
        return math.ceil(10 / math.log1p(min(self.settings.epsilon, 4)) ** 2)

    def _trials(self, relaxing: Relaxing, sizes: list[int]) -> list[Trial]:
        return [
            self.shape.place(Trial(Samples(size, relaxing), "sampling", number))
            for number, size in enumerate(sizes, self.asked)
        ]

    def _choose(self) -> Planning[tuple[Relaxing, int]]:
        """The relaxation with the least cost: its U, doubled if tables make a sample slower."""
        costs = {MONTE_CARLO: self.shape.most}
        relaxings = PLAIN_RELAXINGS[1:] + MATCHED_RELAXINGS
        for relaxing in sorted(relaxings, key=lambda own: own.width):
            if not self._is_worth_counting(relaxing, *min(costs.items(), key=lambda e: e[1])):
                continue
            number = RELAXINGS.index(relaxing)
            trial = self.shape.place(Trial(Samples(0, relaxing), "relaxation", number))
            # If this one is chosen, the child that made it can go on to sample it.
            need = Need(trial, self.claim, ahead=self._trials(relaxing, self.upcoming(0)[0]))
            if counted := (yield need).read(Sampled):
                costs[relaxing], self.upper = 2 * counted.upper, min(self.upper, counted.upper)
                self.relaxed = min(self.relaxed, counted.upper)
                self.claim = bounds(self.lower, self.upper)._replace(guess=self.claim.guess)
        return min(costs.items(), key=lambda entry: entry[1])

    def _is_worth_counting(self, relaxing: Relaxing, best: Relaxing, cost: int) -> bool:
        """`best` has the least `cost` so far."""
        if relaxing.everything and not self.shape.unprojected:
            return False
        if not relaxing.matched and relaxing not in WIDE_RELAXINGS:
            return True
        guess = self.known().guess or 0
        if relaxing.everything != best.everything or self._too_rare(cost, _WORTH_WIDENING):
            return False
        if not relaxing.matched:
            return cost >= _GOOD_ENOUGH * guess
        if self.shape.clauses > _MOST_CLAUSES_MATCHED[relaxing.width]:
            return False
        hits = self._hits_needed
        if relaxing.width == min(_MOST_CLAUSES_MATCHED):
            return cost * hits >= _SAMPLES_FOR_WIDE_MATCHING // 30 * guess
        is_slow = cost * hits >= _SAMPLES_FOR_WIDE_MATCHING * guess
        return best.matched and is_slow and not self._too_rare(cost, _WORTH_WIDE_MATCHING)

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
        samples = hits = undecided = building = 0
        settings = self.settings
        for done in range(settings.max_trials):
            if self._too_rare(relaxed, _WORTH_SAMPLING) or (done == tryout and hits < _ENOUGH_HITS):
                return False
            sizes, batch = self.upcoming(done)
            # A child that runs the next trials too keeps the relaxation for them.
            trial, *ahead = self._trials(relaxing, sizes)
            self.asked += 1
            sampled = (yield Need(trial, self.claim, batch, ahead=ahead)).read(Sampled)
            if not sampled:  # a stopped trial ends the sequence, and is never drawn again
                return True
            if samples and sampled.upper != relaxed:  # another CPU may round to other tables
                return True
            samples, hits = samples + sizes[0], hits + sampled.hits
            undecided, relaxed = undecided + sampled.undecided, sampled.upper
            building = building or sampled.work  # the first trial has few samples
            self._pace(sizes[0], sampled.work, building, samples, hits)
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


def _share(sampling: Sampling, part: Part, known: Claim) -> float:
    """It is nearly sure to finish once it has hits, or once a guess says that they will come."""
    if is_closing(sampling.claim, sampling.settings.epsilon):
        return CLOSING_SHARE
    if sampling.claim.guess or sampling.is_promising:
        return 4.0
    if part.shape.clauses > LARGE and not part.shape.unprojected and not sampling.claim.upper:
        return 3.0  # its first trial shows whether it works, and cells are slow on such a formula
    return 0.6 if part.shape.weighted else 0.15


ROUTE: Route[Sampling] = Route(
    "sampling",
    start=lambda part, settings: Sampling(part.shape, settings, settings.delta, part.joint),
    certain="neither",
    delta=0.35,
    share=_share,
    forecast=lambda own, *_: own.work_a_hit * own.hits_to_come / 1e6 / MILLIONS_A_SECOND or None,
)
