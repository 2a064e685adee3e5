"""The oracle of the route `tables`: a formula goes in, and a forecast or a count comes out."""

from __future__ import annotations

import math
from contextlib import suppress

from mccore.base.formula import Prepared
from mccore.base.questions import Counted, Digits, Eliminate, Ordered, Ordering, Summed
from mccore.base.trials import Trial
from mccore.oracles import binary
from mccore.oracles.inputs import Inputs
from mccore.oracles.tables.arithmetic import Underflow
from mccore.oracles.tables.elimination import FLOATS, count_slices
from mccore.oracles.tables.planning import Plans, plans_for
from mccore.oracles.tables.schedule import Schedule

_MILLION = 10**6
_AT_ONCE = 100 * _MILLION  # a count of so little work is not worth a trial of its own
_DIGITS_WORK = 8  # for each multiplication of Python's integers


def answer(inputs: Inputs, trial: Trial[Ordering | Eliminate | Digits]) -> Ordered | Summed:
    formula, question = inputs.formula, trial.question
    if isinstance(question, Ordering):
        return _ordered(formula, question)
    plans = plans_for(formula)
    schedule = plans.schedule(question.attempt)
    schedule.cut(1 << question.widest)
    counted = _count(plans, schedule, trial.number, whole=isinstance(question, Digits))
    return Summed(*counted, schedule.pieces)


def _ordered(formula: Prepared, question: Ordering) -> Ordered:
    plans = plans_for(formula, question.effort * _MILLION)
    if not plans.open:
        return Ordered(lower=0, upper=0)
    if plans.best.cost == math.inf:
        return Ordered()
    schedule = plans.schedule(plans.best_attempt)
    if not schedule.cut(1 << question.widest):
        return Ordered()
    work, pieces = schedule.work(), schedule.pieces
    products = sum(schedule.size(step.kept | step.summed) for step in schedule.steps)
    digits_work = work + _DIGITS_WORK * products
    ordered = Ordered(plans.best_attempt, pieces, 1 + work // _MILLION, digits_work // _MILLION)
    if pieces > 1 or work > _AT_ONCE + 2 * plans.finding_work:
        return ordered
    whole = not formula.weights and digits_work <= 2 * work + _AT_ONCE // 10
    lower, upper = _count(plans, schedule, 0, whole)
    return ordered._replace(lower=lower, upper=upper)


def _count(plans: Plans, schedule: Schedule, piece: int, whole: bool) -> Counted:
    assert plans.open
    network, factor = plans.network, plans.open.factor
    slices = range(piece, schedule.size(schedule.sliced), schedule.pieces)
    if whole:
        sums = count_slices(network, schedule, slices, FLOATS[0], whole=True)
        count = factor * sum(top for top, _ in sums)
        return Counted(count, count)
    for kind in FLOATS:
        with suppress(Underflow):
            top, exponent = binary.total(count_slices(network, schedule, slices, kind, whole=False))
            value = top * int(math.ldexp(network.mantissa, 53)), exponent + network.exponent - 53
            return binary.bounded(value, factor, network.roundings + schedule.roundings)
    raise Underflow("the weights are too far apart for any float")
