"""The routes of the exact counters, d4, Ganak and TiDiDi."""

from __future__ import annotations

from mccore.base.questions import D4, Counted, Ganak, TiDiDi
from mccore.base.trials import NO_D4, Trial
from mccore.methods.planning import D4_WOULD_HELP, HASHED_CACHE, NOTHING, Claim, Need, Planning
from mccore.methods.shapes import Shape

_WIDEST_FOR_D4 = 100


Counter = Ganak | D4 | TiDiDi


def counters_for(shape: Shape) -> dict[str, Planning[Claim]]:
    """By route. Without a projection TiDiDi is slower than d4, and not exact with weights."""
    counters: list[Counter] = [d4_for(shape), Ganak()]
    if not shape.unprojected:
        counters.append(TiDiDi())
    return {counter.kind: count_with(counter, shape) for counter in counters}


def count_with(counter: Counter, shape: Shape) -> Planning[Claim]:
    counted = (yield Need(shape.place(Trial(counter)), NOTHING)).read(Counted)
    return claim_of(counter, counted) if counted else NOTHING


def d4_for(shape: Shape) -> D4:
    return D4("decomposed" if 0 < shape.width <= _WIDEST_FOR_D4 else "busiest")


def suits_d4(shape: Shape) -> bool:
    return shape.width <= _WIDEST_FOR_D4


def claim_of(counter: Counter, counted: Counted) -> Claim:
    lower, upper = counted.lower, counted.upper
    caveat = HASHED_CACHE if isinstance(counter, Ganak) and upper else ""
    return Claim("exact", (lower + upper) // 2, lower, upper, route=counter.kind, caveat=caveat)


def failure_note(route: str, detail: str, is_promising: bool) -> dict[str, float | str]:
    """What a result says of a route that failed. A missing d4 is news only where it would help."""
    if detail == NO_D4:
        return {route: D4_WOULD_HELP} if is_promising else {}
    return {route: detail}
