"""Revision 2 of `exact`: it lists models, and then calls one counter after the other."""

from __future__ import annotations

from mccore.base.questions import D4, Counted, Ganak, Listed, Listing, Surveyed
from mccore.base.settings import Settings
from mccore.base.trials import NO_D4, Trial
from mccore.methods.cells import few_models
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    cut_short,
    exact,
)
from mccore.methods.routes.counters import claim_of, failure_note, suits_d4
from mccore.methods.shapes import FULL_SURVEY, Shape, shapes_of, unsurveyed

MOST_LISTED = 5000
_HARD_LIST = 128
_FEW, _FIRST_CONFLICTS = 24, 40_000
_LISTING_WORK = 30_000_000  # models times clauses
_CONFLICT_WORK = 300_000_000  # conflicts times clauses


def check(settings: Settings) -> None:
    """Any settings will do."""


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    whole = unsurveyed(problem)
    claim = yield from list_models(whole, NOTHING)
    if claim.status == "exact":
        return claim
    # If models are hard to find, the cells' solver goes on. It knows XORs, and needs no budget.
    hard = not problem.weighted and (claim.lower or 0) < listed_at_most(whole)
    if hard and (few := (yield from few_models(problem, _HARD_LIST))):
        return few._replace(route="listing")
    survey = (yield Need(FULL_SURVEY, claim)).read(Surveyed)
    if not survey:
        return cut_short(claim)
    shapes = shapes_of(survey)
    counters = counters_for(shapes[0])
    if all(map(suits_d4, shapes)):
        counters.reverse()
    notes: dict[str, float | str] = {}
    for counter in counters:
        outcome = yield Need(Trial(counter), claim, optional=counter != counters[-1])
        if counted := outcome.read(Counted):
            return claim_of(counter, counted)._replace(parameters=notes)
        if outcome.stopped == "crash":
            notes |= failure_note(counter.kind, outcome.detail, counter == counters[0])
        claim = claim._replace(parameters=dict(notes))
    if outcome.detail == NO_D4 and "ganak" in notes:
        crashed = f"the solver crashed with {notes['ganak']}"
        return cut_short(claim, "a solver crashed")._replace(error=crashed)
    return cut_short(claim)


def counters_for(shape: Shape) -> list[Ganak | D4]:
    return [Ganak(), D4()] if shape.unprojected else [Ganak()]


def listed_at_most(shape: Shape) -> int:
    return max(32, min(_LISTING_WORK // _size(shape), MOST_LISTED))


def _size(shape: Shape) -> int:
    return shape.clauses + 10 * shape.support + 1


def list_models(shape: Shape, proved: Claim) -> Planning[Claim]:
    """The exact count, or else a lower bound."""
    conflicts = max(1000, min(_CONFLICT_WORK // _size(shape), 50_000))
    outcome = yield Need(shape.place(Trial(Listing(listed_at_most(shape), conflicts))), proved)
    return _claim_of_list(outcome.read(Listed))


def list_all(shape: Shape) -> Planning[Claim]:
    """As `list_models`, however long each model takes."""
    outcome = yield Need(shape.place(Trial(Listing(most=MOST_LISTED))), NOTHING)
    return _claim_of_list(outcome.read(Listed))


def list_few(shape: Shape) -> Planning[Claim]:
    """Look for a handful of hard models, with a growing budget. Those found are the guess too."""
    claim, conflicts = NOTHING, _FIRST_CONFLICTS
    while (claim.lower or 0) < _FEW and conflicts < 10**8:
        listed = (yield Need(shape.place(Trial(Listing(_FEW, conflicts))), claim)).read(Listed)
        if not listed or listed.complete:
            return _claim_of_list(listed) if listed else claim
        claim, conflicts = bounds(listed.lower)._replace(guess=listed.lower), 4 * conflicts
    return claim


def _claim_of_list(listed: Listed | None) -> Claim:
    if listed and listed.complete:
        return exact(listed.lower)._replace(route="listing")
    return bounds(listed.lower) if listed else NOTHING
