"""What a route is, and how several on one formula add up to one claim.

A route is one way to count, such as hashing or d4. Each random route has its own share of delta,
and its bounds hold at all times. So routes may take turns in any order, and all their bounds hold
together.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from mccore.base.settings import Settings
from mccore.base.trials import Outcome
from mccore.methods.planning import NOTHING, Claim, Lane, Need, Planning, bounds
from mccore.methods.shapes import Shape

_TRUSTED_WIDTH = 30  # a route whose own bounds are this close has the best guess
_FAR_OFF = 6


class Planner(Protocol):
    def plan(self) -> Planning[Claim]: ...


P = TypeVar("P", bound=Planner)


class Route(NamedTuple, Generic[P]):
    """All that a race knows of a route. Each route's module ends in one of these."""

    name: str
    # Makes the planner, or gives None if the route does not suit this part. The settings' delta is
    # the route's own share.
    start: Callable[[Part, Settings], P | None]
    certain: Literal["both", "upper", "neither"]  # which of its bounds do not rest on chance
    delta: float  # its share; 0 only if both bounds are certain
    # How far it is trusted, as a share of the time beside the other routes: 1 is ordinary. It gets
    # what all routes have found so far. The largest share is the favourite.
    share: Callable[[P, Part, Claim], float]
    wait: Callable[[Settings], float] = lambda _: 0  # seconds before it may take a busy core
    may_lead: bool = True  # it may be the favourite, which runs alone at first
    # The CPU seconds until it has the answer, if it can tell. See engine/forecasts.py.
    forecast: Callable[[P, Started, Claim], float | None] = lambda *_: None


class Stepper:
    """Runs a planner one trial at a time, so that several can take turns."""

    def __init__(self, steps: Planning[Claim]) -> None:
        self._steps = steps
        self.need: Need | None = None  # None once it has ended
        self.claim, self.failure = NOTHING, ""
        self.work = 0  # of the trials that report theirs, in steps of about 10 ns
        self._recent: tuple[str, float] = "", 0  # the last trial's stream, and a running mean
        self.feed(None)

    @property
    def batch_seconds(self) -> float | None:
        """What the trials that it is likely to need will take, if they go as the last ones did."""
        stream, seconds = self._recent
        return seconds * self.need.batch if self.need and self.need.trial.stream == stream else None

    def feed(self, outcome: Outcome | None) -> None:
        if outcome and self.need:
            (stream, mean), own = self._recent, self.need.trial.stream
            self._recent = own, (mean + outcome.seconds) / 2 if own == stream else outcome.seconds
        self.work += getattr(outcome.answer, "work", 0) if outcome else 0
        if outcome and outcome.stopped == "crash":
            self.failure, self.need = outcome.detail, None
            return
        try:
            self.need = self._steps.send(outcome) if outcome else next(self._steps)
            self.claim = self.need.proved
        except StopIteration as end:
            self.claim, self.need = end.value, None


class Started(Stepper):
    """A route at work on one part."""

    def __init__(self, route: Route[Any], planner: Any) -> None:
        assert (route.certain == "both") == (not route.delta), "a random bound needs some of delta"
        self.route, self.planner = route, planner
        super().__init__(planner.plan())

    def lane(self, name: str, share: float, known: Claim, settings: Settings) -> Lane:
        assert self.need
        route, need = self.route, self.need._replace(optional=True)
        return Lane(
            name, need, share, route.wait(settings), route.forecast(self.planner, self, known)
        )


class Part:
    """The whole formula or an independent part of it, with the routes that work on it."""

    def __init__(self, shape: Shape, seen: int = 0) -> None:
        self.shape, self.seen = shape, seen  # `seen` models are known before any route has run
        self.routes: dict[str, Started] = {}

    def start(self, route: Route[Any], settings: Settings) -> None:
        if planner := route.start(self, settings):
            self.routes[route.name] = Started(route, planner)

    @property
    def running(self) -> dict[str, Started]:
        return {name: own for name, own in self.routes.items() if own.need}

    def joint(self) -> Claim:
        """The tightest bounds of all routes, with the names of those that proved them."""
        claims = {name: own.claim for name, own in self.routes.items()}
        for name, claim in claims.items():
            if claim.status == "exact":
                return claim.credited([name], [name])
        lower, below = max([(0, ""), *((c.lower or 0, name) for name, c in claims.items())])
        if lower <= self.seen:
            lower, below = self.seen, ""
        # A bound of 0 would read as an exact count, so one that rests on chance is raised to 1.
        uppers = [
            (max(own.claim.upper, int(own.route.certain == "neither")), name)
            for name, own in self.routes.items()
            if own.claim.upper is not None
        ]
        upper, above = min([(self.shape.most, ""), *uppers])
        if not upper:
            return Claim("exact", 0, 0, 0).credited([], [above])
        claim = bounds(lower, upper) if lower or above else NOTHING
        claim = claim.credited([below] * bool(below), [above] * bool(above))
        caveats = (claims[name].caveat for name in (below, above) if name)
        guess = self._guess()
        return claim._replace(
            guess=guess and min(max(guess, lower), upper), caveat=max(caveats, default="")
        )

    def _guess(self) -> int | None:
        """Routes with two random bounds guess roughly. The others can be far too low."""
        by_chance = sorted(self.routes.values(), key=lambda own: own.route.certain == "both")
        rough = [own.claim for own in by_chance if own.route.certain == "neither"]
        low = [own.claim for own in by_chance if own.route.certain != "neither"]
        for claim in rough:
            if claim.lower and claim.upper and claim.upper <= _TRUSTED_WIDTH * claim.lower:
                return claim.guess or round(claim.estimate or claim.lower)
        first, second = (next((c.guess for c in own if c.guess), None) for own in (rough, low))
        return first if first and (not second or first > _FAR_OFF * second) else second
