"""Method `sequential`: fresh cells feed a confidence sequence until it is narrow enough.

A `Problem` and settings go in, and a `Claim` about the count N comes out. A random XOR keeps about
half of the models, so the cell of those that obey m XORs holds N / 2^m on average. A first search,
the pilot, finds an m at which cells are small enough to list. Then each trial draws new XORs,
counts its cell and narrows an interval for N (statistics/confidence.py). The interval holds at all
times, so the method may stop as soon as it is narrow enough.

With weights, the cells are those of the evened formula (prepare/evening.py), and a model counts as
its weight over t, the most that any can weigh. The constants here only affect speed. Levels and
bets never depend on delta, so a run at a lower delta begins with the same trials.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from mccore.base.digits import FIXED_POINT
from mccore.base.questions import Cell, Climb, Listed, Listing, Surveyed, Weighed
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Outcome, Trial
from mccore.methods.cells import first_small_cell
from mccore.methods.hashes import boost_of, family_at, needs_padding, with_odd_degree
from mccore.methods.planning import (
    NOTHING,
    STOPPED,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    check_size,
    conclude,
    cut_short,
    doubling_search,
    exact,
    tolerance,
)
from mccore.methods.shapes import WEIGHT_SURVEY, Shape, shapes_of, unsurveyed
from mccore.statistics.confidence import Bet, ConfidenceSequence

_PILOT_CUTOFF = 6
_STAKE = 0.75
_CUTOFF_OVER_MEAN = 5
_SINGLE_JOBS = 128  # later trials come in packs
_LEAST_TRIALS_FOR_BOUNDS = 32


class _Observed(NamedTuple):
    bits: int  # its level, less one if the formula was padded
    size: Fraction | int  # its models, or with weights their total weight over t
    models: int


def check(settings: Settings) -> None:
    mean = cell_target(settings.epsilon)
    check_size(settings, trials_needed(bet_on(0, mean, settings.epsilon), mean, settings))


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    shape = unsurveyed(problem)
    if problem.weighted:
        survey = (yield Need(WEIGHT_SURVEY, NOTHING)).read(Surveyed)
        if not survey:
            return cut_short(NOTHING)
        shape = shapes_of(survey)[0]
    return (yield from hash_cells(shape, problem.models_seen, settings))


def hash_cells(shape: Shape, seen: int, settings: Settings, hint: int = 0) -> Planning[Claim]:
    """N is at least `seen`. A `hint` at N, from trials of another method, replaces the pilot."""
    weighted = shape.weighted
    n, factor = shape.evened_support or shape.support, tolerance(settings.epsilon)
    unit = Fraction(shape.heaviest, 1 << FIXED_POINT) if weighted else 1  # t
    sequence = ConfidenceSequence(settings.delta, seen, shape.most, settings.lower_only)
    pool: list[_Observed] = []  # since the last pilot
    estimate = Fraction(hint) / unit if hint else None  # of N / t
    fullness = Fraction(1, 3) if weighted else Fraction(1)  # a model's mean weight over t
    number = 0

    def proved() -> Claim:
        informed = sequence.lower or sequence.upper < shape.most
        claim = bounds(sequence.lower, sequence.upper) if informed else NOTHING
        best = _pooled_mean(pool) if any(cell.size for cell in pool) else estimate
        return claim._replace(guess=round(best * unit) if best else None)

    while True:
        if estimate is None:
            pool = []
            found = yield from _pilot(shape, number, settings, proved())
            if isinstance(found, Claim):
                return found
            estimate, fullness = found[0] * found[1], found[1]

        estimate = min(max(estimate, Fraction(max(seen, 1)) / unit), Fraction(1 << n))
        trial, bet, mean = _next_cells(shape, estimate, fullness, unit, settings)
        level, cutoff = trial.question.level, trial.question.cutoff
        if level == 0:
            claim = yield from _whole(shape, cutoff, proved())
            sequence.lower = max(sequence.lower, claim.lower or 0)
            if claim.status == "exact":
                return claim
            if not claim.finished or (claim.lower or 0) <= seen:
                return cut_short(proved())
            seen = claim.lower or 0
            continue

        needed = trials_needed(bet, mean, settings)
        if number >= _LEAST_TRIALS_FOR_BOUNDS and not settings.lower_only:
            if needed > settings.max_trials:
                reason = f"with Boost {bet.boost:.3g}, epsilon is out of reach within max_trials"
                return cut_short(proved(), reason)
            if sequence.valid_from > estimate * unit * factor**2:
                return cut_short(
                    proved(), "an early estimate was too high for Boost; try another seed"
                )
        at_level: list[Outcome] = []
        end = max(2, 4 * number)
        while number < end:
            if number >= settings.max_trials:
                return cut_short(proved(), f"max_trials ({number}) ran without reaching epsilon")
            pack = 1 if number < _SINGLE_JOBS else 32
            batch = math.ceil(min(end - number, max(2, number / 4, 1.4 * needed - number)))
            outcome = yield Need(trial._replace(number=number, pack=pack), proved(), batch)
            number += 1
            size = _size(outcome, weighted)
            sequence.add(bet, float(size), not outcome.stopped and outcome.models < cutoff)
            at_level.append(outcome._replace(witnesses=()))
            pool.append(_Observed(level - trial.padded, size, outcome.models))
            pooled = _pooled_mean(pool) * unit
            if settings.lower_only:
                if number > 1 and 0 < pooled <= sequence.lower * factor:
                    return bounds(sequence.lower)._replace(guess=round(pooled))
            elif final := conclude(sequence.lower, sequence.upper, pooled, factor):
                return final
            if len(at_level) >= 6 and all(outcome.stopped for outcome in at_level[-6:]):
                return cut_short(proved(), STOPPED)
        # Only empty or only full cells say that the level is wrong, but not by how much.
        lost = {outcome.models for outcome in at_level} <= {0, cutoff}
        estimate = None if lost else _pooled_mean(pool)
        if weighted and (total := sum(cell.size for cell in pool)):
            fullness = Fraction(total) / sum(cell.models for cell in pool)


def _size(outcome: Outcome, weighted: bool) -> Fraction | int:
    """A cell's models, or their weight over t. A stopped trial has no weight, so it gets 0."""
    if weighed := outcome.read(Weighed):
        return Fraction(weighed.weight, 1 << FIXED_POINT)
    return 0 if weighted and outcome.stopped else outcome.models


def _whole(shape: Shape, cutoff: int, proved: Claim) -> Planning[Claim]:
    """List the formula's own models, with no hash: the exact count, or a lower bound."""
    if shape.weighted:
        outcome = yield Need(shape.place(Trial(Listing(most=cutoff))), proved)
        found, complete = outcome.read(Listed) or (0, False)
    else:
        outcome = yield Need(shape.place(Trial(Cell(level=0, cutoff=cutoff))), proved)
        found, complete = outcome.models, outcome.models < cutoff
    if outcome.stopped:
        return cut_short(bounds(found))
    return exact(found) if complete else bounds(found)


def _pilot(
    shape: Shape, number: int, settings: Settings, proved: Claim
) -> Planning[tuple[Fraction, Fraction] | Claim]:
    """From hashes of its own: roughly how many models there are, and their mean weight over t.

    It gives the final claim if there is nothing to hash.
    """
    n, weighted = shape.evened_support or shape.support, shape.weighted
    fullness = Fraction(1)

    def ask(trial: Trial) -> Planning[Outcome]:
        nonlocal fullness
        outcome = yield Need(shape.place(trial, weighted), proved)
        if (weighed := outcome.read(Weighed)) and weighed.listed:
            fullness = Fraction(max(1, weighed.weight), weighed.listed << FIXED_POINT)
        return outcome

    if settings.hash in (None, "dense"):
        search = Climb(n, _PILOT_CUTOFF, n)
        outcome = yield from ask(Trial(search, "pilot", number))
        if outcome.stopped:
            return cut_short(proved)
        level, count = first_small_cell(search, outcome) or (n, _PILOT_CUTOFF)
        if not level:
            return (yield from _whole(shape, _PILOT_CUTOFF, proved)) if weighted else exact(count)
        return Fraction(2 * count + _PILOT_CUTOFF - 1, 4) * (1 << level), fullness

    # Draw a new hash for each level. The more rows an LDPC or sparse hash has, the shorter they
    # are, so the first rows of one large hash would not behave like a small hash.
    def is_full(level: int) -> Planning[bool]:
        family = family_at(settings.hash or "dense", with_odd_degree(settings), n, level)
        trial = Trial(Cell(level, _PILOT_CUTOFF, family), "pilot", number)
        return (yield from ask(trial)).models == _PILOT_CUTOFF

    return Fraction(8 << (yield from doubling_search(n, is_full))), fullness


def cell_target(epsilon: float) -> float:
    return float(min(max(16 * (0.8 / epsilon) ** (2 / 3), 6), 256))


def _next_cells(
    shape: Shape, estimate: Fraction, fullness: Fraction, unit: Fraction | int, settings: Settings
) -> tuple[Trial[Cell], Bet, float]:
    """The trial, the bet and the predicted cell mean (u) for the next run of numbers."""
    n, weighted = shape.evened_support or shape.support, shape.weighted
    log_estimate = math.log2(estimate.numerator) - math.log2(estimate.denominator)
    rows = max(0, round(log_estimate - math.log2(cell_target(settings.epsilon))))
    family = family_at(settings.hash or "dense", settings, n, rows)
    padded = needs_padding(family, n, rows) and not weighted and not shape.part
    mean = max(float(estimate / (1 << rows - padded)), 1e-9)
    cutoff = math.ceil(_CUTOFF_OVER_MEAN * max(mean, 2))
    if weighted:
        cutoff = min(math.ceil(cutoff / fullness), settings.max_cell_size)
    trial = shape.place(Trial(Cell(rows, cutoff, family), "sequential", padded=padded), weighted)
    least = 0 if family == DENSE else max(2, int(estimate / 8))
    bet = bet_on(rows - padded, mean, settings.epsilon, boost_of(trial, n, least), least)
    if weighted:
        bits = shape.heaviest.bit_length() - FIXED_POINT
        scale = float(unit / Fraction(2) ** bits)
        bet = bet._replace(bits=rows + bits, unit=scale, valid_from=math.ceil(least * unit))
    return trial, bet, mean


def bet_on(bits: int, mean: float, epsilon: float, boost: float = 1, least: int = 0) -> Bet:
    """Stake against the candidates that are a factor of 1 + epsilon from the estimate."""
    bet = Bet(bits, 0, 0, boost=boost, valid_from=least, linear=bool(least))
    epsilon = min(epsilon, 4)
    low, high = mean / (1 + epsilon), mean * (1 + epsilon)
    up = _STAKE * (mean - low) / bet.deviation(low)
    if bet.linear:
        # The worst case would make the stake, and with it the lower bound, needlessly small.
        spread = bet._replace(boost=min(boost, 2)).deviation(mean) / low
        up = min(0.9, epsilon / (epsilon**2 + spread**2))
    return bet._replace(up=up, down=_STAKE * (high - mean) / bet.deviation(high))


def trials_needed(bet: Bet, mean: float, settings: Settings) -> float:
    """A forecast, from the factors of a cell that has exactly the predicted count."""
    factor = 1 + min(settings.epsilon, 4)
    growth = min(bet.too_small(mean, mean / factor), bet.too_large(mean, mean * factor))
    return math.log(2 / settings.delta) / math.log(growth) if growth > 1 else math.inf


def _pooled_mean(pool: Sequence[_Observed]) -> Fraction:
    top = max(cell.bits for cell in pool)
    total = Fraction(sum(cell.size for cell in pool))
    return total * (1 << top) / sum(1 << top - cell.bits for cell in pool)
