"""Revision 1 of `auto`: hashing, then Ganak when it stalls, and short XORs when both do.

Whether a route finishes in time can depend on its own randomness, so the two random routes split
delta. Hashing is one run of `sequential` throughout: a stalled trial is tried again with more
patience, and only its last outcome is passed on.
"""

from __future__ import annotations

from collections.abc import Callable

from mccore.base.questions import Cell
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Family, Outcome, Trial
from mccore.methods.cells import with_ganaks_caveat
from mccore.methods.hashes import boost_of
from mccore.methods.planning import (
    NOTHING,
    Claim,
    Need,
    Planning,
    Problem,
    bounds,
    cut_short,
    doubling_search,
    exact,
)
from mccore.methods.superseded import sequential_1 as sequential
from mccore.methods.superseded.exact_1 import WHOLE_FORMULA
from mccore.statistics.confidence import Bet, ConfidenceSequence

_HASHING_SHARE = 0.9
_CLAUSES_A_SECOND = 10_000  # a large formula is slow to solve even where hashing suits it
_GANAK_PATIENCE = 6.0  # it spends seconds on its decomposition, even of a small formula
_GROWTH = 4
_SHORT_PATIENCE = 0.25
_SHORT_DEGREE = 3
_SHORT_TRIALS = 8


def check(settings: Settings) -> None:
    sequential.check(settings)


def plan(problem: Problem, settings: Settings) -> Planning[Claim]:
    hashing = sequential.plan(problem, settings._replace(delta=settings.delta * _HASHING_SHARE))
    limit = settings.time_limit or 1e99
    patience = min(1 + problem.clauses / _CLAUSES_A_SECOND, limit / 5)
    ganak_patience = min(_GANAK_PATIENCE, limit / 3)
    short = NOTHING
    tried_short = ganak_is_out = False
    need = next(hashing)

    def proved(other: Claim | None = None) -> Claim:
        return _intersect(need.proved, other or short)

    def at_limit(outcome: Outcome, waited: float) -> bool:
        """Whether the user's limit, and not our patience, stopped the trial."""
        return outcome.stopped != "time" or waited >= (settings.trial_time_limit or 1e99)

    while True:
        outcome = yield need._replace(proved=proved(), patience=patience)
        hashing_is_out = bool(outcome.stopped) and at_limit(outcome, patience)
        if outcome.stopped:
            # With hashing out, Ganak gets a second try of any length, once there are bounds.
            for waited in (ganak_patience, None) if hashing_is_out else (ganak_patience,):
                if not ganak_is_out:
                    counted = yield Need(WHOLE_FORMULA, proved(), patience=waited)
                    if not counted.stopped:
                        found = exact(counted.models)._replace(route="ganak")
                        return with_ganaks_caveat(found, WHOLE_FORMULA.question, counted.models)
                    ganak_is_out = waited is None or at_limit(counted, waited)
                if not tried_short:
                    delta, tried_short = settings.delta * (1 - _HASHING_SHARE), True
                    short = yield from _short_xors(problem, delta, proved)
            if not hashing_is_out:
                patience, ganak_patience = patience * _GROWTH, ganak_patience * _GROWTH
                continue
        try:
            need = hashing.send(outcome)
        except StopIteration as end:
            claim: Claim = end.value
            if claim.finished:
                return claim._replace(route="hashing")
            return cut_short(_intersect(claim, short), claim.reason)


def _intersect(hashed: Claim, short: Claim) -> Claim:
    lower = max(hashed.lower or 0, short.lower or 0)
    upper = min((c.upper for c in (hashed, short) if c.upper is not None), default=None)
    route = "short-xors" if (short.lower or 0) > (hashed.lower or 0) else "hashing"
    return bounds(lower, upper)._replace(route=route)


def _short_xors(
    problem: Problem, delta: float, proved: Callable[[Claim], Claim]
) -> Planning[Claim]:
    """Bounds from the highest level at which very short XORs leave models that are easy to find."""
    n = problem.support
    sequence = ConfidenceSequence(delta, problem.models_seen, 1 << n)

    def so_far() -> Claim:
        return bounds(sequence.lower, sequence.upper) if sequence.lower else NOTHING

    def cell(stream: str, level: int, cutoff: int) -> Trial[Cell]:
        family = Family("ldpc", _SHORT_DEGREE) if level > 2 * _SHORT_DEGREE else DENSE
        return Trial(Cell(level, cutoff, family), stream)

    def has_models(level: int) -> Planning[bool]:
        outcome = yield Need(cell("short-pilot", level, 4), proved(NOTHING), 1, _SHORT_PATIENCE)
        return outcome.models == 4

    level = yield from doubling_search(n, has_models)
    if not level:
        return NOTHING
    trial, least = cell("short", level, 32), max(2, 1 << level >> 2)
    boost = boost_of(trial, n, least)
    bet = Bet(
        level, 0.5, 0.5 if boost < 2 else 0, boost=min(boost, 2), valid_from=least, linear=True
    )
    for number in range(_SHORT_TRIALS):
        need = Need(trial._replace(number=number), proved(so_far()), _SHORT_TRIALS - number)
        outcome = yield need._replace(patience=_SHORT_PATIENCE)
        sequence.add(
            bet, outcome.models, not outcome.stopped and outcome.models < trial.question.cutoff
        )
    return so_far()
