"""F2 (Achlioptas, Hammoudeh and Theodoropoulos): lower bound, upper bound, then estimate."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

from mccore.base.digits import abbreviate
from mccore.base.questions import Cell, Sweep
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.cells import few_models
from mccore.methods.hashes import boost_of, family_at, needs_padding, with_odd_degree
from mccore.methods.planning import (
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    check_size,
    cut_short,
    doubling_search,
    pack_size,
    repeat,
    tolerance,
)

_FEW = 16
_BALLPARK_TRIALS = 3
_SHARE_OF_EACH_BOUND = 0.1  # of delta, where an estimate follows


def check(settings: Settings) -> None:
    check_size(settings, 16 * math.log(2 / settings.delta))


def check_estimate(settings: Settings) -> None:
    check(settings)
    check_size(settings, 0, 24 + 24 / settings.epsilon)


def plan_lower(problem: Problem, settings: Settings) -> Planning[Claim]:
    return _lower_bound(problem, settings, settings.delta)


def plan_bounds(problem: Problem, settings: Settings) -> Planning[Claim]:
    if settings.lower_only:
        return plan_lower(problem, settings)
    return _bounds(problem, settings, settings.delta / 2)


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    claim = yield from _bounds(problem, settings, settings.delta * _SHARE_OF_EACH_BOUND)
    if claim.status == "exact" or not claim.finished or (claim.upper or 0) < (claim.lower or 0):
        return claim
    theta = settings.delta * (1 - 2 * _SHARE_OF_EACH_BOUND)
    return (yield from _estimate(problem, settings, theta, claim))


def _at_least(trial: Trial, trials: int, proved: Claim) -> Planning[bool]:
    """Algorithm 1: whether N >= 2^level. A wrong yes has probability exp(-trials / 8)."""
    total = 0
    for number in range(trials):
        left = trials - number
        if total >= 2 * trials or total + 4 * left < 2 * trials:
            break
        total += (yield Need(trial._replace(number=number), proved, left)).models
    return total >= 2 * trials


def _lower_bound(problem: Problem, settings: Settings, delta: float) -> Planning[Claim]:
    if claim := (yield from few_models(problem, _FEW)):
        return claim
    n, lower = problem.support, max(_FEW, problem.models_seen)

    tests = 0

    def test(stream: str, level: int, trials: int) -> Planning[bool]:
        family = family_at("ldpc", with_odd_degree(settings), n, level)
        trial = Trial(Cell(level, cutoff=4, family=family), stream, pack=min(trials, 8))
        return _at_least(trial, trials, bounds(lower))

    def certify(level: int) -> Planning[bool]:
        nonlocal lower, tests
        tests += 1
        share = delta / (tests * (tests + 1))  # these sum to delta
        if certified := (yield from test("f2-lower", level, math.ceil(8 * math.log(1 / share)))):
            lower = 1 << level
        return certified

    ballpark = yield from doubling_search(n, lambda m: test("ballpark", m, _BALLPARK_TRIALS))
    yield from doubling_search(n, certify, start=ballpark, bottom=lower.bit_length() - 1)
    return bounds(lower)


def _bounds(problem: Problem, settings: Settings, delta: float) -> Planning[Claim]:
    """The lower bound, then Algorithm 2. Each may fail with probability `delta`."""
    claim = yield from _lower_bound(problem, settings, delta)
    if claim.status == "exact" or not claim.finished or not claim.lower:
        return claim
    n, lower = problem.support, claim.lower
    level = lower.bit_length() - 1
    cell = Cell(level, settings.max_cell_size, family_at("ldpc", settings, n, level))
    trial = Trial(cell, "f2-upper", pack=8, padded=needs_padding(cell.family, n, level))
    boost = boost_of(trial, n, lower, settings.boost)
    trials = 8 * (boost + 1) * math.log(1 / delta)
    claim = claim._replace(parameters={"boost": round(min(boost, 1e300), 4)})
    if trials > settings.max_trials:
        reason = (
            f"with Boost {boost:.3g} the upper bound needs {trials:.3g} trials, over max_trials"
        )
        return cut_short(claim, reason)
    total, trials = 0, math.ceil(trials)
    for number in range(trials):
        pack = max(trial.pack, pack_size(trials))
        outcome = yield Need(trial._replace(number=number, pack=pack), claim, trials - number)
        if outcome.stopped or outcome.models >= cell.cutoff:
            return cut_short(
                claim, "the upper bound needs complete counts, and a limit cut one off"
            )
        total += outcome.models
    upper = (total << level + 1) // (trials << trial.padded)
    return claim._replace(upper=upper)


def estimate_size(error: Fraction, theta: float, boost: float) -> tuple[int, int]:
    """Lines 10 to 12: the cutoff b and the trials t for a relative `error` (the paper's delta)."""
    largest_mean = 8 / error  # xi
    excess = Fraction(min(boost, 1e100)) - 1
    cutoff = math.ceil(largest_mean + 2 * (largest_mean + largest_mean**2 * excess))
    return cutoff, math.ceil(Fraction(2 * cutoff**2, 9) * Fraction(math.log(5 / theta)))


def _estimate(problem: Problem, settings: Settings, theta: float, known: Claim) -> Planning[Claim]:
    assert known.lower is not None and known.upper is not None
    n = problem.support
    error = min(Fraction(1, 3), 1 - 1 / tolerance(settings.epsilon))
    lower, few = known.lower, math.ceil(4 / error)
    if lower < few:
        if small := (yield from few_models(problem, few)):
            return small if small.finished else cut_short(known)
        lower = few
    rows = min(n, (max(known.upper, lower) - 1).bit_length())
    family = family_at("ldpc", settings, n, rows)
    padded = needs_padding(family, n, rows)
    lowest = math.floor(error * (lower << padded) / 4).bit_length() - 1
    sweep = Sweep(rows, cutoff=0, lowest_level=lowest, family=family)  # its cutoff needs Boost
    trial = Trial(sweep, "f2-estimate", padded=padded)
    boost, most = 1.0, min(settings.f2_trials, settings.max_trials)
    for level in range(lowest, max(lowest, rows + trial.padded - 2) + 1):
        if estimate_size(error, theta, boost)[1] <= most:
            # The proof needs B only at N itself, so the lower bound may replace a smaller 2^i.
            least = max(lower, 1 << level >> trial.padded)
            boost = max(boost, boost_of(trial, n, least, settings.boost, level))
    cutoff, trials = estimate_size(error, theta, boost)
    known = known._replace(
        parameters={"boost": round(min(boost, 1e300), 4), "trials": min(trials, 10**18)}
    )
    if trials > most:
        reason = (
            f"the estimate needs at least {abbreviate(trials)} trials, over f2_trials or "
            "max_trials; method sequential with hash ldpc needs far fewer"
        )
        return cut_short(known, reason)

    trial = trial._replace(question=sweep._replace(cutoff=cutoff), pack=pack_size(trials))
    totals: Counter[int] = Counter()
    for outcome in (yield from repeat(trial, range(trials), known)):
        if outcome.stopped:
            return cut_short(known)
        totals.update(outcome.counts)
    full = [level for level, total in totals.items() if total >= trials * (1 - error) * 4 / error]
    if not full:
        return known._replace(reason="failure: no level had large enough cells")
    estimate = Fraction(totals[max(full)] << max(full), trials << trial.padded)
    interval = math.ceil(estimate / (1 + error)), math.floor(estimate / (1 - error))
    return Claim("approximate", estimate, *interval, parameters=known.parameters)
