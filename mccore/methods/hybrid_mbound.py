"""Hybrid-MBound (Gomes, Sabharwal and Selman): t counted cells go in, and bounds come out.

Where MBound asks only whether a cell has a model, this counts the cell, and so needs fewer XORs.
The mode says whether the least, the mean or the largest count is scaled up to a lower bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from mccore.base.questions import ExactCell
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods import frequency, hybrid_pilot, mbound
from mccore.methods.cells import CountedCell, count_cell, few_models, with_ganaks_caveat
from mccore.methods.hashes import boost_of
from mccore.methods.levels import cell, parameters
from mccore.methods.mbound import check_error, scaled
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    check_size,
    cut_short,
    exact,
    pack_size,
)
from mccore.statistics.tails import cantelli

_PILOT_TRIALS = 4
_CELL_BITS = 5  # so far below the pilot's level, a cell has some tens of models
_LISTED = 512  # Ganak is slow on many XORs, where a SAT solver lists the few models at once


def lower_error(mode: str, trials: int, alpha: float) -> float:
    """Theorem 3."""
    single = float(2**-alpha)
    some = -math.expm1(trials * math.log1p(-single))
    return {"conservative": single**trials, "moderate": single, "aggressive": some}[mode]


def upper_error(mode: str, trials: int, alpha: float, relative_variance: float) -> float:
    """The chance that all cells, their mean or some cell is at most mu / 2^alpha."""
    gap = 1 - 2**-alpha
    if mode == "moderate":
        return cantelli(relative_variance / trials, gap)
    single = cantelli(relative_variance, gap)
    return single**trials if mode == "conservative" else trials * single


def _lower_share(settings: Settings) -> float:
    return 1 if settings.lower_only else 0.5


def _size(settings: Settings) -> tuple[int, float]:
    """t and alpha, such that the lower bound spends at most its share of delta."""
    budget, trials = settings.delta * _lower_share(settings), settings.trials or 3
    if settings.mode == "conservative" and not settings.trials:
        trials = math.ceil(math.log2(1 / budget) / (settings.alpha or 1))
    fitting = (a for a in range(1, 500) if lower_error(settings.mode, trials, a) <= budget)
    return trials, settings.alpha or next(fitting, 500)


def check(settings: Settings) -> None:
    check_size(settings, settings.trials or 0)
    trials, alpha = _size(settings)
    check_size(settings, trials)
    error = lower_error(settings.mode, trials, alpha)
    would_fit = error <= settings.delta
    hint = "half is kept for the upper bound, so set lower_only, " * would_fit
    check_error(error, settings.delta, _lower_share(settings), hint)


def _counted(settings: Settings, n: int, level: int) -> ExactCell:
    return ExactCell(level, _LISTED, cell(settings, n, "", level).family)


def _pilot(problem: Problem, settings: Settings) -> Planning[CountedCell]:
    """The cell to count. Banded XORs allow no upper bound, so only `lower_only` may take them."""
    n = problem.support
    may_band = settings.lower_only and frequency.is_open(settings)
    if may_band and (chosen := (yield from hybrid_pilot.choose_cell(problem, settings))):
        return chosen
    if not settings.lower_only and settings.hash in (None, "fixed-length"):
        # Shorter XORs than the default would seldom allow an upper bound.
        settings = settings._replace(length=cell(settings, n, "", 1).family.parameter)
    found = yield from mbound.pilot(n, settings, _PILOT_TRIALS, _PILOT_TRIALS)
    return _counted(found.settings, n, max(0, found.level - _CELL_BITS))


def _statistics(mode: str, counts: Sequence[int]) -> tuple[Fraction | int, Fraction | int]:
    """What the lower and the upper bound are scaled from."""
    if mode == "moderate":
        return Fraction(sum(counts), len(counts)), Fraction(sum(counts), len(counts))
    return (min(counts), max(counts)) if mode == "conservative" else (max(counts), min(counts))


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    """Algorithm 2. The upper bound is dropped if it needs more than its half of delta."""
    if claim := (yield from few_models(problem, 1)):
        return claim
    n, (trials, alpha) = problem.support, _size(settings)
    if settings.level is None:
        counted = yield from _pilot(problem, settings)
    else:
        counted = _counted(settings, n, settings.level)
    trial, level = Trial(counted, "hybrid-mbound"), counted.level
    if not level:
        whole = yield Need(trial, NOTHING)
        if whole.stopped:
            return cut_short(bounds(whole.models))
        return with_ganaks_caveat(exact(whole.models), counted, whole.models)

    def lower_bound(counts: Sequence[int]) -> Claim:
        low = _statistics(settings.mode, counts)[0]
        lower = max(math.floor(scaled(low, trial.rows, -alpha)) + 1, problem.models_seen)
        claim = with_ganaks_caveat(bounds(lower), counted, max(counts))
        return claim._replace(parameters=parameters(trial, trials, alpha))

    # Part of a cell serves a lower bound, so the cells share the time that a pilot leaves.
    shared = settings.lower_only and settings.time_limit
    is_piloted_list = not settings.level and isinstance(counted, ExactCell)
    list_seconds = shared / (3 * trials) if shared else None
    time_limit = shared / trials if shared and not is_piloted_list else list_seconds
    counts, stopped, proved = [0] * trials, False, NOTHING  # a cell that has not run counts as 0
    for number in range(trials):
        need = Need(trial._replace(number=number), proved, trials - number, time_limit)
        counts[number], was_stopped = yield from count_cell(need, list_seconds)
        stopped |= was_stopped
        if number % pack_size(trials) == 0:
            proved = lower_bound(counts)
    claim = lower_bound(counts)
    if stopped or settings.lower_only:
        return cut_short(claim) if stopped else claim
    lower = claim.lower or 1
    variance = max(min(1 << level, lower << 300) / lower, 1e-300)
    variance += boost_of(trial, n, lower) - 1
    if upper_error(settings.mode, trials, alpha, variance) > settings.delta / 2:
        return claim._replace(
            reason="the cells are too small or the XORs too short for an upper bound"
        )
    high = _statistics(settings.mode, counts)[1]
    return claim._replace(upper=math.ceil(scaled(high, level, alpha)) - 1)
