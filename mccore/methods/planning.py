"""What a counting method says to its driver, and helpers that several methods share.

A method is a planner: a generator that yields a `Need` (the next trial), is sent that trial's
`Outcome`, and at last returns a `Claim` (what it has proved). It touches no solver, file or clock.
So feeding it the stored outcomes again brings it to exactly the point where it was.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeVar

from mccore.base.digits import Value
from mccore.base.errors import InputError
from mccore.base.formula import Unsimplified
from mccore.base.settings import Settings
from mccore.base.trials import Outcome, Trial

Chance = float | str  # one that is too small for a float is in decimal


class Problem(NamedTuple):
    """All that a planner knows of the prepared formula. N is its count, a whole number."""

    support: int  # n, the number of variables in the support
    models_seen: int = 0  # a certain lower bound on N
    clauses: int = 0
    ceiling: int = 0  # with weights, a certain upper bound on N; without, 0
    type: str = "mc"  # of the user's formula, whose weights preparation may have taken out
    next_stage: int = 0  # of preparation: see stages.py
    unsimplified: Unsimplified | None = None  # see unsimplified.py
    is_network: bool = False  # only some routes read its tables; the others need its next stage

    @property
    def weighted(self) -> bool:
        return bool(self.ceiling)

    @property
    def most(self) -> int:
        return self.ceiling or 1 << self.support


class Certified(NamedTuple):
    """What a certificate proves about N, and the trials whose proofs it holds."""

    lower: int
    upper: int | None
    estimate: int | None  # the claim's, if it is within 1 + epsilon of both
    level: int
    stake: int  # in hundredths
    support: Trial | None
    cells: Sequence[Trial | None]  # None for one that a limit stopped


class Claim(NamedTuple):
    """What a method states about N. All of it but `guess` holds with probability 1 - delta."""

    status: Literal[
        "exact", "approximate", "bounds", "unknown", "claimed", "sampled", "marginals", "listed"
    ]
    estimate: Fraction | int | None = None
    lower: int | None = None
    upper: int | None = None
    reason: str = ""  # why it states no more
    finished: bool = True  # False if a limit kept the method from its end
    route: str = ""
    parameters: Mapping[str, float | str] = {}
    guess: int | None = None  # an estimate with no guarantee, shown as the heuristic
    caveat: str = ""  # what delta does not cover; for one of OF_MODELS, the whole guarantee
    printed: Value | None = None  # another counter's count, of the user's formula
    error: str = ""  # how that counter failed
    lower_routes: Sequence[str] = ()  # where several routes ran: those that proved each bound
    upper_routes: Sequence[str] = ()
    certified: Certified | None = None
    marginals: Sequence[Sequence[Chance]] = ()  # by variable: the estimate, and its interval

    def credited(self, lower: Sequence[str], upper: Sequence[str]) -> "Claim":
        """With the routes that proved its bounds, and no others, as its `route`."""
        route = "+".join(dict.fromkeys([*lower, *upper]))
        return self._replace(route=route, lower_routes=lower, upper_routes=upper)


class Queue(NamedTuple):
    """The cubes that wait behind the one that is needed now."""

    needs: "Callable[[], Iterator[Need]]"  # each will be asked for, and may run at once
    done: float  # the share of the formula whose cubes are finished
    forecast: float  # the CPU seconds that the others will take. Only shares may depend on it.


class Need(NamedTuple):
    trial: Trial
    proved: Claim  # what stands if this trial never runs
    batch: int = 1  # this many trials, from this one on, are likely to be needed
    time_limit: float | None = None  # CPU seconds after which the planner would rather go on
    ahead: Sequence[Trial] = ()  # the trials after this one, where more than their numbers differ
    optional: bool = False  # the planner has another way if this trial crashes
    divisible: bool = False  # after its time limit it is split, so a later answer is welcome too
    queue: Queue | None = None

    def upcoming(self, count: int) -> list[Trial]:
        """This trial and those after it, as far as they are known."""
        if self.ahead:
            return [self.trial, *self.ahead[: count - 1]]
        numbers = range(self.trial.number, self.trial.number + min(count, self.batch))
        return [self.trial._replace(number=number) for number in numbers]


class Lane(NamedTuple):
    """One route in a race."""

    name: str
    need: Need
    share: float  # of the time, relative to the other lanes'
    after: float = 0  # unless a core is idle, it waits until the run has used so many seconds
    forecast: float | None = None  # CPU seconds until it has the answer; see engine/forecasts.py


class Race(NamedTuple):
    """Several needs at once. The driver sends back (lane name, outcome) for any one of them.

    The first lane runs alone for its first `head_start` seconds, so that the result of an easy
    formula does not depend on time.
    """

    lanes: Sequence[Lane]
    proved: Claim
    head_start: float = 0


T = TypeVar("T")
Planning = Generator[Need, Outcome, T]
Racing = Generator[Race, tuple[str, Outcome], T]

OF_MODELS = ("sampled", "marginals", "listed")  # the statuses that say nothing of the count
NOTHING = Claim("unknown")
CONTRADICTION = Claim(
    "unknown", reason="failure: the bounds contradict each other, by chance; try another seed"
)
_MOST_DISTORTION = Fraction(1, 8)  # of epsilon
HASHED_CACHE = "Ganak's cache compares hashes, so there is a tiny chance of error, outside delta"
D4_WOULD_HELP = "d4 would probably have helped here; it is the extra `d4` (see docs/licences.md)"
STOPPED = "a time or memory limit stopped trials that the method needs"


def exact(count: int) -> Claim:
    return Claim("exact", count, count, count)


def bounds(lower: int | None, upper: int | None = None) -> Claim:
    return NOTHING if not lower and upper is None else Claim("bounds", None, lower or None, upper)


def cut_short(claim: Claim, reason: str = STOPPED) -> Claim:
    return claim._replace(reason=reason, finished=False)


def within_certain(claim: Claim, least: int, most: int) -> Claim:
    """The claim beside what is certain, least <= N <= most. Its numbers are still to be clamped."""
    if max(claim.lower or 0, least) > min(most, most if claim.upper is None else claim.upper):
        claim = CONTRADICTION._replace(finished=claim.finished)
    if claim.status == "unknown":
        claim = claim._replace(route="")  # none has proved anything
    if claim.status == "unknown" and least and not claim.finished:
        claim = claim._replace(status="bounds", lower=least, upper=most)
    return claim


def tolerance(epsilon: float) -> Fraction:
    """1 + epsilon, with epsilon as the user wrote it: the float 0.8 is above 4/5."""
    return 1 + Fraction(repr(epsilon))


def around(low: Fraction | int, high: Fraction | int | None, factor: Fraction) -> Claim:
    """The claim of an estimate that is within `factor` of N and known to lie in [low, high]."""
    lower = math.ceil(low / factor)
    upper = None if high is None else math.floor(high * factor)
    if low == high:
        return Claim("approximate", low, lower, upper)
    return cut_short(bounds(lower, upper))


def conclude(lower: int, upper: int, centre: Fraction | int, factor: Fraction) -> Claim | None:
    """An estimate, once an integer near `centre` is within the factor of all the interval."""
    if lower > upper:
        return CONTRADICTION
    if not lower or upper.bit_length() > lower.bit_length() + 21:  # the factor is at most 1001
        return None
    least, most = math.ceil(upper / factor), math.floor(lower * factor)
    if least > most:
        return None
    mean = min(max(round(centre), lower), upper)
    estimate = min(max(mean, least), most)
    # When the interval only just allows it, the estimate can be 1 + epsilon from the centre.
    if max(mean, estimate) > min(mean, estimate) * (1 + (factor - 1) * _MOST_DISTORTION):
        return None
    return Claim("approximate", estimate, lower, upper)


def nearest_estimate(guess: int, lower: int, upper: int, factor: Fraction) -> int:
    """Of the values that are within the factor of all the interval, the nearest to the guess."""
    return min(max(guess, math.ceil(upper / factor)), lower * factor // 1)


def pack_size(trials: int) -> int:
    """Jobs cost more than most trials do, so many trials share one."""
    return 1 if trials <= 200 else 100


def repeat(trial: Trial, numbers: range, proved: Claim) -> Planning[list[Outcome]]:
    """The outcomes of `trial` under each of the numbers, without their witnesses."""
    outcomes = []
    for number in numbers:
        outcome = yield Need(trial._replace(number=number), proved, numbers.stop - number)
        outcomes.append(outcome._replace(witnesses=()))
    return outcomes


def doubling_search(
    top: int, holds: Callable[[int], Planning[bool]], start: int = 1, bottom: int = 0
) -> Planning[int]:
    """A level up to `top` that holds while the next does not. `bottom` is taken to hold.

    Steps away from `start` double until that level is enclosed, and then bisection finds it.
    """
    good, bad, level, step = bottom, top + 1, start, 1
    while bad - good > 1:
        level = min(max(level, good + 1), bad - 1)
        if (yield from holds(level)):
            good = level
        else:
            bad = level
        level = good + step if bad > top else bad - step if good == bottom else (good + bad) // 2
        step *= 2
    return good


def check_size(settings: Settings, trials: float, cutoff: float = 0) -> None:
    """Refuse settings that no machine could see through, before any work starts."""
    asked = f"{settings.method} at epsilon {settings.epsilon:g} and delta {settings.delta:g} needs"
    if trials > settings.max_trials:
        raise InputError(
            f"{asked} about {trials + 0.5:,.0f} trials; relax them, "
            f"or raise max_trials (now {settings.max_trials})"
        )
    if cutoff > settings.max_cell_size:
        raise InputError(
            f"{asked} cells of about {cutoff:.3g} models; relax them, "
            f"or raise max_cell_size (now {settings.max_cell_size})"
        )
