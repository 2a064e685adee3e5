"""MBound and Hybrid-MBound (Gomes, Sabharwal and Selman): t cells go in, and bounds come out.

Each cell is the formula with s random XORs, which keep one model in 2^s on average. MBound asks
only whether the cells have a model: if most do, N is hardly far below 2^s. The hybrid counts them.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction

from mccore.base.errors import InputError
from mccore.base.questions import Cell, ExactCell
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Trial
from mccore.methods import frequency, hybrid_pilot, levels
from mccore.methods.cells import CountedCell, count_cell, few_models, with_ganaks_caveat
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
from mccore.statistics.tails import binomial_tail, cantelli

_PILOT_TRIALS = 4
SEARCH_FAILURES = 64  # the levels that may fail in a search; each has its own share of delta
_SEARCH_PACK = 4
_MOST_EXACT_TRIALS = 100_000  # beyond this, rounding could spoil the binomial tail
_MOST_SCANNED_TRIALS = 500
_HYBRID_CELL_BITS = 5
_HYBRID_LISTED = 512  # Ganak is slow on many XORs, where a SAT solver lists the few models at once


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


def _scaled(value: Fraction | int, level: int, slack: float) -> Fraction:
    """value x 2^(level + slack), rounded outwards where the slack is no integer."""
    power = Fraction(2**slack) * (1 if slack == int(slack) else 1 + Fraction(slack) / 10**14)
    return value * power * (1 << level)


def _vote(
    trial: Trial,
    trials: int,
    majority: int,
    proved: Claim,
    patience: float | None = None,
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
        outcome = yield Need(trial._replace(number=number), proved, batch, patience)
        full += outcome.models
        empty += not outcome.models and not outcome.stopped
        stopped += not outcome.models and bool(outcome.stopped)
    return Votes(full, empty, stopped)


def verdict(trial: Trial, n: int, settings: Settings, trials: int, votes: Votes) -> Claim:
    """Algorithm 1's answer. No N makes both bounds wrong, so each may spend all of delta."""
    alpha, majority = settings.alpha or 1, majority_of(trials, settings.deviation)
    if votes.full >= majority:
        claim = bounds(math.floor(_scaled(1, trial.rows, -alpha)) + 1)
    elif votes.empty >= majority and not settings.lower_only:
        too_many = math.ceil(_scaled(1, trial.rows, alpha))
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


def _best_bound(problem: Problem, settings: Settings, trials: int) -> Planning[Claim]:
    if settings.trials or settings.alpha or settings.deviation != Settings().deviation:
        return highest_level(problem, settings, trials)
    return frequency.Search(problem, settings).run()


def plan(
    problem: Problem,
    settings: Settings,
    search: Callable[[Problem, Settings, int], Planning[Claim]] = _best_bound,
) -> Planning[Claim]:
    """Algorithm 1, at the given level or at the best one that a search can find."""
    n, trials = problem.support, _trials(settings)
    if settings.level is None:
        claim = yield from search(problem, settings, trials)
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

    def test(trial: Trial, patience: float | None) -> Planning[tuple[bool, Votes]]:
        nonlocal proved
        votes = yield from _vote(trial, trials, majority, proved, patience, searching=True)
        if votes.full >= majority or not proved.lower:
            proved = verdict(trial, n, settings._replace(lower_only=True), trials, votes)
        return votes.full >= majority, votes

    if not settings.trials:
        yield from levels.search(settings, n, "mbound-search", test, SEARCH_FAILURES, insist=True)
        return proved
    # The user's trials may need all of delta, which allows one failure. A pilot shows the way.
    found = yield from _pilot(n, settings, trials, majority)
    for level in levels.rungs(found.level, n):
        if not (yield from test(cell(found.settings, n, "mbound", level), None))[0]:
            break
    return proved


def _pilot(n: int, settings: Settings, trials: int, majority: int) -> Planning[Found]:
    """A high level at which `majority` of `trials` cells had a model. It proves nothing."""

    def test(trial: Trial, patience: float | None) -> Planning[tuple[bool, Votes]]:
        votes = yield from _vote(trial, trials, majority, NOTHING, patience, searching=True)
        return votes.full >= majority, votes

    return levels.search(settings, n, "mbound-pilot", test, SEARCH_FAILURES)


def hybrid_lower_error(mode: str, trials: int, alpha: float) -> float:
    """Theorem 3."""
    single = float(2**-alpha)
    some = -math.expm1(trials * math.log1p(-single))
    return {"conservative": single**trials, "moderate": single, "aggressive": some}[mode]


def hybrid_upper_error(mode: str, trials: int, alpha: float, relative_variance: float) -> float:
    """The chance that all cells, their mean or some cell is at most mu / 2^alpha."""
    gap = 1 - 2**-alpha
    if mode == "moderate":
        return cantelli(relative_variance / trials, gap)
    single = cantelli(relative_variance, gap)
    return single**trials if mode == "conservative" else trials * single


def _lower_share(settings: Settings) -> float:
    return 1 if settings.lower_only else 0.5


def _hybrid_size(settings: Settings) -> tuple[int, float]:
    """t and alpha, such that the lower bound spends at most its share of delta."""
    budget, trials = settings.delta * _lower_share(settings), settings.trials or 3
    if settings.mode == "conservative" and not settings.trials:
        trials = math.ceil(math.log2(1 / budget) / (settings.alpha or 1))
    fitting = (a for a in range(1, 500) if hybrid_lower_error(settings.mode, trials, a) <= budget)
    return trials, settings.alpha or next(fitting, 500)


def check_hybrid(settings: Settings) -> None:
    check_size(settings, settings.trials or 0)
    trials, alpha = _hybrid_size(settings)
    check_size(settings, trials)
    error = hybrid_lower_error(settings.mode, trials, alpha)
    would_fit = error <= settings.delta and settings.revision != 1
    hint = "half is kept for the upper bound, so set lower_only, " * would_fit
    check_error(error, settings.delta, _lower_share(settings), hint)


def cell_below(found: Found, n: int) -> ExactCell:
    """The hybrid's, from the highest level at which a pilot's cells had a model."""
    return _counted(found.settings, n, max(0, found.level - _HYBRID_CELL_BITS))


def _counted(settings: Settings, n: int, level: int) -> ExactCell:
    return ExactCell(level, _HYBRID_LISTED, cell(settings, n, "", level).family)


def pilot_of_lengths(problem: Problem, settings: Settings) -> Planning[ExactCell]:
    n = problem.support
    if not settings.lower_only and settings.hash in (None, "fixed-length"):
        # Shorter XORs than the default would seldom allow an upper bound.
        settings = settings._replace(length=cell(settings, n, "", 1).family.parameter)
    return cell_below((yield from _pilot(n, settings, _PILOT_TRIALS, _PILOT_TRIALS)), n)


def _hybrid_pilot(problem: Problem, settings: Settings) -> Planning[CountedCell]:
    """Bands allow no upper bound, so only a run for the lower one may take them."""
    chosen = None
    if settings.lower_only and frequency.is_open(settings):
        chosen = yield from hybrid_pilot.choose_cell(problem, settings)
    return chosen or (yield from pilot_of_lengths(problem, settings))


def _statistics(mode: str, counts: Sequence[int]) -> tuple[Fraction | int, Fraction | int]:
    """What the lower and the upper bound are scaled from."""
    if mode == "moderate":
        return Fraction(sum(counts), len(counts)), Fraction(sum(counts), len(counts))
    return (min(counts), max(counts)) if mode == "conservative" else (max(counts), min(counts))


def plan_hybrid(
    problem: Problem,
    settings: Settings,
    pilot: Callable[[Problem, Settings], Planning[CountedCell]] = _hybrid_pilot,
    early_bounds: bool = True,
) -> Planning[Claim]:
    """Algorithm 2. The upper bound is dropped if it needs more than its half of delta."""
    if claim := (yield from few_models(problem, 1)):
        return claim
    n, (trials, alpha) = problem.support, _hybrid_size(settings)
    if settings.level is None:
        counted = yield from pilot(problem, settings)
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
        lower = max(math.floor(_scaled(low, trial.rows, -alpha)) + 1, problem.models_seen)
        claim = with_ganaks_caveat(bounds(lower), counted, max(counts))
        return claim._replace(parameters=parameters(trial, trials, alpha))

    # Part of a cell serves a lower bound, so the cells share the time that a pilot leaves.
    shared = settings.lower_only and settings.time_limit
    is_piloted_list = not settings.level and isinstance(counted, ExactCell)
    list_patience = shared / (3 * trials) if shared else None
    patience = shared / trials if shared and not is_piloted_list else list_patience
    counts, stopped, proved = [0] * trials, False, NOTHING  # a cell that has not run counts as 0
    for number in range(trials):
        need = Need(trial._replace(number=number), proved, trials - number, patience)
        counts[number], was_stopped = yield from count_cell(need, list_patience)
        stopped |= was_stopped
        if early_bounds and number % pack_size(trials) == 0:
            proved = lower_bound(counts)
    claim = lower_bound(counts)
    if stopped or settings.lower_only:
        return cut_short(claim) if stopped else claim
    lower = claim.lower or 1
    variance = max(min(1 << level, lower << 300) / lower, 1e-300)
    variance += boost_of(trial, n, lower) - 1
    if hybrid_upper_error(settings.mode, trials, alpha, variance) > settings.delta / 2:
        return claim._replace(
            reason="the cells are too small or the XORs too short for an upper bound"
        )
    high = _statistics(settings.mode, counts)[1]
    return claim._replace(upper=math.ceil(_scaled(high, level, alpha)) - 1)
