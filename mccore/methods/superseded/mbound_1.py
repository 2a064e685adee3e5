"""Revision 1 of `mbound` and `hybrid-mbound`. Stored results replay on it: change nothing.

It sizes t by Chernoff's bound, takes one level from a pilot, and runs every trial there.
"""

from __future__ import annotations

from bisect import bisect_left

from mccore.base.questions import ExactCell
from mccore.base.settings import Settings
from mccore.methods import mbound
from mccore.methods.cells import few_models
from mccore.methods.levels import Found, Votes, cell
from mccore.methods.mbound import check_hybrid, error_bound
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    check_size,
    doubling_search,
    pack_size,
    repeat,
)

__all__ = ["check", "check_hybrid", "plan", "plan_hybrid"]

_PILOT_TRIALS = 4


def _trials(settings: Settings) -> int:
    def enough(trials: int) -> bool:
        return error_bound(trials, settings.deviation, settings.alpha or 1) <= settings.delta

    return settings.trials or bisect_left(range(1 << 60), True, 1, key=enough)


def check(settings: Settings) -> None:
    trials = _trials(settings)
    check_size(settings, trials)
    mbound.check_error(error_bound(trials, settings.deviation, settings.alpha or 1), settings.delta)


def _pilot(n: int, settings: Settings, trials: int = _PILOT_TRIALS) -> Planning[Found]:
    def all_satisfiable(level: int) -> Planning[bool]:
        trial = cell(settings, n, "mbound-pilot", level)
        for number in range(trials):
            if not (yield Need(trial._replace(number=number), NOTHING, trials - number)).models:
                return False
        return True

    return Found((yield from doubling_search(n, all_satisfiable)), settings)


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    if claim := (yield from few_models(problem, 1)):
        return claim
    n, trials, level = problem.support, _trials(settings), settings.level
    if level is None:
        demand = max(_PILOT_TRIALS, min(trials, 16) if settings.deviation == 0.5 else 0)
        level = max(0, (yield from _pilot(n, settings, demand)).level - 1)
    trial = cell(settings, n, "mbound", level)._replace(pack=pack_size(trials))
    outcomes = yield from repeat(trial, range(trials), NOTHING)
    full = sum(outcome.models for outcome in outcomes)
    empty = sum(not outcome.models and not outcome.stopped for outcome in outcomes)
    return mbound.verdict(trial, n, settings, trials, Votes(full, empty, trials - full - empty))


def plan_hybrid(problem: Problem, settings: Settings) -> Planning[Claim]:
    def pilot(problem: Problem, settings: Settings) -> Planning[ExactCell]:
        return mbound.cell_below((yield from _pilot(problem.support, settings)), problem.support)

    return mbound.plan_hybrid(problem, settings, pilot, early_bounds=False)
