"""Method `exact`: list the models if they are few, and otherwise call an exact counter.

The choice between Ganak and d4 follows from the formula's shape and never from time, so the result
is the same on every machine. If one crashes or runs out of memory, the other gets its turn.
"""

from __future__ import annotations

from mccore.base.settings import Settings
from mccore.base.trials import NO_D4, Outcome, Trial
from mccore.methods.planning import (
    D4_WOULD_HELP,
    HASHED_CACHE,
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    cut_short,
    exact,
    few_models,
)
from mccore.methods.shapes import FULL_SURVEY, Shape, shapes_of, unsurveyed

MOST_LISTED = 5000
_HARD_LIST = 128
_FEW, _FIRST_CONFLICTS = 24, 40_000
_LISTING_WORK = 30_000_000  # models times clauses
_CONFLICT_WORK = 300_000_000  # conflicts times clauses
_WIDEST_FOR_D4 = 100


def check(settings: Settings) -> None:
    """Any settings will do."""


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    claim = yield from list_models(unsurveyed(problem), NOTHING)
    if claim.status == "exact":
        return claim
    # If models are hard to find, the cells' solver goes on. It knows XORs, and needs no budget.
    hard = not problem.weighted and (claim.lower or 0) < listed_at_most(unsurveyed(problem))
    if hard and (few := (yield from few_models(problem, _HARD_LIST))):
        return few._replace(route="listing")
    survey = yield Need(FULL_SURVEY, claim)
    if survey.stopped:
        return cut_short(claim)
    shapes = shapes_of(survey)
    counters = ["ganak", "d4"] if shapes[0].unprojected else ["ganak"]
    if all(map(suits_d4, shapes)):
        counters.reverse()
    notes: dict[str, float | str] = {}
    for counter in counters:
        outcome = yield Need(counting(counter), claim, optional=counter != counters[-1])
        if not outcome.stopped:
            return counted(counter, outcome)._replace(parameters=notes)
        if outcome.stopped == "crash":
            notes |= failure_note(counter, outcome.detail, counter == counters[0])
        claim = claim._replace(parameters=dict(notes))
    if outcome.detail == NO_D4 and "ganak" in notes:
        crashed = f"the solver crashed with {notes['ganak']}"
        return cut_short(claim, "a solver crashed")._replace(error=crashed)
    return cut_short(claim)


def suits_d4(shape: Shape) -> bool:
    return shape.width <= _WIDEST_FOR_D4


def failure_note(route: str, detail: str, is_promising: bool) -> dict[str, float | str]:
    """What a result says of a route that failed. A missing d4 is news only where it would help."""
    if detail == NO_D4:
        return {route: D4_WOULD_HELP} if is_promising else {}
    return {route: detail}


def listed_at_most(shape: Shape) -> int:
    return max(32, min(_LISTING_WORK // _size(shape), MOST_LISTED))


def _size(shape: Shape) -> int:
    return shape.clauses + 10 * shape.support + 1


def list_models(shape: Shape, proved: Claim) -> Planning[Claim]:
    """The exact count, or else a lower bound."""
    models, conflicts = (
        listed_at_most(shape),
        max(1000, min(_CONFLICT_WORK // _size(shape), 50_000)),
    )
    outcome = yield Need(shape.place(Trial("list", "whole", 0, 0, models, conflicts)), proved)
    return _listed(outcome)


def list_all(shape: Shape) -> Planning[Claim]:
    """As `list_models`, however long each model takes."""
    outcome = yield Need(shape.place(Trial("list", "whole", 0, 0, MOST_LISTED)), NOTHING)
    return _listed(outcome)


def list_few(shape: Shape) -> Planning[Claim]:
    """Look for a handful of hard models, with a growing budget. Those found are the guess too."""
    claim, conflicts = NOTHING, _FIRST_CONFLICTS
    while (claim.lower or 0) < _FEW and conflicts < 10**8:
        outcome = yield Need(shape.place(Trial("list", "whole", 0, 0, _FEW, conflicts)), claim)
        if outcome.stopped or outcome.values["complete"]:
            return claim if outcome.stopped else _listed(outcome)
        claim, conflicts = _listed(outcome)._replace(guess=outcome.values["lower"]), 4 * conflicts
    return claim


def _listed(outcome: Outcome) -> Claim:
    if outcome.values.get("complete"):
        return exact(outcome.values["lower"])._replace(route="listing")
    return bounds(outcome.values.get("lower"))


def counting(counter: str) -> Trial:
    return Trial(counter, "whole", 0, 0)


def counted(counter: str, outcome: Outcome) -> Claim:
    lower, upper = outcome.values["lower"], outcome.values["upper"]
    caveat = HASHED_CACHE if counter == "ganak" and upper else ""
    return Claim("exact", (lower + upper) // 2, lower, upper, route=counter, caveat=caveat)
