"""MBound (Gomes, Sabharwal and Selman): t cells go in, and a bound on the count N comes out.

Each cell is the formula with s random XORs, which keep one model in 2^s on average. MBound asks
only whether the cells have a model: if most do, N is hardly far below 2^s.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from fractions import Fraction

from mccore.base.errors import InputError
from mccore.base.questions import Cell
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Trial
from mccore.methods import frequency, levels
from mccore.methods.hashes import boost_of
from mccore.methods.levels import Found, Votes, cell, parameters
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
from mccore.statistics.tails import binomial_tail

SEARCH_FAILURES = 64  # the levels that may fail in a search; each has its own share of delta
_SEARCH_PACK = 4
_MOST_EXACT_TRIALS = 100_000  # beyond this, rounding could spoil the binomial tail
_MOST_SCANNED_TRIALS = 500


def error_bound(trials: int, deviation: float, alpha: float) -> float:
    """Definition 1's p(t, delta, alpha), from Chernoff's bound."""
    if deviation == 0.5:
        return float(2 ** (-alpha * trials))
    beta = 2**alpha * (0.5 + deviation) - 1
    return math.exp((beta - (1 + beta) * math.log1p(beta)) * trials / 2**alpha)


def majority_of(trials: int, deviation: float) -> int:
    return math.ceil(trials * (Fraction(1, 2) + Fraction(repr(deviation))))


def level_error(trials: int, deviation: float, alpha: float) -> float:
    """The chance that a majority of cells have a model although N <= 2^(s - alpha)."""
    chernoff = error_bound(trials, deviation, alpha)
    if trials > _MOST_EXACT_TRIALS:
        return chernoff
    return min(chernoff, binomial_tail(trials, 2**-alpha, majority_of(trials, deviation)))


def _trials(settings: Settings) -> int:
    share = settings.delta / (SEARCH_FAILURES if settings.level is None else 1)

    def enough(trials: int) -> bool:
        return level_error(trials, settings.deviation, settings.alpha or 1) <= share

    # A majority is rounded up, so the error falls in a sawtooth, and bisection can miss the least.
    scanned = filter(enough, range(1, _MOST_SCANNED_TRIALS))
    return settings.trials or next(scanned, 0) or bisect_left(range(1 << 60), True, 1, key=enough)


def check(settings: Settings) -> None:
    trials = _trials(settings)
    check_size(settings, trials)
    check_error(level_error(trials, settings.deviation, settings.alpha or 1), settings.delta)


def check_error(error: float, delta: float, share: float = 1, hint: str = "") -> None:
    if error > delta * share:
        raise InputError(
            f"these trials and alpha need a delta of {error / share * 1.001:.4g}, not {delta:g}; "
            f"{hint}raise delta or alpha, or leave trials and alpha to be computed"
        )


def scaled(value: Fraction | int, level: int, slack: float) -> Fraction:
    """value x 2^(level + slack), rounded outwards where the slack is no integer."""
    power = Fraction(2**slack) * (1 if slack == int(slack) else 1 + Fraction(slack) / 10**14)
    return value * power * (1 << level)


def _vote(
    trial: Trial,
    trials: int,
    majority: int,
    proved: Claim,
    time_limit: float | None = None,
    *,
    either_way: bool = False,
    searching: bool = False,
) -> Planning[Votes]:
    """Run cells until a majority of full ones is reached or out of reach.

    With `either_way`, a majority of empty ones is waited for too. When `searching`, many levels are
    tried and most that fail do so at once. So trials share jobs, and the first job runs alone.
    """
    trial = trial._replace(pack=max(pack_size(trials), _SEARCH_PACK if searching else 1))
    first_alone = searching or (majority == trials and not either_way)  # it may decide the vote
    full = empty = stopped = 0
    for number in range(trials):
        leading = max(full, empty) if either_way else full
        if leading >= majority or leading + trials - number < majority:
            break
        batch = 1 if first_alone and not number else majority - leading
        outcome = yield Need(trial._replace(number=number), proved, batch, time_limit)
        full += outcome.models
        empty += not outcome.models and not outcome.stopped
        stopped += not outcome.models and bool(outcome.stopped)
    return Votes(full, empty, stopped)


def verdict(trial: Trial, n: int, settings: Settings, trials: int, votes: Votes) -> Claim:
    """Algorithm 1's answer. No N makes both bounds wrong, so each may spend all of delta."""
    alpha, majority = settings.alpha or 1, majority_of(trials, settings.deviation)
    if votes.full >= majority:
        claim = bounds(math.floor(scaled(1, trial.rows, -alpha)) + 1)
    elif votes.empty >= majority and not settings.lower_only:
        too_many = math.ceil(scaled(1, trial.rows, alpha))
        boost = boost_of(trial, n, too_many)
        error = binomial_tail(trials, 1 - 1 / (boost + 2**-alpha), majority)
        if trial.family == DENSE or error <= settings.delta:
            claim = bounds(None, too_many - 1)
        else:
            reason = f"failure: cells were empty, but with Boost {boost:.3g} that bounds nothing"
            claim = NOTHING._replace(reason=reason)
    elif votes.stopped:
        claim = cut_short(NOTHING)
    else:
        claim = NOTHING._replace(reason=f"failure: {votes.full} of {sum(votes)} cells had a model")
    return claim._replace(parameters=parameters(trial, trials, alpha))


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    """Algorithm 1, at the given level or at the best one that a search can find."""
    n, trials = problem.support, _trials(settings)
    is_free = not (settings.trials or settings.alpha) and settings.deviation == Settings().deviation
    if settings.level is None and is_free:
        claim = yield from frequency.Search(problem, settings).run()
    elif settings.level is None:
        claim = yield from highest_level(problem, settings, trials)
    else:
        trial = cell(settings, n, "mbound", settings.level)
        majority = majority_of(trials, settings.deviation)
        votes = yield from _vote(
            trial, trials, majority, NOTHING, either_way=not settings.lower_only
        )
        claim = verdict(trial, n, settings, trials, votes)
    if claim.lower:
        return claim
    if not problem.models_seen:
        # The whole formula comes last: with XORs it can be easier to solve than without.
        whole = yield Need(Trial(Cell(level=0, cutoff=1)), claim)
        if not whole.models:
            return cut_short(claim) if whole.stopped else exact(0)
    if settings.level is None:  # no level passed, but a model is known
        return claim._replace(status="bounds", lower=max(1, problem.models_seen))
    return claim


def highest_level(problem: Problem, settings: Settings, trials: int) -> Planning[Claim]:
    """Test one level after another, and keep the highest that passes.

    A level that is too high either passes, with chance `level_error`, or fails. So a run that ends
    at its k-th failure errs with at most k times that chance, however it picks its levels.
    """
    n, majority, proved = problem.support, majority_of(trials, settings.deviation), NOTHING

    def test(trial: Trial, time_limit: float | None) -> Planning[tuple[bool, Votes]]:
        nonlocal proved
        votes = yield from _vote(trial, trials, majority, proved, time_limit, searching=True)
        if votes.full >= majority or not proved.lower:
            proved = verdict(trial, n, settings._replace(lower_only=True), trials, votes)
        return votes.full >= majority, votes

    if not settings.trials:
        yield from levels.search(settings, n, "mbound-search", test, SEARCH_FAILURES, insist=True)
        return proved
    # The user's trials may need all of delta, which allows one failure. A pilot shows the way.
    found = yield from pilot(n, settings, trials, majority)
    for level in levels.rungs(found.level, n):
        if not (yield from test(cell(found.settings, n, "mbound", level), None))[0]:
            break
    return proved


def pilot(n: int, settings: Settings, trials: int, majority: int) -> Planning[Found]:
    """A high level at which `majority` of `trials` cells had a model. It proves nothing."""

    def test(trial: Trial, time_limit: float | None) -> Planning[tuple[bool, Votes]]:
        votes = yield from _vote(trial, trials, majority, NOTHING, time_limit, searching=True)
        return votes.full >= majority, votes

    return levels.search(settings, n, "mbound-pilot", test, SEARCH_FAILURES)
