"""Revision 1 of `exact`: up to 128 models are listed, and Ganak counts any more."""

from __future__ import annotations

from mccore.base.questions import ExactCell
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.cells import with_ganaks_caveat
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

WHOLE_FORMULA = Trial(ExactCell(level=0, cutoff=128))


def check(settings: Settings) -> None:
    """Any settings will do."""


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    outcome = yield Need(WHOLE_FORMULA, NOTHING)
    if outcome.stopped:
        return cut_short(bounds(outcome.models))
    return with_ganaks_caveat(exact(outcome.models), WHOLE_FORMULA.question, outcome.models)
