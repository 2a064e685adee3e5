"""Samples from tables: the formula as read goes in, and every step's table is kept.

Read backwards, each step says how to draw the axes that it summed out, given those that it kept.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from mccore.base.formula import Prepared
from mccore.base.questions import Settled, TableSamples, Tabulate
from mccore.base.trials import Outcome, Trial
from mccore.oracles.inputs import Inputs, remembered
from mccore.oracles.models.completion import filled, outcome_of, whole_of
from mccore.oracles.structure import Open
from mccore.oracles.tables.arithmetic import ONE, Array, Table, Underflow
from mccore.oracles.tables.assignments import columns_of, uniform
from mccore.oracles.tables.beliefs import forwards
from mccore.oracles.tables.elimination import FLOATS, first_tables
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.planning import plans_for, set_up_process
from mccore.oracles.tables.schedule import Schedule, Step

_MOST_GATHERED = 1 << 22  # entries, for all the samples that one step draws at once


def answer(inputs: Inputs, trial: Trial[Tabulate | TableSamples]) -> Settled | Outcome | None:
    """None if the weights are too far apart for any float."""
    set_up_process()
    formula, question = inputs.formula, trial.question
    whole = whole_of(formula)
    if not (kept := _kept(whole, question.attempt)):
        return None
    if isinstance(question, Tabulate):
        return Settled(kept.has_model)
    columns = kept.sample(question.samples, inputs.identity(trial).encode())
    return outcome_of(formula, trial, filled(whole, columns, question.samples))


@remembered
def _kept(whole: Prepared, attempt: int) -> Drawer | None:
    plans = plans_for(whole, for_marginals=True)
    schedule = plans.schedule(attempt)
    assert plans.open and schedule
    for kind in FLOATS:
        with suppress(Underflow):
            return Drawer(
                whole, plans.open, plans.network, schedule, first_tables(plans.network, kind)
            )
    return None


class Drawer:
    """Raises Underflow."""

    def __init__(
        self,
        whole: Prepared,
        rest: Open,
        network: Network,
        schedule: Schedule,
        first: Mapping[int, Table],
    ) -> None:
        self.whole, self.open, self.network, self.tables = whole, rest, network, dict(first)
        self.steps = dict(enumerate(schedule.steps, schedule.first))
        forwards(self.tables, self.steps, network.hidden)
        self.has_model = all(own.values for own in self.tables.values() if not own.axes)

    def sample(self, count: int, key: bytes) -> dict[int, int]:
        """By counted variable: a bit for each sample."""
        drawn = dict[int, Array]()
        for made, step in reversed(self.steps.items()):
            if step.summed and self.network.hidden.isdisjoint(step.summed):
                drawn |= self._draw(step, drawn, uniform(b"%s/%d" % (key, made), count))
        return columns_of(self.whole, self.open, self.network, drawn, count, key)

    def _draw(self, step: Step, drawn: dict[int, Array], chances: Array) -> dict[int, Array]:
        summed = sorted(step.summed)
        shape = [self.network.sizes[axis] for axis in summed]
        operands = self.tables[step.left], ONE if step.right is None else self.tables[step.right]
        # Samples that agree on the kept axes share their running sums.
        kept = sorted(step.kept)
        sizes = [self.network.sizes[axis] for axis in kept]
        places = (
            np.ravel_multi_index([drawn[axis] for axis in kept], sizes) if kept else 0 * chances
        )
        _, firsts, groups = np.unique(places, return_index=True, return_inverse=True)
        values = dict(zip(summed, np.indices(shape).reshape(len(shape), 1, -1), strict=True))
        picks, rows = np.zeros(len(chances), int), max(1, _MOST_GATHERED // math.prod(shape))
        for start in range(0, len(firsts), rows):
            values |= {axis: drawn[axis][firsts[start : start + rows], None] for axis in kept}
            left, right = (own.values[tuple(map(values.get, own.axes))] for own in operands)
            totals = np.cumsum(left.astype(np.longdouble) * right, axis=1)
            own = np.flatnonzero((start <= groups) & (groups < start + rows))
            picks[own] = _first_above(totals, groups[own] - start, chances[own])
        return dict(zip(summed, np.unravel_index(picks, shape), strict=True))


def _first_above(totals: Array, rows: Array, chances: Array) -> Array:
    """For each sample, where its row of running sums first passes that share of the last."""
    goals, places, last = chances * totals[rows, -1], np.zeros(len(rows), int), totals.shape[1] - 1
    for bit in reversed(range(last.bit_length())):
        places += (totals[rows, np.minimum(places + (1 << bit) - 1, last)] <= goals) << bit
    return places
