"""The routes of the exact counters, d4, Ganak and TiDiDi."""

from __future__ import annotations

from mccore.base.questions import D4, Counted, Ganak, TiDiDi
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4, Trial
from mccore.methods.planning import D4_WOULD_HELP, HASHED_CACHE, NOTHING, Claim, Need, Planning
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.timing import SURE_SHARE, TINY_SUPPORT
from mccore.methods.shapes import Shape

# All are treewidths. On a formula that is very narrow, a counter ends within moments.
_WIDEST_FOR_D4, _NARROW, _NARROW_PROJECTED, _VERY_NARROW = 100, 60, 25, 22
_TRIALS_TO_HIT = 10  # of sampling: plain Monte Carlo, and then its best relaxation
_SMALL = 10_000  # clauses
_FIRST_TRY, _WAIT_AS_READ = 0.2, 3.0  # seconds


class Counter:
    def __init__(self, question: Ganak | D4 | TiDiDi, shape: Shape) -> None:
        self.question, self.shape = question, shape
        is_best = question.kind == ("d4" if shape.unprojected else "ganak") and not shape.variant
        is_narrow = 0 < shape.width <= _VERY_NARROW
        is_small = 0 < shape.clauses <= _SMALL and shape.support > TINY_SUPPORT
        # Weights slow d4 so much that tables are then the better bet.
        self.is_sure = is_best and is_narrow and shape.unprojected and not shape.weighted
        # It often ends before any other route has loaded, so it has a short try alone.
        self.is_trying = is_best and (is_narrow or is_small) and not self.is_sure

    def plan(self) -> Planning[Claim]:
        need, counted = Need(self.shape.place(Trial(self.question)), NOTHING), None
        if self.is_trying:
            outcome = yield need._replace(time_limit=_FIRST_TRY)
            self.is_trying, counted = False, outcome.read(Counted)
            if outcome.stopped == "memory":
                return NOTHING
        counted = counted or (yield need).read(Counted)
        if not counted:
            return NOTHING
        lower, upper = counted
        caveat = HASHED_CACHE if isinstance(self.question, Ganak) and upper else ""
        middle = (lower + upper) // 2
        return Claim("exact", middle, lower, upper, route=self.question.kind, caveat=caveat)

    def share(self, usual: float) -> float:
        return SURE_SHARE if self.is_sure or self.is_trying else usual


def d4_for(shape: Shape) -> D4:
    return D4("decomposed" if 0 < shape.width <= _WIDEST_FOR_D4 else "busiest")


def failure_notes(part: Part) -> dict[str, float | str]:
    """What a result says of routes that failed. A missing d4 is news only where it would help."""
    notes: dict[str, float | str] = {}
    for name, own in part.routes.items():
        if own.failure == NO_D4:
            would_help = part.shape.unprojected and part.shape.width <= _WIDEST_FOR_D4
            notes |= {name: D4_WOULD_HELP} if would_help else {}
        elif own.failure:
            notes[name] = own.failure
    return notes


def _on_trust(part: Part) -> float:
    """With a projection an estimate is mostly quicker, so a counter waits while one may come."""
    hashing, sampling = (part.running.get(name) for name in ("hashing", "sampling"))
    if hashing and hashing.claim.upper:
        return 0.15
    is_open = sampling and (sampling.claim.guess or sampling.planner.asked <= _TRIALS_TO_HIT)
    return 0.15 if is_open else 0.8


def _d4_share(own: Counter, part: Part, known: Claim) -> float:
    if not part.shape.unprojected:
        return 0.15
    return own.share(3.0 if 0 < part.shape.width <= _NARROW else 1.0)


def _ganak_share(own: Counter, part: Part, known: Claim) -> float:
    if part.shape.unprojected:
        return 0.1
    return own.share(2.0 if 0 < part.shape.width <= _NARROW_PROJECTED else _on_trust(part))


def _start_tididi(part: Part, _: Settings) -> Counter | None:
    """Without a projection TiDiDi is slower than d4, and not exact with weights."""
    return None if part.shape.unprojected else Counter(TiDiDi(), part.shape)


def _tididi_share(_: Counter, part: Part, known: Claim) -> float:
    """One of several parts can be many components, which it multiplies."""
    return 2.0 if part.shape.part else _on_trust(part)


GANAK = Route("ganak", lambda part, _: Counter(Ganak(), part.shape), "both", 0, _ganak_share)
ROUTES = (
    Route("d4", lambda part, _: Counter(d4_for(part.shape), part.shape), "both", 0, _d4_share),
    GANAK,
    Route("tididi", _start_tididi, "both", 0, _tididi_share),
)


def _as_read(question: Ganak | D4 | TiDiDi, share: float) -> Route[Counter]:
    """Each has a preprocessor of its own, which may do better without ours."""

    def start(part: Part, _: Settings) -> Counter | None:
        is_poor = isinstance(question, D4) and not part.shape.unprojected
        return Counter(question, part.shape) if part.shape.variant and not is_poor else None

    return Route(question.kind, start, "both", 0, lambda *_: share, lambda _: _WAIT_AS_READ, False)


AS_READ = (_as_read(Ganak(), 0.7), _as_read(TiDiDi(), 0.7), _as_read(D4(), 0.4))
