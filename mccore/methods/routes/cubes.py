"""The route of cubes: an exact count in pieces, with certain bounds after each.

The finished cubes add up to a lower bound. With a bound for each open one they give an upper bound.
"""

from __future__ import annotations

from mccore.base.questions import Conquer, Conquered
from mccore.base.settings import Settings
from mccore.base.trials import Question, Trial
from mccore.methods.cubes import Cubes
from mccore.methods.planning import HASHED_CACHE, Claim, Planning, bounds
from mccore.methods.routes.counters import d4_for
from mccore.methods.routes.route import Route
from mccore.methods.shapes import Shape

_FIRST_SECONDS = 2  # the time limit of each of the first cubes
_WAIT = 4.0  # seconds, in which an easy formula is counted whole
_FIRST_SHARE, _MOST_SHARE = 1.0, 20.0
_SOON = 100  # seconds; cubes that will take so long get half of their first share
_NEARNESS = 6  # the share that they gain once half of their time is behind them


class CubeCount:
    def __init__(self, shape: Shape, question: Question | None = None, seconds: float = 0) -> None:
        """By default the exact counters answer. A cube has at least so many `seconds`."""
        self.shape = shape
        question = question or Conquer(d4_for(shape).branching if shape.unprojected else "ganak")
        trial = shape.place(Trial(question, "cubes"))
        self.cubes = Cubes(trial, shape.most, shape.clauses, max(seconds, _FIRST_SECONDS))

    @staticmethod
    def can_end(settings: Settings) -> bool:
        """Stopped cubes give rise to more, so a limit for each trial alone would end no run."""
        return bool(settings.time_limit or not settings.trial_time_limit)

    def plan(self) -> Planning[Claim]:
        cubes, lower, upper, most, caveat = self.cubes, 0, 0, self.shape.most, ""
        while cubes.open:
            most = min(most, upper + cubes.most)
            claim = bounds(lower, most if most < self.shape.most else None)._replace(caveat=caveat)
            if cubes.has_failed:
                return claim
            outcome = yield cubes.need(claim)
            if cubes.take(outcome) and (counted := outcome.read(Conquered)):
                lower, upper = lower + counted.lower, upper + counted.upper
                caveat = HASHED_CACHE if counted.by_ganak else caveat
        return Claim("exact", (lower + upper) // 2, lower, upper, route="cubes", caveat=caveat)

    @property
    def share(self) -> float:
        """Of a race's time. The nearer the end is, the less a whole count can hope to be first."""
        cubes = self.cubes
        if not cubes.forecast:
            return _FIRST_SHARE
        nearness = _NEARNESS * cubes.seconds / max(cubes.forecast, 1)
        return min(_FIRST_SHARE * _SOON / (_SOON + cubes.forecast) + nearness, _MOST_SHARE)


ROUTE: Route[CubeCount] = Route(
    "cubes",
    start=lambda part, settings: CubeCount(part.shape) if CubeCount.can_end(settings) else None,
    certain="both",
    delta=0,
    share=lambda count, *_: count.share / 2,  # half of that in `exact`, since an estimate will do
    wait=lambda _: _WAIT,
    may_lead=False,
)
