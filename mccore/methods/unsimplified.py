"""Racing on the formula as it was read too: a planner goes in, and one with more routes comes out.

These routes need no stage of preparation, and go on when the other routes move to a deeper formula.
They are certain, so they take none of delta. But `auto` also samples a network's own tables, with a
fixed share of delta.
"""

from __future__ import annotations

from mccore.base.digits import divided
from mccore.base.settings import Settings
from mccore.methods.planning import (
    Claim,
    Lane,
    Need,
    Problem,
    Race,
    bounds,
    conclude,
    cut_short,
    nearest_estimate,
    tolerance,
)
from mccore.methods.routes import sampling, tables, timing
from mccore.methods.routes.passes import within_rounding
from mccore.methods.routes.route import Part
from mccore.methods.routes.table import AS_READ
from mccore.methods.shapes import as_read
from mccore.methods.stages import Planner, Start, beside

_PREFIX, _OPENING = "read/", "opening"
_LEAST_TO_LEAD = 5.0  # a route with a smaller share never takes the lead from the method's own


def with_unsimplified(start: Start, problem: Problem, settings: Settings) -> Planner:
    part, delta = Part(as_read(problem)), settings.delta
    if problem.is_network and settings.method == "auto":
        part.start(sampling.OF_TABLES, settings._replace(delta=delta * sampling.OF_TABLES.delta))
        delta *= 1 - sampling.OF_TABLES.delta
    planner = start(problem, settings._replace(delta=delta))
    # If preparation has changed nothing, d4 and Ganak are at work on this formula already.
    is_same = (part.shape.support, part.shape.clauses) == (problem.support, problem.clauses)
    for route in [tables.ROUTE] if problem.is_network else AS_READ:
        if not (is_same and route.name in ("d4", "ganak")):
            part.start(route, settings)
    asked: Race | Need | Claim = _next(planner, None)
    while True:
        known = _known(part, problem)
        if final := _final(known, part, settings):
            return final
        if isinstance(asked, Claim) and (asked.finished or asked.error or not part.running):
            return beside(known)(asked)
        race = _joined(_as_race(asked), part, settings)
        name, outcome = yield race._replace(proved=beside(known)(cut_short(race.proved)))
        if name.startswith(_PREFIX):
            part.routes[name.removeprefix(_PREFIX)].feed(outcome)
        else:
            asked = _next(planner, outcome if name == _OPENING else (name, outcome))


def _next(planner: Planner, reply: object) -> Race | Need | Claim:
    try:
        asked: Race | Need = planner.send(reply)
    except StopIteration as end:
        claim: Claim = end.value
        return claim
    return asked


def _as_race(asked: Race | Need | Claim) -> Race:
    if isinstance(asked, Need):
        return Race([Lane(_OPENING, asked, timing.OPENING_SHARE)], asked.proved, timing.OPENING)
    return asked if isinstance(asked, Race) else Race([], asked)


def _joined(race: Race, part: Part, settings: Settings) -> Race:
    known, lanes = part.joint(), list(race.lanes)
    for name, own in part.running.items():
        lane = own.lane(_PREFIX + name, own.route.share(own.planner, part, known), known, settings)
        if own.route.may_lead and lane.share > max(_LEAST_TO_LEAD, lanes[0].share if lanes else 0):
            lanes.insert(0, lane)
            race = race._replace(head_start=timing.head_start(settings, is_sure=True))
        else:
            lanes.append(lane)
    return race._replace(lanes=lanes)


def _known(part: Part, problem: Problem) -> Claim:
    """What these routes have proved of N."""
    assert problem.unsimplified
    claim, factor = part.joint(), problem.unsimplified.factor
    if claim.status == "unknown":
        return claim
    lower = divided(claim.lower or 0, factor, up=False)
    guess = claim.guess if problem.is_network else None
    if not claim.upper_routes or claim.upper is None:
        return bounds(lower).credited(claim.lower_routes, [])
    upper = divided(claim.upper, factor, up=True)
    is_rounded = "w" in problem.type and within_rounding(lower, upper)
    is_certain = sampling.OF_TABLES.name not in claim.route
    if (lower == upper and is_certain) or (claim.status == "exact" and is_rounded):
        return claim._replace(
            status="exact", estimate=(lower + upper) // 2, lower=lower, upper=upper
        )
    return claim._replace(
        status="bounds", estimate=None, lower=lower or None, upper=upper, guess=guess
    )


def _final(known: Claim, part: Part, settings: Settings) -> Claim | None:
    """`auto` is content with close bounds, unless their route is on its way to the last digits."""
    if known.status == "exact":
        return known
    is_over = not part.running.keys() & {*known.upper_routes} - {sampling.OF_TABLES.name}
    if settings.method == "exact" or not (is_over and known.lower and known.upper):
        return None
    if known.upper >> 21 > known.lower:  # as in `conclude`; it spares long fractions
        return None
    factor, centre = tolerance(settings.epsilon), known.guess or (known.lower + known.upper) // 2
    centre = nearest_estimate(centre, known.lower, known.upper, factor)
    final = conclude(known.lower, known.upper, centre, factor)
    return final and final._replace(route=known.route)
