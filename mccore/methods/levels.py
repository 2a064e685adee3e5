"""Choosing MBound's level and XOR length, where the paper's authors chose them by hand.

A test goes in, which says whether a level passes, and the highest level that passed comes out.
Short XORs go first: they are the quickest to solve, so a bound comes early. Longer ones split the
models more evenly, and carry on from there as far as the solver can follow.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from mccore.base.questions import Cell
from mccore.base.settings import Settings
from mccore.base.trials import Trial
from mccore.methods.hashes import family_at
from mccore.methods.planning import Planning

_LENGTHS = (4, 8, 16)
_FIRST_STRIDE = 4
_FIRST_CELL_TIME = 0.01  # of the time limit
_TIME_GROWTH = 3


class Votes(NamedTuple):
    """What the cells of one level said. A stopped trial with no model is neither full nor empty."""

    full: int = 0
    empty: int = 0
    stopped: int = 0


class Found(NamedTuple):
    level: int
    settings: Settings  # with the length that reached the level


# Given a level's first trial and the CPU seconds to wait for each: whether it passed, and why.
Test = Callable[[Trial, float | None], Planning[tuple[bool, Votes]]]


def cell(settings: Settings, n: int, stream: str, level: int) -> Trial[Cell]:
    """The question whether a cell at this level has a model."""
    family = family_at(settings.hash or "fixed-length", settings, n, level)
    return Trial(Cell(level, cutoff=1, family=family), stream)


def parameters(trial: Trial, trials: int, alpha: float) -> dict[str, float | str]:
    cube = {"cube": len(trial.cube)} if trial.cube else {}
    hashed: dict[str, float | str] = {"hash": str(trial.family), "level": trial.rows, **cube}
    return hashed | {"trials": trials, "alpha": alpha}


def _candidates(settings: Settings, n: int) -> list[Settings]:
    if settings.length or settings.hash not in (None, "fixed-length"):
        return [settings]
    lengths = sorted({max(1, min(length, n // 2)) for length in _LENGTHS})
    return [settings._replace(length=length) for length in lengths]


def search(
    settings: Settings, n: int, stream: str, test: Test, failures: int, insist: bool = False
) -> Planning[Found]:
    """The highest level that passes, or 0. The search ends at the `failures`-th that does not.

    A solver's time varies enormously among the cells of one level. So under a time limit a slow
    cell fails its level, and does not take all the time. With `insist` the search then starts
    again from its best level, with more time for each cell.
    """
    cell_limit = settings.time_limit and settings.time_limit * _FIRST_CELL_TIME
    best, tests = Found(0, _candidates(settings, n)[-1]), 0
    while True:
        was_stopped = False
        for candidate in _candidates(settings, n):
            # Strides double until a level fails. Bisection does the rest.
            failed, stride = n + 1, _FIRST_STRIDE
            while failed - best.level > 1:
                level = min(best.level + stride, (best.level + failed) // 2)
                tests += 1  # a stream for each test, since a level may be tested twice
                trial = cell(candidate, n, f"{stream}-{tests}", level)
                passed, votes = yield from test(trial, cell_limit)
                if passed:
                    best, stride = Found(level, candidate), stride * 2
                    continue
                failed, failures = level, failures - 1
                was_stopped |= bool(votes.stopped)
                if not failures:
                    return best
        longest = settings.trial_time_limit or settings.time_limit or 0
        if not (insist and was_stopped and cell_limit and cell_limit < longest):
            return best
        cell_limit *= _TIME_GROWTH


def rungs(level: int, n: int) -> list[int]:
    """Rising levels that close in on a pilot's `level`, and then go on above it."""
    below = {level - (level >> shift) for shift in range(2, level.bit_length() + 1)}
    return sorted(below.union(range(level, n + 1)) - {0})
