"""The frame that ApproxMC and FlexMC share: the median of t searches in nested dense hashes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from mccore.base.questions import Search
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.cells import few_models, first_small_cell
from mccore.methods.planning import (
    Claim,
    Need,
    Planning,
    Problem,
    around,
    bounds,
    repeat,
    tolerance,
)
from mccore.statistics.tails import binomial_tail


class Parameters(NamedTuple):
    threshold: int  # thresh: a cell is small if it has fewer models
    trials: int  # t
    round_to: float = 0.0  # rnd: a smaller count becomes this
    always_round: bool = False  # a larger one too


def median_error(trials: int, too_low: float, too_high: float) -> float:
    """The chance that the median of an odd number of trials errs, given pL and pU."""
    most = (trials + 1) // 2
    return binomial_tail(trials, too_low, most) + binomial_tail(trials, too_high, most)


def least_trials(too_low: float, too_high: float, delta: float) -> int:
    return next(t for t in count(1, 2) if median_error(t, too_low, too_high) <= delta)


def median_range(
    values: Sequence[Fraction | int | None],
) -> tuple[Fraction | int, Fraction | int | None]:
    """Where the median can lie if each None could be any value. No trial is ever dropped."""
    known = sorted(value for value in values if value is not None)
    middle, unknown = len(values) // 2, len(values) - len(known)
    low = known[middle - unknown] if middle >= unknown else 0
    return low, known[middle] if middle < len(known) else None


def run(problem: Problem, settings: Settings, parameters: Parameters) -> Planning[Claim]:
    n = problem.support
    if claim := (yield from few_models(problem, parameters.threshold)):
        return claim
    proved = bounds(parameters.threshold)
    search = Search(rows=n, cutoff=parameters.threshold, first_level=n)
    outcomes = [(yield Need(Trial(search, "median"), proved))]
    # Where a search starts changes its cost, and not its answer.
    search = search._replace(first_level=(first_small_cell(search, outcomes[0]) or (n, 0))[0])
    outcomes += yield from repeat(Trial(search, "median"), range(1, parameters.trials), proved)

    estimates: list[Fraction | int | None] = []
    for outcome in outcomes:
        if outcome.stopped:
            estimates.append(None)
        elif small := first_small_cell(search, outcome):
            level, models = small
            rounded = max(0 if parameters.always_round else models, parameters.round_to)
            estimates.append(Fraction(rounded) * (1 << level))
        else:
            estimates.append(1 << n)
    claim = around(*median_range(estimates), tolerance(settings.epsilon))
    return claim._replace(
        parameters={"threshold": parameters.threshold, "trials": parameters.trials}
    )
