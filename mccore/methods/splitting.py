"""Cells that are too hard for one job: a planner goes in, and one that splits them comes out.

A cell's models are those of its cubes, so their counts add up to its own. The planner gets the
outcome that the whole cell would have had, and no guarantee depends on which cells were split.
"""

from __future__ import annotations

from mccore.base.levels import levels_to_count
from mccore.base.questions import Cell, ExactCell, Level, Search, Sweep, Weighed
from mccore.base.settings import Settings
from mccore.base.trials import TICK, Outcome, Trial
from mccore.methods.cubes import Cubes
from mccore.methods.planning import Claim, Need, Planning

CELL_SECONDS = 60.0  # CPU seconds for a whole cell
_AFTER_A_SPLIT = 1 / 6  # of that: for its cubes, and for the next cell, which is likely to be hard


def with_split_cells(planner: Planning[Claim], clauses: int, settings: Settings) -> Planning[Claim]:
    """With a `trial_time_limit`, the user has said when a cell is to be given up."""
    if settings.trial_time_limit:
        return (yield from planner)
    hard = None  # the last question, if it was split
    try:
        need = next(planner)
        while True:
            question = need.trial.question
            if need.time_limit or not isinstance(question, Cell | ExactCell | Search | Sweep):
                need = planner.send((yield need))
                continue
            time_limit = CELL_SECONDS * (_AFTER_A_SPLIT if question == hard else 1)
            outcome = yield need._replace(time_limit=time_limit, divisible=True)
            had = outcome.limits.seconds or 0  # less, if the run's own limit stopped it
            hard = question if outcome.stopped == "time" and had >= time_limit - TICK else None
            need = planner.send((yield from _in_cubes(need, clauses)) if hard else outcome)
    except StopIteration as end:
        claim: Claim = end.value
        return claim


def _in_cubes(need: Need, clauses: int) -> Planning[Outcome]:
    question = need.trial.question
    if isinstance(question, Cell | ExactCell):
        return (yield from _added_up(need.trial, need, clauses))
    assert isinstance(question, Search | Sweep)
    counts: dict[int, int] = {}
    for level in levels_to_count(question, counts):
        one = Level(question.rows, question.cutoff, level, question.family)
        outcome = yield from _added_up(need.trial._replace(question=one), need, clauses)
        if outcome.stopped:
            return outcome._replace(counts={})
        counts[level] = outcome.models
    return Outcome(counts)


def _added_up(trial: Trial, need: Need, clauses: int) -> Planning[Outcome]:
    """A count below the cutoff stands only once every cube is finished."""
    question = trial.question
    assert isinstance(question, Cell | ExactCell | Level)
    cutoff = None if isinstance(question, ExactCell) else question.cutoff
    cubes = Cubes(trial, 1, clauses, CELL_SECONDS * _AFTER_A_SPLIT)
    models = 0
    weights: list[Weighed] = []
    while cubes.open and (cutoff is None or models < cutoff):
        outcome = yield cubes.need(need.proved)._replace(optional=need.optional)
        if outcome.stopped != "crash" and cubes.take(outcome):
            models += outcome.models
            weights += filter(None, [outcome.read(Weighed)])
        elif outcome.stopped == "crash" or cubes.has_failed:
            return outcome._replace(counts={question.level: min(models, question.cutoff)})
    weighed = Weighed(*map(sum, zip(*weights, strict=True))) if weights else None
    return Outcome({question.level: min(models, cutoff or models)}, answer=weighed)
