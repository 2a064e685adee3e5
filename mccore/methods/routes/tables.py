"""The route of tables: variable elimination, whose cost is known before it starts.

It looks for a better order while that is cheap beside the count, and then asks for the count in
pieces. Floats give bounds that are certain and very close. Without weights, a second count in whole
numbers gives the last digits.
"""

from __future__ import annotations

import math

from mccore.base.questions import Annealing, Digits, Eliminate, Ordered, Ordering, Summed
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.planning import NOTHING, Claim, Need, Planning, bounds
from mccore.methods.routes.passes import within_rounding
from mccore.methods.routes.route import Part, Route
from mccore.methods.routes.schedule import has_room_for_particles
from mccore.methods.routes.timing import MILLIONS_A_SECOND, SURE_SHARE
from mccore.methods.shapes import Shape

# All work is in millions of steps.
_EFFORTS, _ANNEALING_EFFORTS = (15, 60, 240, 960, 3840), (25, 100, 400, 1600, 6400)
_WORTH_MORE_EFFORT = 12  # the count's work over the last effort; the next is 4 times that
_LOADING = 100  # the loop that anneals
_REACH, _REACH_OF_ANNEALING = 10**7, 10**11  # no count of more work has been brought within minutes
_WIDEST, _NARROWEST = 25, 12  # log2 of a table's entries
_BYTES_AN_ENTRY = 64  # of the largest table, for all that are held at once
_QUICK = 300  # millions of steps, for which it runs alone
_LEAST_MEGABYTES = 100  # NumPy alone takes a good part of less
_CHEAP_DIGITS = 100  # millions of steps, which `auto` spends to be exact
_LEADS, _LEADS_WEIGHTED = 30_000, 500_000  # clauses; without weights, hashing may be quicker
_FIRST_SHARE, _ORDERING_SHARE, _SLOW_SHARE = 8.0, 0.5, 0.05


def widths_for(settings: Settings) -> range:
    """log2 of the largest table's entries, and what to try if memory runs out all the same."""
    entries = (settings.memory_limit or math.inf) * 2**20 / _BYTES_AN_ENTRY
    return range(max(_NARROWEST, int(min(_WIDEST, math.log2(entries)))), _NARROWEST - 1, -3)


class Tables:
    def __init__(self, shape: Shape, settings: Settings) -> None:
        self.shape, self.settings = shape, settings
        self.work: float | None = None  # that is left, in millions of steps
        self.is_ordering = True

    def plan(self) -> Planning[Claim]:
        for widest in widths_for(self.settings):
            if claim := (yield from self._count(widest)):
                return claim
        return NOTHING

    def order(self, widest: int, stream: str = "whole") -> Planning[Ordered | None]:
        """The best that is worth looking for. None if the tables did not fit in memory."""
        best, self.is_ordering = Ordered(), True
        plain = [self.shape.place(Trial(Ordering(own, widest), stream)) for own in _EFFORTS]
        waiting: list[Trial[Ordering | Annealing]] = [*plain]
        if self.shape.unprojected and has_room_for_particles(self.settings):
            annealed = (Trial(Annealing(own, widest), stream) for own in _ANNEALING_EFFORTS)
            waiting[1:] = map(self.shape.place, annealed)
        while waiting:
            trial, *waiting = waiting
            # Loading the loop that anneals takes longer than many counts.
            ahead = [own for own in waiting if own.question.kind == trial.question.kind]
            outcome = yield Need(trial, NOTHING, ahead=ahead)
            if not (ordered := outcome.read(Ordered)):
                return None if outcome.stopped == "memory" else best
            if ordered.upper is not None or ordered.places:  # it was too quick to wait for
                best = ordered
                break
            if isinstance(trial.question, Annealing) and not ordered.work:  # too many tables for it
                waiting = [*plain[1:]]
            best = min(best, ordered, key=lambda own: (not own.pieces, own.work or math.inf))
            may_anneal = trial is plain[0] and not ahead
            least = _WORTH_MORE_EFFORT * trial.question.effort + _LOADING * may_anneal
            self.work, reach = best.work, _REACH_OF_ANNEALING if may_anneal else _REACH
            if not least * bool(best.pieces) < best.work < reach:
                break
        self.work, self.is_ordering = best.work, False
        return best

    def _count(self, widest: int) -> Planning[Claim | None]:
        """None if the tables did not fit in memory."""
        if not (ordered := (yield from self.order(widest))):
            return None
        if ordered.lower is not None and ordered.upper is not None:
            claim: Claim | None = self._claim(ordered.lower, ordered.upper)
        elif ordered.pieces:
            claim = yield from self._add_up(
                Eliminate(ordered.attempt, widest), ordered.pieces, NOTHING
            )
        else:
            return NOTHING
        if not claim or claim.status != "bounds" or claim.upper is None or self.shape.weighted:
            return claim
        self.work, is_cheap = ordered.digits_work, ordered.digits_work <= _CHEAP_DIGITS
        if self.settings.method != "exact" and not is_cheap:
            return claim
        digits = yield from self._add_up(Digits(ordered.attempt, widest), ordered.pieces, claim)
        return digits if digits and digits.status == "exact" else claim

    def _add_up(
        self, question: Eliminate | Digits, pieces: int, known: Claim
    ) -> Planning[Claim | None]:
        lower = upper = 0
        each = (self.work or 0) / pieces
        for number in range(pieces):
            self.work, trial = (
                each * (pieces - number),
                self.shape.place(Trial(question, number=number)),
            )
            outcome = yield Need(trial, known if known.upper else bounds(lower), pieces - number)
            if not (summed := outcome.read(Summed)):
                return None if outcome.stopped == "memory" else bounds(lower)
            lower, upper = lower + summed.lower, upper + summed.upper
        return self._claim(lower, upper)

    def _claim(self, lower: int, upper: int) -> Claim:
        if lower == upper or (self.shape.weighted and within_rounding(lower, upper)):
            return Claim("exact", (lower + upper) // 2, lower, upper)
        return bounds(lower, upper)._replace(guess=(lower + upper) // 2)


def _start(part: Part, settings: Settings) -> Tables | None:
    has_room = (settings.memory_limit or math.inf) >= _LEAST_MEGABYTES
    return Tables(part.shape, settings) if has_room else None


def _share(tables: Tables, part: Part, known: Claim) -> float:
    if tables.work is None:
        # Hidden axes must go first, so a projection mostly makes the tables far too wide.
        most = _LEADS_WEIGHTED if part.shape.weighted else _LEADS
        return (
            _FIRST_SHARE
            if part.shape.unprojected and part.shape.clauses <= most
            else _ORDERING_SHARE
        )
    if tables.work <= _QUICK:
        return SURE_SHARE
    return _ORDERING_SHARE if tables.is_ordering else _SLOW_SHARE


def _forecast(tables: Tables, *_: object) -> float | None:
    return tables.work and tables.work / MILLIONS_A_SECOND


ROUTE: Route[Tables] = Route(
    "tables",
    _start,
    "both",
    0,
    _share,
    forecast=_forecast,
)
