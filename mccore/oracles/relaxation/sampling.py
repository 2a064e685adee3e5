"""Sampling a relaxation: a formula and a number of samples go in, and the number of hits comes out.

Each sample is an assignment x, drawn from the relaxation's tables with a known chance q(x). If it
extends to a model of weight w(x), it is a hit with chance w(x) / (U q(x)), which is at most 1.
Summed over x, every sample is a hit with chance exactly N / U.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from hashlib import shake_256
from itertools import count
from typing import NamedTuple

import numpy as np

from mccore.base.digits import shorten
from mccore.base.formula import Prepared, joined, total_length
from mccore.base.questions import Sampled, Samples
from mccore.base.styles import Relaxing
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs, remembered
from mccore.oracles.relaxation.buckets import Bucket, buckets_of
from mccore.oracles.relaxation.factors import Factor, factors_of, places_of
from mccore.oracles.relaxation.matching import chance_table, match, slack_of
from mccore.oracles.structure import Open, propagated
from mccore.oracles.tables.arithmetic import Array
from mccore.oracles.tables.assignments import uniform
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.planning import set_up_process

# U is raised by this factor for the rounding of the network's own entries. No formula that fits in
# memory has 2^32 roundings of 2^-53 in one product.
_HEADROOM = 1 + Fraction(1, 1 << 20)
_GRAINS = 2.0**32  # chances are rounded up to multiples of its inverse, which a draw can hit
_CHUNK_BYTES = 1 << 24
_CONFLICTS = 2000
_ROUNDS = 7


def answer(inputs: Inputs, trial: Trial[Samples]) -> Sampled:
    sampler = sampler_for(inputs.formula, trial.question.relaxing)
    return sampler.sample(trial.question.samples, inputs.identity(trial).encode())


class Step(NamedTuple):
    """How to draw one axis. A value's chance is e to the sum of its entries, less `slack`."""

    axis: int
    tables: list[tuple[list[int], Array]]  # each with the axes that choose its column
    slack: float  # covers rounding, so that the chances never add up to more than 1
    due: list[int]  # the tables that were left out, and whose last axis this is


@remembered
def _network_of(
    formula: Prepared, only_support: bool, bare: bool
) -> tuple[Open, Network, list[Factor]] | None:
    """A `bare` one has no clause with a hidden variable. None if there is no model."""
    set_up_process()
    if not (whole := propagated(formula, only_support)):
        return None
    kept = whole
    if bare:
        shown = whole.shown
        kept = whole._replace(
            clauses=[own for own in whole.clauses if max(own) <= shown >= -min(own)],
            variables=[v for v in whole.variables if v <= shown or v in formula.weights],
        )
    network = Network(formula, kept, cuts=False)
    return whole, network, factors_of(network)


class Sampler:
    def __init__(self, formula: Prepared, relaxing: Relaxing) -> None:
        width, everything, matched = relaxing
        self.formula, self.upper, self.filling = formula, 0, 0
        self.first_work = 100 * total_length(formula.clauses)
        only_support = not (everything and formula.unprojected)
        if not (found := _network_of(formula, only_support, not width)):
            return
        self.open, network, self.tables = found
        self.network = network
        buckets = buckets_of(network, self.tables, width, keeps_all=matched)
        log_upper, passes = match(buckets, self.tables, network.hidden, _ROUNDS * matched)
        pieces = [piece for bucket in buckets for piece in bucket.pieces]
        self.filling = (1 + passes) * sum(piece.table.size for piece in pieces) // 2
        self.first_work += 800 * len(self.tables) + (3 + passes) * 1200 * len(pieces) + self.filling
        if log_upper == -math.inf:
            return
        slacks = [slack_of(own) + network.sizes[own.axis] / _GRAINS for own in buckets]
        self.steps = _steps(buckets, slacks, self.tables, network.hidden)
        # One slack makes up for the chances that were lowered by it, and one for the sums'
        # rounding.
        self.log_factor = math.log(network.mantissa) + network.exponent * math.log(2)
        top, shift = _above(log_upper + 2 * math.fsum(slacks) + self.log_factor)
        self.upper = shorten(-(-top * self.open.factor << max(shift, 0) >> max(-shift, 0)), up=True)
        # What is left of U for the network's own tables.
        self.log_upper = math.log(self.upper) - math.log(self.open.factor) - self.log_factor
        due = {number for step in self.steps for number in step.due}
        shown = [network.hidden.isdisjoint(table.axes) for table in self.tables]
        self.last = [own for n, own in enumerate(self.tables) if shown[n] and n not in due]
        self.log_hidden = math.fsum(
            own.largest for n, own in enumerate(self.tables) if not shown[n]
        )
        self.shown = [own for n, own in enumerate(self.tables) if shown[n]]

    def sample(self, samples: int, key: bytes) -> Sampled:
        hits = sum(found.shape[1] for found in self.hits(samples, key, _CONFLICTS))
        work, pace = self.first_work + self.overhead + self.work, 1 + self.work // max(samples, 1)
        return Sampled(self.upper, hits, self.undecided, work, self.first_work, self.filling, pace)

    def hits(self, samples: int, key: bytes, conflicts: int) -> Iterator[Array]:
        """Their values, by axis, in chunks. `conflicts` is the solver's budget for each sample."""
        self.work = self.overhead = self.undecided = 0  # only `work` grows with the samples
        if not self.upper or not samples:
            return
        keys = (b"%s/%d" % (key, number) for number in count())
        chunk = max(64, min(_CHUNK_BYTES // (len(self.network.sizes) + 1), 1 << 15))
        drawn = (
            self._draw(min(chunk, samples - start), keys) for start in range(0, samples, chunk)
        )
        if max(self.open.variables, default=0) <= self.open.shown:
            yield from (values for values, _ in drawn)
        else:
            yield from self._extending(drawn, conflicts)

    def _extending(self, drawn: Iterator[tuple[Array, Array]], conflicts: int) -> Iterator[Array]:
        """Those to which a solver can add the hidden variables, and whose weight is then enough."""
        from mccore.prepare.engines import MiniSat

        network, weights = self.network, self.formula.weights
        axes = [step.axis for step in self.steps]
        literals = [np.array(network.literals[axis])[network.possible[axis]] for axis in axes]
        weighted = [v for v in self.open.variables if v in weights]
        places = [v - 1 for v in weighted]
        logs = np.array([list(map(math.log, weights[v])) for v in weighted])
        is_weighed = max(weighted, default=0) > self.open.shown
        with MiniSat(joined(self.open.clauses, [[self.open.variables[-1] + 1]])) as solver:
            for values, margins in drawn:
                rows = np.array(
                    [own[values[axis]] for axis, own in zip(axes, literals, strict=True)], np.int32
                )
                if is_weighed:  # the model's own weight takes the place of the tables'
                    margins -= sum(own.at(values, network.sizes) for own in self.shown)
                    margins -= self.log_hidden + self.log_factor
                hits = []
                for i, row in enumerate(rows.reshape(len(axes), len(margins)).T):
                    if (found := solver.solve(conflicts, row.tolist())) and is_weighed:
                        is_true = np.array(list(map(solver.model().__getitem__, places))) > 0
                        margins[i] += np.where(is_true, logs[:, 0], logs[:, 1]).sum()
                    hits += [i] * bool(found and margins[i] > 0)
                    self.undecided += found is None
                yield values[:, hits]
                self.work += len(margins) * (1500 + 10 * len(axes))
            self.work += 1000 * solver.conflicts + 12 * solver.propagations

    def _draw(self, samples: int, keys: Iterator[bytes]) -> tuple[Array, Array]:
        """The samples that may be hits, by axis, and log w / (U q r) for a uniform r.

        In w, the tables that have a hidden axis count with their largest entries.
        """
        sizes = self.network.sizes
        values = np.zeros((len(sizes), samples), np.min_scalar_type(max(sizes, default=0)))
        margins = np.zeros(samples)  # minus infinity once it is given up
        axes = np.array([step.axis for step in self.steps], int)
        for done, step in enumerate(self.steps, 1):
            grains = grains_of(step, values, sizes)
            drawn = np.frombuffer(shake_256(next(keys)).digest(4 * len(margins)), "<u4")
            value, chance, total = values[step.axis], grains[0], grains[0]
            for row in grains[1:]:
                is_later = drawn >= total
                value += is_later
                chance, total = np.where(is_later, row, chance), total + row
            margins -= np.log(np.where(drawn < total, chance, np.inf) / _GRAINS)
            for number in step.due:
                margins += self.tables[number].at(values, sizes)
            looked_up = sum(len(parents) + 2 * len(own) for parents, own in step.tables)
            self._charge(30 + looked_up + 8 * len(step.due), len(margins))
            if 4 * np.count_nonzero(alive := margins > -np.inf) < 3 * len(alive):
                drawn_so_far, margins = values[axes[:done]].compress(alive, axis=1), margins[alive]
                values = np.zeros((len(sizes), len(margins)), values.dtype)
                values[axes[:done]] = drawn_so_far
                if not len(margins):
                    return values, margins
        for table in self.last:
            margins += table.at(values, sizes)
        self._charge(8 * len(self.last), len(margins))
        margins += (
            self.log_hidden - self.log_upper - np.log(uniform(next(keys), len(margins)) + 2.0**-53)
        )
        return values[:, margins > 0], margins[margins > 0]

    def _charge(self, operations: int, samples: int) -> None:
        self.overhead += 60 * operations
        self.work += operations * samples // 14


sampler_for = remembered(Sampler)  # consecutive trials share the relaxation


def grains_of(step: Step, values: Array, sizes: Sequence[int]) -> Array:
    """For each value of the step's axis and each sample: its chance, times _GRAINS."""
    logs = sum(own.take(places_of(axes, values, sizes), axis=1) for axes, own in step.tables)
    return np.asarray(np.maximum(np.ceil(np.exp(logs - step.slack) * _GRAINS), logs > -np.inf))


def _steps(
    buckets: list[Bucket], slacks: list[float], factors: list[Factor], hidden: set[int]
) -> list[Step]:
    """Those at which a sample can be given up come as early as they can, so misses are cheap."""
    early: set[int] = set()
    steps = []
    for (axis, pieces, left_out), slack in zip(buckets, slacks, strict=True):
        if axis not in hidden:
            if axis in early or pieces[1:] or left_out:
                early.update(*(own.scope for own in pieces), *(factors[n].axes for n in left_out))
            tables = [(piece.axes[1:], chance_table(piece)) for piece in pieces]
            steps.append(Step(axis, tables, slack, left_out))
    return sorted(steps, key=lambda step: step.axis in early)[::-1]


def _above(logarithm: float) -> tuple[int, int]:
    """A whole number and a power of 2, together at least e to that power.

    It has few bits, since a logarithm's last differ between CPUs.
    """
    whole, rest = divmod(logarithm / math.log(2), 1)
    return math.ceil(2 ** (rest + 16) * _HEADROOM * (1 + abs(whole) * 2.0**-50)), int(whole) - 16
