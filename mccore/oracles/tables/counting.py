"""The oracle of `tables`: a formula goes in, and a forecast, a count or marginals come out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

from mccore.base import questions as q
from mccore.base.digits import shorten
from mccore.base.formula import Prepared
from mccore.base.trials import Trial
from mccore.oracles import binary
from mccore.oracles.inputs import Inputs
from mccore.oracles.structure import Open
from mccore.oracles.tables.arithmetic import Underflow
from mccore.oracles.tables.elimination import FLOATS, count_slices, first_tables
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.planning import ANNEALED, Plans, plans_for, set_up_process
from mccore.oracles.tables.schedule import Schedule

_MILLION = 10**6
_AT_ONCE = 100 * _MILLION  # a count of so little work is not worth a trial of its own
_DIGITS_WORK = 8  # for each multiplication of Python's integers
_MARGINALS_WORK = 3  # over a count's
_WORTH_CUTTING = 100  # the work, over the effort. With more, a better order is sure to be sought.
_OUT_OF_REACH = 10**7 * _MILLION
TOO_FAR_APART = "the weights are too far apart for any float"

Question = q.Ordering | q.Annealing | q.Eliminate | q.Digits | q.TableMarginals


def answer(inputs: Inputs, trial: Trial[Question]) -> q.Ordered | q.Summed | q.Marginals:
    """The trial's stream says whether it serves marginals, samples or a count."""
    set_up_process()
    question, use = trial.question, trial.stream
    for_models = use in (q.TALLY, q.TRYOUT)
    formula = inputs.formula.whole or inputs.formula
    if isinstance(question, q.Ordering | q.Annealing):
        is_annealed = isinstance(question, q.Annealing)
        plans = plans_for(formula, None if is_annealed else question.effort * _MILLION, for_models)
        attempt = ANNEALED + question.effort if is_annealed else plans.best_attempt
        return _ordered(formula, plans, attempt, question, use)
    plans = plans_for(formula, None, for_models)
    schedule = plans.schedule(question.attempt)
    assert schedule
    schedule.cut(1 << question.widest, keeps_all=for_models)
    if isinstance(question, q.TableMarginals):
        return _marginals(formula, plans, schedule, trial.number)
    counted = _count(plans, schedule, trial.number, whole=isinstance(question, q.Digits))
    return q.Summed(*counted, schedule.pieces)


def _ordered(
    formula: Prepared, plans: Plans, attempt: int, question: q.Ordering | q.Annealing, use: str
) -> q.Ordered:
    if not plans.open:
        return q.Ordered(lower=0, upper=0)
    if (attempt >= ANNEALED and plans.network.hidden) or not (schedule := plans.schedule(attempt)):
        return q.Ordered()
    work, overhead = schedule.work(), schedule.overhead
    if work - overhead > _WORTH_CUTTING * question.effort * _MILLION and (
        question.effort < q.LAST_EFFORT or work > _OUT_OF_REACH
    ):
        return q.Ordered(attempt, 0, work // _MILLION)
    if use == q.TRYOUT:  # samples are drawn from tables that are not sliced
        fits = schedule.fits(1 << question.widest)
        return q.Ordered(attempt, int(fits), 1 + work // _MILLION)
    if not schedule.cut(1 << question.widest, keeps_all=use == q.TALLY):
        return q.Ordered()
    work, pieces = schedule.work(), schedule.pieces
    products = sum(schedule.size(step.kept | step.summed) for step in schedule.steps)
    digits_work = work + _DIGITS_WORK * products
    all_work = work * (_MARGINALS_WORK if use == q.TALLY else 1)
    ordered = q.Ordered(attempt, pieces, 1 + all_work // _MILLION, digits_work // _MILLION)
    # A trial of its own would have to find the tables and the schedule again.
    repeated = plans.finding_work + question.effort * _MILLION * (attempt >= ANNEALED)
    if pieces > 1 or work > _AT_ONCE + 2 * (repeated + overhead):
        return ordered
    if use == q.TALLY:
        found = _marginals(formula, plans, schedule, 0)
        if not found.satisfiable:
            return ordered._replace(lower=0, upper=0)
        return ordered._replace(chances=found.chances, places=found.places)
    whole = not formula.weighted and digits_work <= 2 * work + _AT_ONCE // 10
    lower, upper = _count(plans, schedule, 0, whole)
    return ordered._replace(lower=lower, upper=upper)


def _slices(schedule: Schedule, piece: int) -> range:
    return range(piece, schedule.size(schedule.sliced), schedule.pieces)


def _count(plans: Plans, schedule: Schedule, piece: int, whole: bool) -> q.Counted:
    assert plans.open
    network, slices = plans.network, _slices(schedule, piece)
    if whole:
        sums = count_slices(network, schedule, slices, FLOATS[0], whole=True)
        count = plans.open.factor * sum(top for top, _ in sums)
        return q.Counted(count, count)
    for kind in FLOATS:
        with suppress(Underflow):
            return total_of(
                plans.network,
                plans.open,
                schedule,
                count_slices(network, schedule, slices, kind, whole=False),
            )
    raise Underflow(TOO_FAR_APART)


def total_of(
    network: Network, rest: Open, schedule: Schedule, sums: Iterable[binary.Binary]
) -> q.Counted:
    top, exponent = binary.total(sums)
    value = top * int(math.ldexp(network.mantissa, 53)), exponent + network.exponent - 53
    return binary.bounded(value, rest.factor, network.roundings + schedule.roundings)


def _marginals(formula: Prepared, plans: Plans, schedule: Schedule, piece: int) -> q.Marginals:
    from mccore.oracles.models.chances import marginals_from
    from mccore.oracles.tables.beliefs import Beliefs

    assert plans.open
    for kind in FLOATS:
        with suppress(Underflow):
            beliefs = Beliefs(
                plans.network, schedule, _slices(schedule, piece), first_tables(plans.network, kind)
            )
            if not (
                weight := sum(total_of(plans.network, plans.open, schedule, beliefs.sums)) // 2
            ):
                return q.Marginals(complete=True, satisfiable=False)
            return marginals_from(beliefs.pairs(formula, plans.open))._replace(
                weight=shorten(weight, up=False)
            )
    raise Underflow(TOO_FAR_APART)
