"""Sampling a relaxation: a formula and a number of samples go in, and the number of hits comes out.

Each sample is an assignment x, drawn from the relaxation's tables with a known chance q(x). If it
extends to a model of weight w(x), it is a hit with chance w(x) / (U q(x)), which is at most 1.
Summed over x, every sample is a hit with chance exactly N / U.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from hashlib import shake_256
from itertools import compress, count

import numpy as np

from mccore.base.digits import shorten
from mccore.base.formula import Clause, Prepared, joined
from mccore.base.questions import Sampled, Samples
from mccore.base.styles import Relaxing
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.relaxation.elimination import Array, Relaxation, relax
from mccore.oracles.relaxation.matching import Step, match
from mccore.prepare.engines import MiniSat
from mccore.prepare.large.table import highest_variables

# U is raised by this factor, so that w(x) <= U q(x) survives rounding. A table's entry is a sum of
# products of positive floats, rounded once for each weight, factor and sum that went into it, and
# q(x) a few times more for each variable. Each rounding costs a factor of at most 1 + 2^-53, and no
# formula that fits in memory has 2^32 of them in a row, so together they cost under 1 + 2^-20.
_HEADROOM = 1 + Fraction(1, 1 << 20)
_CHUNK_BYTES = 1 << 23
_CONFLICTS = 2000
_ROUNDS, _LONGEST_CLAUSE = 7, 10
_CHECK_EVERY = 32  # variables, after which the samples that have broken a clause are dropped

_latest: dict[Relaxing, Sampler] = {}  # consecutive trials share the relaxation


def answer(inputs: Inputs, trial: Trial[Samples]) -> Sampled:
    sampler = sampler_for(inputs.formula, trial.question.relaxing)
    return sampler.sample(trial.question.samples, inputs.identity(trial).encode())


def sampler_for(formula: Prepared, relaxing: Relaxing) -> Sampler:
    if relaxing not in _latest or _latest[relaxing].formula is not formula:
        _latest.clear()
        maker = MatchedSampler if relaxing.matched else Sampler
        _latest[relaxing] = maker(formula, relaxing.width, relaxing.everything)
    return _latest[relaxing]


class Sampler:
    def __init__(self, formula: Prepared, width: int, everything: bool) -> None:
        """With `everything`, all variables are sampled if the formula has no projection."""
        self.formula = formula
        self.clauses, self.variables = formula.plain_clauses()
        self.logs = {
            v: (math.log2(false), math.log2(true)) for v, (true, false) in formula.weights.items()
        }
        self._relax(width, everything and formula.unprojected)

    def _relax(self, width: int, everything: bool) -> None:
        formula = self.formula
        self.summed = self.variables if everything else formula.support
        self.relaxation: Relaxation = relax(
            formula, self.clauses, self.variables, self.summed, width
        )
        fine = (
            Fraction(self.relaxation.mantissa) * _HEADROOM * Fraction(2) ** self.relaxation.exponent
        )
        self.upper, self.first_work = shorten(math.ceil(fine), up=True), self.relaxation.work
        # Each clause is checked as soon as its last variable is drawn.
        place = {draw.variable: step for step, draw in enumerate(self.relaxation.draws)}
        self.due: list[list[list[int]]] = [[] for _ in place]
        for clause in compress(self.clauses, highest_variables(self.clauses) <= self.summed):
            self.due[max(place[abs(x)] for x in clause)].append(clause)

    def sample(self, samples: int, key: bytes) -> Sampled:
        hits = sum(found.shape[1] for found in self.hits(samples, key, _CONFLICTS))
        return Sampled(self.upper, hits, self.undecided, self.work)

    def hits(self, samples: int, key: bytes, conflicts: int) -> Iterator[Array]:
        """Their values, by variable of the support, in chunks. `conflicts` is for each sample."""
        self.work, self.undecided, support = self.first_work, 0, self.formula.support
        keys = (b"%s/%d" % (key, number) for number in count())
        chunk = max(64, min(_CHUNK_BYTES // (self.summed + 1), 1 << 16))
        decided = {v: logs for v, logs in self.logs.items() if v > self.summed}
        with MiniSat(joined(self.clauses, [[self.variables + 1]]) if samples else []) as solver:
            for start in range(0, samples if self.upper else 0, chunk):
                values, margins = self._draw(min(chunk, samples - start), keys)
                if self.summed == self.variables:
                    yield values[1 : support + 1, margins > 0]
                    continue
                names = np.arange(1, self.summed + 1)
                hopeful = np.flatnonzero(margins + sum(map(max, decided.values())) > 0)
                hits = []
                for i in hopeful.tolist():
                    found = solver.solve(conflicts, np.where(values[1:, i], names, -names).tolist())
                    model = solver.model() if found and decided else []
                    rest = math.fsum(logs[model[v - 1] > 0] for v, logs in decided.items() if model)
                    hits += [i] * bool(found and margins[i] + rest > 0)
                    self.undecided += found is None
                yield values[1 : support + 1, hits]
                self.work += len(hopeful) * (1500 + 10 * self.summed)
            self.work += 1000 * solver.conflicts + 12 * solver.propagations

    def _draw(self, samples: int, keys: Iterator[bytes]) -> tuple[Array, Array]:
        """The samples that break no clause, by variable, and log2 of w / (U q r) for a uniform r.

        Variables that are not sampled are still missing from w.
        """
        values = np.zeros((self.summed + 1, samples), bool)
        margins = -math.log2(self.upper) - np.log2(_uniform(next(keys), samples) + 2.0**-53)
        alive = np.ones(samples, bool)
        for step, (v, parents, chances) in enumerate(self.relaxation.draws):
            places = np.zeros(len(alive), np.int32)
            for parent in parents:
                places += places + values[parent]
            chance = chances[places]
            values[v] = _uniform(next(keys), len(alive)) < chance
            margins -= np.log2(np.where(values[v], chance, 1 - chance))
            if v in self.logs:
                margins += np.where(values[v], self.logs[v][1], self.logs[v][0])
            for clause in self.due[step]:
                alive &= np.logical_or.reduce([values[x] if x > 0 else ~values[-x] for x in clause])
            operations = 12 + len(parents) + sum(map(len, self.due[step])) // 2
            self.work += operations * (200 + len(alive) // 6)
            if step % _CHECK_EVERY == _CHECK_EVERY - 1 and 2 * alive.sum() < len(alive):
                values, margins, alive = (
                    np.ascontiguousarray(values[:, alive]),
                    margins[alive],
                    alive[alive],
                )
                if not len(alive):
                    break
        return values[:, alive], margins[alive]


class MatchedSampler(Sampler):
    """It samples matching.py's tables, in which most misses end after a few variables."""

    def _relax(self, width: int, everything: bool) -> None:
        fresh = count(self.variables + 1)
        short = list(_shortened(self.clauses, min(width, _LONGEST_CLAUSE), fresh))
        self.variables = next(fresh) - 1
        self.summed = self.variables if everything else self.formula.support
        log_upper, self.steps, self.first_work = match(
            short, self.formula.weights, self.variables, self.summed, width, _ROUNDS
        )
        self.upper = _above(log_upper)

    def _draw(self, samples: int, keys: Iterator[bytes]) -> tuple[Array, Array]:
        values = np.zeros((self.summed + 1, samples), bool)
        margins = np.full(samples, -math.log2(self.upper))  # minus infinity once it is given up
        for step in self.steps:
            false, true = chances_of(step, values)
            drawn = _uniform(next(keys), len(margins))
            values[step.variable] = value = drawn < true
            weights = self.logs.get(step.variable, (0, 0))
            with np.errstate(divide="ignore", invalid="ignore"):
                gain = np.where(value, weights[1], weights[0]) - np.log2(
                    np.where(value, true, false)
                )
                margins = np.where(
                    (drawn < true + false) & (margins > -np.inf), margins + gain, -np.inf
                )
            self.work += (60 + sum(map(len, step.parents))) * (200 + len(margins) // 6)
            alive = margins > -np.inf
            if 4 * alive.sum() < 3 * len(alive):
                values, margins = values.compress(alive, axis=1), margins[alive]
                if not len(margins):
                    break
        return values, margins - np.log2(_uniform(next(keys), len(margins)) + 2.0**-53)


def chances_of(step: Step, values: Array) -> Array:
    """Of false and of true, for each sample. They are rounded up to what `_uniform` can hit."""
    logs = np.full((2, values.shape[1]), -step.slack)
    for parents, table in zip(step.parents, step.tables, strict=True):
        places: Array = np.zeros(values.shape[1], np.uint16 if len(parents) <= 16 else np.uint32)
        for parent in parents:
            places += places
            places += values[parent]
        logs += table.take(places, axis=1)
    return np.asarray(np.maximum(np.ceil(np.exp(logs) * 2.0**53), logs > -np.inf) * 2.0**-53)


def _shortened(clauses: Iterable[Clause], longest: int, fresh: Iterator[int]) -> Iterator[Clause]:
    """A `fresh` variable stands for the OR of some literals of a long clause, so N stays."""
    part = min(4, longest - 1)
    for clause in clauses:
        literals = sorted(set(clause), key=abs)
        if len(set(map(abs, literals))) < len(literals):
            continue
        while len(literals) > longest:
            either = next(fresh)
            yield [*literals[:part], -either]
            yield from ([-literal, either] for literal in literals[:part])
            literals = [*literals[part:], either]
        yield literals


def _above(logarithm: float) -> int:
    """At least e to that power. It has few bits, since a logarithm's last differ between CPUs."""
    if logarithm == -math.inf:
        return 0
    whole, rest = divmod(logarithm / math.log(2), 1)
    leading = math.ceil(2 ** (rest + 16) * _HEADROOM * (1 + abs(whole) * 2.0**-50))
    return math.ceil(leading * Fraction(2) ** (int(whole) - 16))


def _uniform(key: bytes, size: int) -> Array:
    """Multiples of 2^-53 from 0 up to, but not including, 1."""
    return np.asarray((np.frombuffer(shake_256(key).digest(8 * size), "<u8") >> 11) * 2.0**-53)
