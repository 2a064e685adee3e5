"""Solution sets that stress hashing, and a driver that counts their cells with no solver."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations

import numpy as np

from mccore.base.formula import Subject
from mccore.base.levels import levels_to_count
from mccore.base.questions import (
    Blocks,
    Counted,
    ExactCell,
    Finding,
    Found,
    Hashed,
    Listed,
    Listing,
    Pass,
    Probe,
    Reached,
    Samples,
    Sizes,
    Split,
    Survey,
    Surveyed,
    Widen,
)
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Outcome, Question, Trial
from mccore.engine.run import Request, Run
from mccore.hashing.families import draw


@dataclass(frozen=True)
class PointSet:
    """Points over n variables, with bit v for variable v."""

    name: str
    n: int
    points: Sequence[int]

    @property
    def count(self) -> int:
        return len(self.points)

    @property
    def most(self) -> int:
        return 1 << self.n

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def columns(self) -> list[int]:
        """For each variable, the points in which it is true, one bit each. Column 0 has all."""
        points = np.array(self.points, dtype=np.uint64) | np.uint64(1)
        bits = ((points >> np.uint64(v) & np.uint64(1)).astype(bool) for v in range(self.n + 1))
        return [int.from_bytes(np.packbits(b, bitorder="little").tobytes(), "little") for b in bits]

    def variant(self, trial: Trial) -> PointSet:
        known = self.__dict__.setdefault("variants", {"plain": self})
        if trial.variant not in known:
            points = list(self.points)
            for copy in range(1, trial.copies):
                points = [p | q << copy * self.n for p in points for q in self.points]
            if trial.padded:
                points += [p | 2 << self.n for p in points]
            known[trial.variant] = PointSet(self.name, trial.width(self.n), points)
        return known[trial.variant]

    def cell_sizes(self, rows: Sequence[int]) -> list[int]:
        """At each level, from 0 on."""
        alive, sizes = self.columns[0], [len(self)]
        for row in rows:
            broken = 0
            for v, column in enumerate(self.columns if alive else ()):
                if row >> v & 1:
                    broken ^= column
            alive &= ~broken
            sizes.append(alive.bit_count())
        return sizes


def affine(n: int, dimension: int) -> PointSet:
    generator = random.Random(dimension)
    points = [generator.getrandbits(n) << 1]
    for index in range(dimension):
        direction = (generator.getrandbits(n - dimension) << dimension | 1 << index) << 1
        points += [point ^ direction for point in points]
    return PointSet(f"affine 2^{dimension}", n, points)


def subcube(n: int, dimension: int) -> PointSet:
    return PointSet(f"subcube 2^{dimension}", n, range(0, 2 << dimension, 2))


def ball(n: int, radius: int) -> PointSet:
    ones = (c for size in range(radius + 1) for c in combinations(range(1, n + 1), size))
    return PointSet(f"ball of radius {radius}", n, [sum(1 << v for v in c) for c in ones])


def even_weight(n: int) -> PointSet:
    return PointSet("even weight", n, [p << 1 for p in range(1 << n) if p.bit_count() % 2 == 0])


def interval(n: int, size: int) -> PointSet:
    """The first `size` points: a union of a few subcubes."""
    return PointSet(f"first {size}", n, range(0, 2 * size, 2))


def scattered(n: int, size: int) -> PointSet:
    points = random.Random(size).sample(range(1 << n), size)
    return PointSet(f"scattered {size}", n, [point << 1 for point in points])


# What the world does to a trial's true outcome: it may stop it, or the harness may falsify it.
World = Callable[[Trial, Outcome, random.Random], Outcome]


def _unhashed_answer(points: PointSet, question: Question) -> object:
    if isinstance(question, Survey):
        return Surveyed(Sizes(points.n, points.n, clauses=0, unprojected=False, ceiling=0))
    if isinstance(question, Listing):
        return Listed(min(len(points), question.most), complete=len(points) < question.most)
    if isinstance(question, Finding):  # a set of points has no solver, so one is found a step
        found = min(len(points), question.work)
        return Found(found, found, complete=len(points) < question.work)
    return Counted(len(points), len(points))


def true_outcome(points: PointSet, seed: int, trial: Trial) -> Outcome:
    question = trial.question
    if isinstance(question, Pass | Blocks | Samples | Split):
        return Outcome({}, stopped="crash", detail="a set of points has no clauses")
    if not isinstance(question, Hashed):
        return Outcome({}, answer=_unhashed_answer(points, question))
    hashed = points.variant(trial)
    sizes = hashed.cell_sizes(draw(points.name, seed, trial, hashed.n))
    if isinstance(question, ExactCell):
        return Outcome({question.level: sizes[-1]})
    if isinstance(question, Probe | Widen):  # the most that they may find
        return Outcome({question.level: min(sizes[-1], 1)}, answer=Reached(sizes[-1], True))
    counts: dict[int, int] = {}
    for level in levels_to_count(question, counts):
        counts[level] = min(sizes[level], question.cutoff)
    return Outcome(counts)


def simulate(
    points: PointSet,
    settings: Settings,
    world: World = lambda trial, outcome, chance: outcome,
    outcome_of: Callable[[PointSet, int, Trial], Outcome] = true_outcome,
    most_trials: int = 10**6,
) -> Result:
    """Run the real planner on real hashes of an explicit set."""
    run = Run(Subject(points.n, 0, 1, 0, counted=False), settings)
    chance = random.Random(settings.seed)

    def fetch(run: Run) -> tuple[Request, Outcome] | None:
        if run.trials >= most_trials or not run.waiting:
            return None
        request = run.requests()[0]
        trial = request.need.trial
        outcome = world(trial, outcome_of(points, settings.seed, trial), chance)
        stopped_after = request.limits.seconds or 5
        run.accounts.charge(request.lane, stopped_after if outcome.stopped else 0.01)
        return request, outcome

    run.drive(fetch)
    return run.result()


def is_wrong(result: Result, count: Fraction | int) -> bool:
    """Whether anything that the result claims is false."""
    if count < (result.lower or 0) or (result.upper is not None and count > result.upper):
        return True
    if result.estimate is None:
        return False
    estimate = Fraction(result.unrounded or result.estimate)
    factor = Fraction(1 + 1e-9 + (0 if result.status == "exact" else result.epsilon))
    return estimate > count * factor or estimate < count / factor
