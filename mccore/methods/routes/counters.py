"""The routes of the exact counters, d4, Ganak and TiDiDi."""

from __future__ import annotations

from typing import NamedTuple

from mccore.base.questions import D4, Counted, Ganak, TiDiDi
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4, Trial
from mccore.methods.planning import D4_WOULD_HELP, HASHED_CACHE, NOTHING, Claim, Need, Planning
from mccore.methods.routes.route import Part, Route
from mccore.methods.shapes import Shape

_WIDEST_FOR_D4 = 100


_NARROW, _NARROW_PROJECTED = 60, 25  # treewidths


class Counter(NamedTuple):
    question: Ganak | D4 | TiDiDi
    shape: Shape

    def plan(self) -> Planning[Claim]:
        counted = (yield Need(self.shape.place(Trial(self.question)), NOTHING)).read(Counted)
        if not counted:
            return NOTHING
        lower, upper = counted
        caveat = HASHED_CACHE if isinstance(self.question, Ganak) and upper else ""
        middle = (lower + upper) // 2
        return Claim("exact", middle, lower, upper, route=self.question.kind, caveat=caveat)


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


def _d4_share(_: Counter, part: Part, known: Claim) -> float:
    if not part.shape.unprojected:
        return 0.15
    return 3.0 if 0 < part.shape.width <= _NARROW else 1.0


def _ganak_share(_: Counter, part: Part, known: Claim) -> float:
    if part.shape.unprojected:
        return 0.1
    return 2.0 if 0 < part.shape.width <= _NARROW_PROJECTED else 0.15


def _start_tididi(part: Part, _: Settings) -> Counter | None:
    """Without a projection TiDiDi is slower than d4, and not exact with weights."""
    return None if part.shape.unprojected else Counter(TiDiDi(), part.shape)


def _tididi_share(_: Counter, part: Part, known: Claim) -> float:
    """One of several parts can be many components, which it multiplies."""
    return 2.0 if part.shape.part else 0.15


GANAK = Route("ganak", lambda part, _: Counter(Ganak(), part.shape), "both", 0, _ganak_share)
ROUTES = (
    Route("d4", lambda part, _: Counter(d4_for(part.shape), part.shape), "both", 0, _d4_share),
    GANAK,
    Route("tididi", _start_tididi, "both", 0, _tididi_share),
)
