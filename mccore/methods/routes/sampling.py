"""The route of sampling: two-sided bounds from how many of a relaxation's samples are models.

Plain Monte Carlo goes first. A tighter relaxation is made whenever that should take far less work
than the samples that are still to come, and the one with the most hits for its work is sampled. All
samples enter one confidence sequence. It takes some tens of hits to meet epsilon, so this route
ends once the bounds or the guess of other routes say that hits would be too rare.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from mccore.base.digits import shorten
from mccore.base.questions import Sampled, Samples
from mccore.base.settings import Settings
from mccore.base.styles import MONTE_CARLO, WIDEST_RELAXING, Relaxing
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
_NARROW = 12  # log2 of the first tables' entries
_FIRST_WORK_A_CLAUSE = 2000
_MATCHING_WORK = 5  # over that of the plain relaxation
_WORTH_BUILDING = 3  # the work of the samples to come, over that of the next relaxation
_COMMON = 0.25  # a chance of a hit that no tighter relaxation can gain much on
_HOPE = 0.2  # hits, where none has come
_QUICK_TO_BUILD = 30_000_000
_WORK_A_BYTE = 0.3  # of filling tables, for each byte that they take
_MEGABYTES = 4000  # for tables, where there is no limit
# Limits on U / N, the samples that one hit takes, as far as the other routes can tell it.
_WORTH_SAMPLING, _WORTH_MATCHING, _WORTH_WIDENING, _PROMISING = 10**8, 10**14, 10**9, 10**5


class Sampling:
    def __init__(
        self, shape: Shape, settings: Settings, delta: float, known: Callable[[], Claim]
    ) -> None:
        """`known` gives what all routes have found so far."""
        self.shape, self.settings, self.delta, self.known = shape, settings, delta, known
        self.claim, self.asked = NOTHING, 0  # trials
        self.lower, self.upper = 0, shape.most
        self.relaxed = shape.most  # the least U so far
        self.latest: dict[Relaxing, Sampled] = {}
        self.sizes: dict[Relaxing, int] = {}  # of each one's next trial
        self.by_upper: Counter[int] = Counter()  # the samples that were drawn under each U
        self.hits = self.undecided = 0
        self.work_to_come = self.next_work = math.inf  # of the samples; of the next relaxation

    @property
    def is_promising(self) -> bool:
        """A tighter relaxation that is on its way may well gain a factor of 10."""
        guess = self.known().guess or 0
        return self.relaxed <= _PROMISING * guess * (10 if self.next_work < math.inf else 1)

    def plan(self) -> Planning[Claim]:
        relaxing = Relaxing(_NARROW, True, True) if self.shape.is_network else MONTE_CARLO
        while self.asked < self.settings.max_trials:
            sizes, batch = self._upcoming(relaxing)
            # A child that runs the next trials too keeps the relaxation for them.
            trial, *ahead = (
                self.shape.place(Trial(Samples(size, relaxing), "sampling", number))
                for number, size in enumerate(sizes, self.asked)
            )
            self.asked += 1
            sampled = (yield Need(trial, self.claim, batch, ahead=ahead)).read(Sampled)
            if not sampled:  # a stopped trial ends the sequence, and is never drawn again
                break
            if not sampled.upper:
                return bounds(0, 0)
            self.latest[relaxing], self.sizes[relaxing] = sampled, sizes[1]
            self._note(sampled, sizes[0])
            best = min(self.latest, key=lambda own: self.latest[own].upper * self.latest[own].pace)
            self.work_to_come = self._work_to_come(self.latest[best])
            self.next_work = math.inf
            relaxing = self._tighter(best) or best
            if relaxing is best and self._too_rare(self.relaxed, _WORTH_SAMPLING):
                break
        return self.claim

    def _upcoming(self, relaxing: Relaxing) -> tuple[list[int], int]:
        """The sizes of the next trials, and how many of them are worth a job now.

        Trials that take seconds stop growing, so that cores can share them and a kill loses few.
        """
        size, last = self.sizes.get(relaxing, _FIRST_SAMPLES), self.latest.get(relaxing)
        if not last or size * last.pace < max(_LONG_WORK, last.building):
            return [min(size << step, MOST_SAMPLES) for step in range(_MOST_AHEAD)], _BATCH
        to_come = self.work_to_come / (size * last.pace) if self.hits else _MOST_ALIKE
        return [size] * _MOST_ALIKE, int(min(max(to_come, _BATCH), _MOST_ALIKE))

    def _note(self, sampled: Sampled, samples: int) -> None:
        """A sample under U is a hit with chance N / U. What is bounded is the mean of those."""
        self.by_upper[sampled.upper] += samples
        self.hits, self.undecided = self.hits + sampled.hits, self.undecided + sampled.undecided
        self.relaxed, settings, total = min(self.by_upper), self.settings, self.by_upper.total()
        low, high = chance_bounds(
            total, self.hits, self.undecided, self.delta, settings.epsilon, settings.lower_only
        )
        factor = total / self._worth
        self.lower = max(self.lower, _times(self.relaxed, low * factor, up=False))
        self.upper = min(self.upper, self.relaxed, _times(self.relaxed, high * factor, up=True))
        guess = _times(self.relaxed, self.hits / self._worth, up=False) or None
        self.claim = bounds(self.lower, self.upper)._replace(guess=guess)

    @property
    def _worth(self) -> float:
        """How many samples under the least U would have as many hits as those so far."""
        return math.fsum(samples * (self.relaxed / own) for own, samples in self.by_upper.items())

    def _work_to_come(self, best: Sampled) -> float:
        """With no hit so far, it hopes that they are not much rarer than that shows."""
        needed = math.ceil(10 / math.log1p(min(self.settings.epsilon, 4)) ** 2)
        count = math.log(self.relaxed) + math.log((self.hits or _HOPE) / self._worth)
        if not self.hits and (guess := self.known().guess):
            count = min(count, math.log(3 * guess))
        hits = max(needed - self.hits, needed // 4)
        return hits * best.pace * math.exp(min(math.log(best.upper) - count, 100))

    def _tighter(self, best: Relaxing) -> Relaxing | None:
        """The next relaxation, if it is worth its work."""
        last, shape = (
            self.latest[widest := max(self.latest, key=lambda own: (own.matched, own.width))],
            self.shape,
        )
        modes = [False, *[True] * (shape.unprojected and shape.variables > shape.support)]
        plain = [
            Relaxing(_NARROW, own) for own in modes if Relaxing(_NARROW, own) not in self.latest
        ]
        if self.hits > _COMMON * self._worth:
            return None
        wider = 3 if widest.width == _NARROW else 2  # narrow tables cost little beside finding them
        wanted = widest._replace(width=widest.width + wider, everything=best.everything)
        work = last.building + (filling := last.filling << wider) - last.filling
        if plain and not shape.is_network:
            wanted, work = plain[0], _FIRST_WORK_A_CLAUSE * shape.clauses
        elif not widest.matched:
            # Long clauses may fit wider tables, so those go first while they cost little more.
            if work > 2 * _MATCHING_WORK * self._narrow_work:
                wanted = Relaxing(_NARROW, best.everything, True)
                work = _MATCHING_WORK * self._narrow_work
        elif best.matched and widest != best:
            return None
        room = (self.settings.memory_limit or _MEGABYTES) * 2**20 * _WORK_A_BYTE
        most = _WORTH_WIDENING if widest.matched else _WORTH_MATCHING
        is_hopeless = wanted.width > _NARROW or wanted.matched
        is_hopeless = is_hopeless and self._too_rare(self.relaxed, most)
        if (
            is_hopeless
            or wanted.width > WIDEST_RELAXING
            or (wanted.width > widest.width and filling > room)
        ):
            return None
        self.next_work = work
        return wanted if self.work_to_come >= _WORTH_BUILDING * work else None

    @property
    def _narrow_work(self) -> int:
        return max(
            own.building for relaxing, own in self.latest.items() if relaxing.width <= _NARROW
        )

    def _too_rare(self, relaxed: int, most_samples_a_hit: int) -> bool:
        """Whether that holds even if N is as large as the bounds and 30 times the guess allow."""
        known = self.known()
        upper = self.upper if known.upper is None else known.upper
        return relaxed > most_samples_a_hit * min(upper, 30 * (known.guess or self.upper))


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
    if sampling.next_work < min(_QUICK_TO_BUILD, sampling.work_to_come):
        return 1.0
    return 0.6 if part.shape.weighted else 0.15


ROUTE: Route[Sampling] = Route(
    "sampling",
    start=lambda part, settings: Sampling(part.shape, settings, settings.delta, part.joint),
    certain="neither",
    delta=0.35,
    share=_share,
    forecast=lambda own, *_: own.work_to_come / 1e6 / MILLIONS_A_SECOND if own.hits else None,
)
# On a network's own tables, beside all the routes on its encoding. It waits for a count by tables.
OF_TABLES = ROUTE._replace(
    name="buckets",
    delta=0.5,
    share=lambda *own: max(_share(*own), 6.0),
    wait=lambda _: 1.5,
    may_lead=False,
)
