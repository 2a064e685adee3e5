"""MBound with nothing fixed but delta: settings go in, and the best lower bound found comes out.

A cell at level s has a model with a chance of at most N / 2^s. So the share of cells in which one
is found bounds N from below, and alpha can follow from the votes. A pilot, which proves nothing,
looks for the XORs and the level at which that bound is likely to be highest.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from mccore.base.questions import Cell, Probe, Widen
from mccore.base.settings import Settings
from mccore.base.trials import DEEPEST_CUBE, DENSE, Family, Trial
from mccore.methods.levels import cell, parameters
from mccore.methods.planning import NOTHING, Claim, Need, Planning, Problem, bounds, cut_short
from mccore.statistics.tails import binomial_tail

MOST_VOTES = 10  # each has its own share of delta
# The shortest XORs go first, since they are the quickest to solve. A band has half its variables.
_FAMILIES = (
    *(Family("fixed-length", 4), Family("banded", 8), Family("fixed-length", 8)),
    *(Family("banded", 16), Family("banded", 32), Family("fixed-length", 16), Family("banded", 64)),
)
_CELL_TIMES = (1 / 2000, 1 / 500, 1 / 150, 1 / 50, 1 / 15)  # of the time limit, stage by stage
_LEAST_SECONDS = 0.05  # loading a solver can take as long
_TIME_OF_A_VOTE = 1 / 5  # of the limit, if every cell is stopped
_FEW_CELLS, _MANY_CELLS = 16, 192
_CELLS_WITHOUT_A_LIMIT = 64
_BAND_OF_A_PASS = Family("banded", 32)
_VISITS_A_SECOND = 8_000_000  # of a particle to a clause
FEWEST_PARTICLES, _MOST_PARTICLES = 128, 4096
_PASS_OVERTIME = 3
_LONGEST_PASS = 120  # seconds; the particles of a longer one could fill the memory
_WAYS_TO_A_FIRST_MODEL = 3
_PILOT_PACK, _VOTE_PACK = 4, 8
_CHANCE_BITS = 12
_STAGE_OF_CUBES = 2
_MOST_DENSE_ROWS = 32  # a cube is of use only below the level that a solver reaches with those
_ANY_CONFLICTS = 1 << 30
_FIRST_MODEL_TRIES, _TIME_OF_A_TRY = 4, 1 / 6  # of the limit


class Way(NamedTuple):
    """How cells are cut and searched."""

    family: Family | None = None  # None is the one that the settings name
    by_pass: bool = False  # and not by the SAT solver
    cube: tuple[int, ...] = ()  # only models with these literals are looked for


def least_chance(full: int, cells: int, error: float) -> int:
    """Clopper and Pearson's lower limit for the chance of a full cell, in units of 2^-12."""

    def is_plausible(units: int) -> bool:
        return binomial_tail(cells, units / (1 << _CHANCE_BITS), full) > error

    return max(0, bisect_left(range(1 << _CHANCE_BITS), True, key=is_plausible) - 1)


def cell_limits(settings: Settings) -> Iterator[float | None]:
    """How long to wait for a cell in each stage. A solver's time varies enormously among cells."""
    if not settings.time_limit:
        return iter([None])
    return iter(sorted({max(_LEAST_SECONDS, settings.time_limit * x) for x in _CELL_TIMES}))


def is_open(settings: Settings) -> bool:
    """Whether the user has left the XORs to the search."""
    return not (settings.hash or settings.length)


def solver_ways(n: int, settings: Settings) -> list[Way]:
    if settings.length or settings.hash not in (None, "fixed-length"):
        return [Way()]
    allowed = (own for own in _FAMILIES if settings.hash in (None, own.name))
    return list(dict.fromkeys(Way(fitted(family, n)) for family in allowed))


def fitted(family: Family, n: int) -> Family:
    """No row has more than about half of the n variables."""
    widest = max(1, n // 2) if family.name == "fixed-length" else n
    return family._replace(parameter=min(family.parameter, widest))


def cubes_around(witness: str) -> Iterator[tuple[int, ...]]:
    """Ever shorter cubes that hold this model. The rarer value of a variable says more."""
    sign, rare = min((1, "1"), (-1, "0"), key=lambda pair: witness.count(pair[1]))
    literals = tuple(sign * v for v, bit in enumerate(witness, 1) if bit == rare)
    length = min(len(literals), DEEPEST_CUBE)
    while length:
        yield literals[:length]
        length = length * 5 // 6


def particles_for(problem: Problem, seconds: float) -> int:
    """A power of two that a pass is likely to get through in that time."""
    visits = min(seconds, _LONGEST_PASS) * _VISITS_A_SECOND
    return 1 << int(visits / (problem.clauses + 1)).bit_length() >> 1


class Search:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings, self.proved = problem, settings, NOTHING
        self.level, self.way = 0, Way()  # the best so far
        self.cell_limit: float | None = None
        self.was_too_slow = False  # for some cell of this stage
        self.was_stopped = False  # by any limit
        self.tests = self.votes = 0  # each has a stream of its own

    def run(self) -> Planning[Claim]:
        limit = self.settings.time_limit
        for stage, cell_limit in enumerate(cell_limits(self.settings)):
            self.cell_limit, cells = cell_limit, _CELLS_WITHOUT_A_LIMIT
            ways, self.was_too_slow = self._ways(), False
            if limit and cell_limit:
                cells = min(max(int(limit * _TIME_OF_A_VOTE / cell_limit), _FEW_CELLS), _MANY_CELLS)
            # Many cells can show a small chance, and so pay for a higher level.
            needed, tries = (2, 6) if cells > 3 * _FEW_CELLS else (3, 5)
            if limit and stage == _STAGE_OF_CUBES and self._is_stuck():
                yield from self._climb_in_cubes(limit, needed, tries)
                if self.way.cube:
                    yield from self._vote_until_sound(cells)
                self.was_too_slow = True  # the whole formula may yet allow more
            for tried, way in enumerate(ways):
                if not self.level and tried == _WAYS_TO_A_FIRST_MODEL:  # there may be none
                    break
                has_risen = yield from self._climb(way, needed, tries)
                if has_risen and not (limit and self.proved.lower):  # the next cell may never end
                    yield from self._vote(_FEW_CELLS)
            yield from self._vote_until_sound(cells)
            if not self.was_too_slow or self.votes == MOST_VOTES:
                break
        return cut_short(NOTHING) if self.was_stopped and not self.proved.lower else self.proved

    def explore(self, stages: int, needed: int, tries: int) -> Planning[None]:
        """The first stages without their votes, to find only a level and a way."""
        for cell_limit in islice(cell_limits(self.settings), stages):
            self.cell_limit = cell_limit
            for way in self._ways():
                yield from self._climb(way, needed, tries)

    def _is_stuck(self) -> bool:
        return is_open(self.settings) and self.level < min(_MOST_DENSE_ROWS, self.problem.support)

    def _climb_in_cubes(self, limit: float, needed: int, tries: int) -> Planning[None]:
        """Where any model is hard to find, those near a known one are still easy."""
        for cube in cubes_around((yield from self._first_model(limit * _TIME_OF_A_TRY))):
            self.was_too_slow = False
            has_risen = yield from self._climb(Way(DENSE, cube=cube), needed, tries)
            if self.was_too_slow and not has_risen:
                return

    def _first_model(self, cell_limit: float) -> Planning[str]:
        """Each try has one XOR, only to set the solver off anew.

        It is no `Cell`, which could hand back a model that a vote has found, and so bias that vote.
        """
        question = Widen(1, _ANY_CONFLICTS, fitted(_FAMILIES[0], self.problem.support))
        for number in range(_FIRST_MODEL_TRIES):
            trial = Trial(question, "mbound-model", number)
            outcome = yield Need(trial, self.proved, _FIRST_MODEL_TRIES - number, cell_limit)
            self.was_stopped |= bool(outcome.stopped)
            if outcome.witnesses:
                return next(iter(outcome.witnesses))
        return ""

    def _ways(self) -> list[Way]:
        """Passes join once the solver has been too slow. The best way so far goes first."""
        ways = solver_ways(self.problem.support, self.settings)
        if is_open(self.settings) and self.was_too_slow and self._particles() >= FEWEST_PARTICLES:
            ways.insert(0, Way(fitted(_BAND_OF_A_PASS, self.problem.support), by_pass=True))
        return sorted(ways, key=lambda way: way != self.way)

    def _particles(self) -> int:
        return min(particles_for(self.problem, self.cell_limit or 0), _MOST_PARTICLES)

    def _trial(self, way: Way, level: int, stream: str, pack: int) -> Trial:
        family = way.family or cell(self.settings, self.problem.support, "", level).family
        if way.by_pass:
            return Trial(Probe(level, self._particles(), family), stream, pack=pack)
        return Trial(Cell(level, 1, family), stream, pack=pack, cube=way.cube)

    def _climb(self, way: Way, needed: int, tries: int) -> Planning[bool]:
        """From the best level so far, strides double until one fails. Bisection does the rest."""
        start, failed, stride = self.level, self.problem.support + 1, 1
        while failed - self.level > 1:
            level = min(self.level + stride, (self.level + failed) // 2)
            self.tests += 1
            trial, full = self._trial(way, level, f"mbound-climb-{self.tests}", _PILOT_PACK), 0
            for number in range(tries):
                is_hopeless = not full and number == tries - 2
                if is_hopeless or not 0 < needed - full <= tries - number:
                    break
                full += yield from self._is_full(trial, number, needed - full)
            if full >= needed:
                self.level, self.way, stride = level, way, 2 * stride
            else:
                failed = level
        return self.level > start

    def _is_full(self, trial: Trial, number: int, batch: int) -> Planning[bool]:
        is_probe = isinstance(trial.question, Probe)
        # A pass ends by itself, and its first must also load the compiled loops.
        cell_limit = self.cell_limit and self.cell_limit * (_PASS_OVERTIME if is_probe else 1)
        trial = trial._replace(number=number)
        outcome = yield Need(trial, self.proved, batch, cell_limit)
        self.was_stopped |= bool(outcome.stopped)
        self.was_too_slow |= not outcome.models and (is_probe or outcome.stopped == "time")
        return bool(outcome.models)

    def _vote_until_sound(self, cells: int) -> Planning[None]:
        """A pilot's few cells can be lucky. Then the level goes down, by ever longer strides."""
        stride = 1 + self.level // 32
        while self.level and self.votes < MOST_VOTES:
            if (yield from self._vote(cells)) > min(cells, self.settings.max_trials) // 16 + 2:
                return
            self.level, stride = max(0, self.level - stride), 2 * stride

    def _vote(self, cells: int) -> Planning[int]:
        """Returns how many were full. One that is stopped, or never runs, counts as empty."""
        if self.votes == MOST_VOTES:
            return 0
        self.votes, cells = self.votes + 1, min(cells, self.settings.max_trials)
        trial, full = self._trial(self.way, self.level, f"mbound-vote-{self.votes}", _VOTE_PACK), 0
        for number in range(cells):
            if number >= max(cells // 4, _FEW_CELLS // 2) and 16 * full < number:
                break
            if (yield from self._is_full(trial, number, cells - number)):
                full += 1
                self._prove(trial, full, cells)
        return full

    def _prove(self, trial: Trial, full: int, cells: int) -> None:
        chance = least_chance(full, cells, self.settings.delta / MOST_VOTES)
        lower = (chance << trial.rows >> _CHANCE_BITS) + 1
        if chance and lower > (self.proved.lower or 0):
            alpha = round(_CHANCE_BITS - math.log2(chance), 2)
            self.proved = bounds(lower)._replace(parameters=parameters(trial, cells, alpha))
