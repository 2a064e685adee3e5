"""The route of passes: bounds and a guess, from passes of particles that keep growing.

schedule.py says which pass comes next. Each pass's size and style, and whether it is staked, are
fixed before it runs, and it has random bits of its own. With a mean of at most N, that is all that
the lower bound (statistics/unbiased.py) needs.
"""

from __future__ import annotations

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Pass, Passed
from mccore.base.settings import Settings
from mccore.base.styles import STYLES
from mccore.base.trials import Trial
from mccore.methods.planning import Claim, Need, Planning, bounds, cut_short
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.schedule import Planned, Schedule, has_room_for_particles
from mccore.methods.shapes import Shape
from mccore.statistics.unbiased import LowerSequence

_EXACT_WITHIN = 10**9
_LITTLE_DROPPED = 10**6  # the upper bound over the guess


def within_rounding(lower: int, upper: int) -> bool:
    return (upper - lower) * _EXACT_WITHIN <= lower


class Passes:
    def __init__(self, shape: Shape, settings: Settings, delta: float, most_passes: int) -> None:
        self.shape, self.settings, self.most_passes = shape, settings, most_passes
        self.schedule, self.sequence = Schedule(shape, settings), LowerSequence(delta)
        self.lower, self.upper = 0, shape.most  # certain
        self.began_with_a_model = False

    def plan(self) -> Planning[Claim]:
        number = stopped_in_a_row = 0
        for generation in self.schedule.generations():
            trials = [
                self.shape.place(
                    Trial(self.as_asked(planned.question), "particles", number + offset)
                )
                for offset, planned in enumerate(generation[: self.most_passes - number])
            ]
            for place, trial in enumerate(trials):
                ahead = trials[place + 1 :]
                passed = (yield Need(trial, self.proved(), 1 + len(ahead), ahead=ahead)).read(
                    Passed
                )
                self._note(generation[place], passed)
                if passed and passed.complete and self.is_exact(passed.lower, passed.upper):
                    middle = (passed.lower + passed.upper) // 2
                    return Claim("exact", middle, passed.lower, passed.upper)
                stopped_in_a_row = 0 if passed else stopped_in_a_row + 1
                if stopped_in_a_row > len(STYLES):
                    return cut_short(self.proved())
            if (number := number + len(trials)) >= self.most_passes:
                break
        return self.proved()

    def as_asked(self, question: Pass) -> Pass:
        """If the first generation found no model, later passes share one search for it."""
        style = question.style
        is_led = bool(self.schedule.generation and style.conflicts) and not self.began_with_a_model
        return question._replace(style=style._replace(led=is_led))

    def is_exact(self, lower: int, upper: int) -> bool:
        """For a pass that dropped nothing. Only a weighted count may be rounded and still exact."""
        return lower == upper or (self.shape.weighted and within_rounding(lower, upper))

    def _note(self, planned: Planned, passed: Passed | None) -> None:
        """A pass that a limit cut off counts as 0. It is never skipped or drawn again."""
        self.sequence.add(passed.estimate if passed else 0, FIXED_POINT, planned.staked)
        self.schedule.note(planned.question, passed)
        if passed:
            self.lower, self.upper = max(self.lower, passed.lower), min(self.upper, passed.upper)
            self.began_with_a_model |= bool(passed.estimate) and not self.schedule.generation

    def proved(self) -> Claim:
        lower = max(self.lower, min(self.sequence.lower, self.upper))
        upper = self.upper if self.upper < self.shape.most else None
        return bounds(lower, upper)._replace(guess=self.schedule.guess)


def _start(part: Part, settings: Settings) -> Passes | None:
    if not has_room_for_particles(settings):
        return None
    return Passes(part.shape, settings, settings.delta, settings.max_trials)


def _share(passes: Passes, part: Part, known: Claim) -> float:
    """Passes that drop little mass will soon drop none, and are then exact."""
    claim = part.routes[ROUTE.name].claim
    if claim.guess and claim.upper and claim.upper <= _LITTLE_DROPPED * claim.guess:
        return 2.0
    return 1.0 if passes.settings.lower_only else 0.4


ROUTE: Route[Passes] = Route("particles", _start, certain="upper", delta=0.2, share=_share)
