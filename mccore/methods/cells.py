"""Helpers for the methods that count cells."""

from __future__ import annotations

from mccore.base.questions import Cell, ExactCell, Probe, Reached, Searching, Widen
from mccore.base.trials import Outcome, Trial
from mccore.methods.planning import (
    HASHED_CACHE,
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    cut_short,
    exact,
)

CountedCell = ExactCell | Probe | Widen  # the last two may find only part of their cell
_LISTED_AFTER_A_PASS = 1 << 14


def few_models(problem: Problem, cutoff: int) -> Planning[Claim | None]:
    """The final claim if N < cutoff, or if a limit hides whether it is. Otherwise None."""
    if problem.models_seen >= cutoff:
        return None
    outcome = yield Need(Trial(Cell(level=0, cutoff=cutoff)), NOTHING)
    if outcome.models >= cutoff:
        return None
    return cut_short(bounds(outcome.models)) if outcome.stopped else exact(outcome.models)


def first_small_cell(search: Searching, outcome: Outcome) -> tuple[int, int] | None:
    """The level and count that a finished search found; None if no level's count is that small."""
    return min(((m, x) for m, x in outcome.counts.items() if x < search.cutoff), default=None)


def least_models(outcome: Outcome) -> int:
    """How many a `CountedCell` has for certain."""
    return outcome.answer.lower if isinstance(outcome.answer, Reached) else outcome.models


def count_cell(need: Need, list_seconds: float | None) -> Planning[tuple[int, bool]]:
    """How many models the cell has for certain, and whether a limit stopped a trial.

    A pass that ends with fewer models than particles may have lost its way in a large cell. Then a
    solver lists that same cell.
    """
    outcome, question = (yield need), need.trial.question
    models, is_whole = least_models(outcome), getattr(outcome.answer, "complete", False)
    if isinstance(question, Probe) and models < question.size and not is_whole:
        listing = Cell(question.level, _LISTED_AFTER_A_PASS, question.family)
        trial = need.trial._replace(question=listing)
        listed = yield need._replace(trial=trial, batch=1, time_limit=list_seconds)
        return max(models, listed.models), bool(outcome.stopped or listed.stopped)
    return models, bool(outcome.stopped)


def with_ganaks_caveat(claim: Claim, cell: CountedCell, count: int) -> Claim:
    """For a claim that rests on a cell's count. An exact one is Ganak's from the cutoff on."""
    by_ganak = isinstance(cell, ExactCell) and count >= cell.cutoff
    return claim._replace(caveat=HASHED_CACHE) if by_ganak else claim
