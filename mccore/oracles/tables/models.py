"""Marginals and samples from tables: the formula as read goes in, and every step's table is kept.

Read backwards, each step says how to draw the axes that it summed out, given those that it kept.
Multiplying backwards gives each table what the rest of the formula adds to it, and so marginals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from hashlib import shake_256
from typing import Any

import numpy as np

from mccore.base.formula import Clause, Prepared
from mccore.base.questions import Marginals, Settled, TableMarginals, TableSamples, Tabulate
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs, remembered
from mccore.oracles.models.completion import filled, outcome_of, whole_of
from mccore.oracles.models.from_list import as_chance
from mccore.oracles.tables.arithmetic import ONE, Array, Table, Underflow, contract
from mccore.oracles.tables.elimination import FLOATS, first_tables, take
from mccore.oracles.tables.planning import Plans
from mccore.oracles.tables.schedule import Schedule, Step

_EFFORT = 100_000_000
_MOST_GATHERED = 1 << 22  # entries, for all the samples that one step draws at once


def answer(
    inputs: Inputs, trial: Trial[Tabulate | TableSamples | TableMarginals]
) -> Settled | Marginals | Outcome | None:
    """None if the tables together would have more than 2^widest entries."""
    formula, question = inputs.formula, trial.question
    whole = whole_of(formula)
    plans, schedule = _planned(whole, question.widest, isinstance(question, TableMarginals))
    if plans.open and not schedule:
        return None
    for kind in FLOATS:
        with suppress(Underflow):
            kept = schedule and _kept(whole, plans, schedule, kind)
            if not kept or not kept.has_model:
                return Settled(False) if isinstance(question, Tabulate) else Marginals(True, False)
            if isinstance(question, TableMarginals):
                return Marginals(True, True, kept.marginals())
            if isinstance(question, Tabulate):
                return Settled(True)
            columns = kept.sample(question.samples, inputs.identity(trial).encode())
            return outcome_of(formula, trial, filled(whole, columns, question.samples))
    return None


@remembered
def _planned(whole: Prepared, widest: int, for_marginals: bool) -> tuple[Plans, Schedule | None]:
    if (plans := Plans(whole, for_marginals)).open:
        plans.improve(_EFFORT)
    if plans.best.cost == math.inf:
        return plans, None
    schedule = plans.schedule(plans.best_attempt)
    return plans, schedule if sum(map(schedule.size, schedule.scopes)) <= 1 << widest else None


class _Kept:
    def __init__(self, whole: Prepared, plans: Plans, schedule: Schedule, kind: Any) -> None:
        assert plans.open
        self.whole, self.open, self.network = whole, plans.open, plans.network
        self.tables, self.first = first_tables(self.network, kind), schedule.first
        self.steps: dict[int, Step] = {}  # by their results: those that involve no hidden axis
        for made, step in enumerate(schedule.steps, schedule.first):
            self.tables[made] = take(step, *self._operands(step), self.network.hidden)
            if self.network.hidden.isdisjoint(step.summed | step.kept):
                self.steps[made] = step
        self.has_model = all(own.values for own in self.tables.values() if not own.axes)

    def _operands(self, step: Step) -> tuple[Table, Table]:
        return self.tables[step.left], ONE if step.right is None else self.tables[step.right]

    def _beliefs(self) -> dict[int, Table]:
        """For each of the network's tables, the weight of the models that have each entry."""
        outside: dict[int, Table] = {}
        for made, step in reversed(self.steps.items()):
            (left, right), above = self._operands(step), outside.pop(made, ONE)
            for number, own, other in ((step.left, left, right), (step.right, right, left)):
                if number is not None:
                    summed = {*above.axes, *other.axes}.difference(own.axes)
                    outside[number] = contract(above, other, summed)
        return {n: contract(self.tables[n], outside.get(n, ONE), ()) for n in range(self.first)}

    def marginals(self) -> tuple[int, ...]:
        network, weights, beliefs = self.network, self.whole.weights, self._beliefs()
        pairs: dict[int, Any] = {v: weights.get(v, (1, 1)) for v in self.open.free}
        pairs |= {abs(x): (x > 0, x < 0) for x in self.open.fixed}
        for output, cube in self._shown():
            axes, values = beliefs[network.place_of(cube)][:2]
            holds = np.ones(values.shape, bool)
            for axis, truth in map(network.holds, cube):
                holds &= truth.reshape([-1 if own == axis else 1 for own in axes] or ())
            sums = (Fraction(*values.sum(where=own).as_integer_ratio()) for own in (holds, ~holds))
            pairs[abs(output)] = tuple(sums)[:: 1 if output > 0 else -1]
        rows = (pairs[v] for v in range(1, self.whole.support + 1))
        return tuple(as_chance(*(Fraction(own, sum(pair)) for own in pair)) for pair in rows)

    def _shown(self) -> Iterator[tuple[int, Clause]]:
        """For each counted variable of the network: a literal of it, and a cube that it equals."""
        gates = {abs(gate.output): gate for gate in self.network.gates}
        for v in self.open.variables:
            if v <= self.whole.support:
                yield gates.get(v) or (v, [v])

    def sample(self, count: int, key: bytes) -> dict[int, int]:
        """By counted variable: a bit for each sample."""
        network, drawn = self.network, dict[int, Array]()
        for made, step in reversed(self.steps.items()):
            if step.summed:
                drawn |= self._draw(step, drawn, _uniform(b"%s/%d" % (key, made), count))
        truths = {abs(x): np.full(count, x > 0) for x in self.open.fixed}
        for v in self.open.free:
            true, false = self.whole.weights.get(v, (1, 1))
            truths[v] = _uniform(b"%s/free/%d" % (key, v), count) < true / (true + false)
        for output, cube in self._shown():
            holds = np.ones(count, bool)
            for axis, truth in map(network.holds, cube):
                holds &= truth[drawn.get(axis, 0)]  # an axis with one value is in no step
            truths[abs(output)] = holds == (output > 0)
        return {v: _as_column(own) for v, own in truths.items() if v <= self.whole.support}

    def _draw(self, step: Step, drawn: dict[int, Array], chances: Array) -> dict[int, Array]:
        summed = sorted(step.summed)
        shape = [self.network.sizes[axis] for axis in summed]
        values = dict(zip(summed, np.indices(shape).reshape(len(shape), 1, -1), strict=True))
        picks, rows = [], _MOST_GATHERED // math.prod(shape)
        for start in range(0, len(chances), rows):
            values |= {axis: drawn[axis][start : start + rows, None] for axis in step.kept}
            left, right = (t.values[tuple(map(values.get, t.axes))] for t in self._operands(step))
            totals = np.cumsum(left.astype(np.longdouble) * right, axis=1)
            picks.append((totals <= chances[start : start + rows, None] * totals[:, -1:]).sum(1))
        return dict(zip(summed, np.unravel_index(np.concatenate(picks), shape), strict=True))


_kept = remembered(_Kept)


def _uniform(key: bytes, count: int) -> Array:
    """In [0, 1), to 53 bits."""
    words = np.frombuffer(shake_256(key).digest(8 * count), "<u8")
    return np.asarray((words >> np.uint64(11)) / 2.0**53)


def _as_column(truths: Array) -> int:
    return int.from_bytes(np.packbits(truths, bitorder="little").tobytes(), "little")
