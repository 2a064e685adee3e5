"""Several routes on one formula: their claims go in, and the tightest joint claim comes out.

Each random route has its own share of delta, and its bounds hold at all times. So the routes may
be fed in any order, and all their bounds hold together.
"""

from __future__ import annotations

from mccore.base.questions import Bounded, Passed, Sampled
from mccore.base.trials import Outcome
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.shapes import Shape

_TRUSTED_WIDTH = 30  # a route whose own bounds are this close has the best guess
_FAR_OFF = 6
_BY_CHANCE = ("hashing", "sampling")  # routes whose upper bounds are not certain


class Route:
    """A small planner, with what it needs next, what it has proved and the work that it has had."""

    def __init__(self, planner: Planning[Claim]) -> None:
        self.planner, self.work, self.failure = planner, 0, ""
        self.need: Need | None = None  # None once it has ended
        self.claim = NOTHING
        self.feed(None)

    def feed(self, outcome: Outcome | None) -> None:
        if outcome and isinstance(outcome.answer, Passed | Bounded | Sampled):
            self.work += outcome.answer.work
        if outcome and outcome.stopped == "crash":
            self.failure, self.need = outcome.detail, None
            return
        try:
            self.need = self.planner.send(outcome) if outcome else next(self.planner)
            self.claim = self.need.proved
        except StopIteration as end:
            self.claim, self.need = end.value, None


class Standing:
    """Where the routes on one part stand. `seen` models are known before any has run."""

    def __init__(self, shape: Shape, seen: int = 0) -> None:
        self.shape, self.seen = shape, seen
        self.routes: dict[str, Route] = {}

    @property
    def running(self) -> dict[str, Route]:
        return {name: route for name, route in self.routes.items() if route.need}

    def joint(self) -> Claim:
        """`route` names the route of the lower bound and, if it is another, that of the upper."""
        claims = {name: route.claim for name, route in self.routes.items()}
        for name, claim in claims.items():
            if claim.status == "exact":
                return claim.credited([name], [name])
        lower, below = max([(0, ""), *((c.lower or 0, name) for name, c in claims.items())])
        if lower <= self.seen:
            lower, below = self.seen, ""
        # A bound of 0 would read as an exact count, so one that rests on chance is raised to 1.
        uppers = [
            (max(c.upper, int(name in _BY_CHANCE)), name)
            for name, c in claims.items()
            if c.upper is not None
        ]
        upper, above = min([(self.shape.most, ""), *uppers])
        if not upper:
            return Claim("exact", 0, 0, 0).credited([], [above])
        claim = bounds(lower, upper) if lower or above else NOTHING
        claim = claim.credited([below] * bool(below), [above] * bool(above))
        guess = self._guess(claims)
        caveat = claims["cubes"].caveat if "cubes" in (below, above) else ""
        return claim._replace(guess=guess and min(max(guess, lower), upper), caveat=caveat)

    @staticmethod
    def _guess(claims: dict[str, Claim]) -> int | None:
        guesses = {name: claim.guess for name, claim in claims.items() if claim.guess}
        for name in _BY_CHANCE:
            claim = claims.get(name, NOTHING)
            if claim.lower and claim.upper and claim.upper <= _TRUSTED_WIDTH * claim.lower:
                return claim.guess or round(claim.estimate or claim.lower)
        passes, rough = (
            guesses.get("particles") or guesses.get("listing"),
            guesses.get("hashing") or guesses.get("sampling"),
        )
        # Hashing's pilot and a few hits are rough, but passes can be far too low.
        return rough if rough and (not passes or rough > _FAR_OFF * passes) else passes
