"""SparseCount and SparseCount2: a factor of 4 on k copies of a formula, from SAT calls alone."""

from __future__ import annotations

import math
from fractions import Fraction

from mccore.base.questions import Cell, Search
from mccore.base.settings import Settings
from mccore.base.trials import Family, Trial
from mccore.methods.cells import few_models, first_small_cell
from mccore.methods.hashes import family_at
from mccore.methods.median import median_range
from mccore.methods.planning import (
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    check_size,
    cut_short,
    repeat,
    tolerance,
)

_PACK = 250
_ROOT_BITS = 64


def copies_needed(epsilon: float) -> int:
    """The least k with (1 + epsilon)^k >= 4."""
    copies = max(1, math.ceil(math.log(4) / math.log1p(epsilon)) - 1)
    return copies if tolerance(epsilon) ** copies >= 4 else copies + 1


def trials_needed(variables: int, delta: float) -> int:
    return math.ceil(math.log(variables / delta) / 0.0042)


def check(settings: Settings) -> None:
    # Each copy adds at least one level, and each level needs all the trials.
    check_size(
        settings, trials_needed(1, settings.delta) * math.log(4) / math.log1p(settings.epsilon)
    )


def plan_linear(problem: Problem, settings: Settings) -> Planning[Claim]:
    """SparseCount: fresh hashes at each level, until most cells are empty."""
    if claim := (yield from few_models(problem, 1)):
        return claim
    copies = copies_needed(settings.epsilon)
    n = copies * problem.support
    trials = trials_needed(n, settings.delta)
    proved, ran = bounds(1), 0
    for level in range(1, n + 1):
        family = family_at("sparse", settings, n, level)
        trial = Trial(
            Cell(level, cutoff=1, family=family), "sparsecount", pack=_PACK, copies=copies
        )
        full = empty = number = 0
        while 2 * full < trials and 2 * empty <= trials:  # until the majority is certain
            if number == trials:
                return cut_short(proved)
            if ran >= settings.max_trials:
                return cut_short(proved, f"max_trials ({ran}) ran before most cells were empty")
            batch = min(trials - number, trials // 2 + 1 - max(full, empty))
            outcome = yield Need(trial._replace(number=number), proved, batch)
            number, ran = number + 1, ran + 1
            full += outcome.models
            empty += not outcome.models and not outcome.stopped
        if 2 * empty > trials:
            return _claim(level - 1, level - 1, copies, trials)
        proved = _claim(level, None, copies, trials)
    return _claim(n, n, copies, trials)


def plan_logarithmic(problem: Problem, settings: Settings) -> Planning[Claim]:
    """SparseCount2: the median of the last non-empty levels of nested hashes."""
    if claim := (yield from few_models(problem, 1)):
        return claim
    copies = copies_needed(settings.epsilon)
    n = copies * problem.support
    trials = trials_needed(n, settings.delta)
    if trials > settings.max_trials:
        return cut_short(bounds(1), f"the method needs {trials} trials, more than max_trials")
    search = Search(rows=n, cutoff=1, first_level=n, family=Family("graded"))
    pilot = yield Need(Trial(search, "sparsecount2-pilot", copies=copies), bounds(1))
    search = search._replace(first_level=(first_small_cell(search, pilot) or (n, 0))[0])
    trial = Trial(search, "sparsecount2", pack=_PACK, copies=copies)
    levels = [
        None if outcome.stopped else (first_small_cell(search, outcome) or (n + 1, 0))[0] - 1
        for outcome in (yield from repeat(trial, range(trials), bounds(1)))
    ]
    low, high = median_range(levels)
    return _claim(int(low), None if high is None else int(high), copies, trials)


def _claim(low: int, high: int | None, copies: int, trials: int) -> Claim:
    """N^k is within a factor of 4 of 2^m, for an m known to lie in [low, high]."""
    lower = _root(1 << max(0, low - 2), copies)
    lower += lower**copies < 1 << max(0, low - 2)
    upper = None if high is None else _root(4 << high, copies)
    parameters = {"copies": copies, "trials": trials}
    if low != high:
        return cut_short(bounds(lower, upper))._replace(parameters=parameters)
    estimate = Fraction(_root(1 << low + copies * _ROOT_BITS, copies), 1 << _ROOT_BITS)
    return Claim("approximate", estimate, lower, upper, parameters=parameters)


def _root(value: int, degree: int) -> int:
    """The integer part of the root, by Newton's method from above."""
    root = 1 << -(-value.bit_length() // degree)
    while (better := ((degree - 1) * root + value // int(root ** (degree - 1))) // degree) < root:
        root = better
    return root
