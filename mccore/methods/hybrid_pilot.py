"""The pilot of Hybrid-MBound's lower bound: settings go in, and the cell to count comes out.

The least of several counts is near their mean only if cells are large and XORs are long. So the
pilot finds the level at which cells run empty, goes well below it, and takes the hardest XORs whose
cells can still be listed there. It proves nothing.
"""

from __future__ import annotations

from itertools import islice

from mccore.base.questions import Cell, ExactCell
from mccore.base.settings import Settings
from mccore.base.trials import DENSE, Family, Trial
from mccore.methods import frequency
from mccore.methods.planning import NOTHING, Need, Planning, Problem

_STAGES = 2  # of patience: a cell to be counted needs many models, each as quick to find
_NEEDED, _TRIES = 3, 4
_CELL_BITS, _LISTED = 9, 4096
_PATIENCE = 1 / 30  # of the time limit; the counted cells get more
_SHORTEST_LIMIT = 30  # seconds; below that, this pilot could take all the time
_HARDEST_FIRST = (
    *(DENSE, Family("banded", 128), Family("banded", 96), Family("fixed-length", 16)),
    *(Family("banded", 64), Family("fixed-length", 8)),
)


def choose_cell(problem: Problem, settings: Settings) -> Planning[ExactCell | None]:
    """None if it gets to no level that high, or has no limit to end the longest XORs' cells."""
    if not settings.time_limit or settings.time_limit < _SHORTEST_LIMIT:
        return None
    search, n = frequency.Search(problem, settings), problem.support
    for patience in islice(frequency.patiences(settings), _STAGES):
        search.patience = patience
        for way in frequency.solver_ways(n, settings):
            yield from search.climb(way, _NEEDED, _TRIES)
    level = search.level - _CELL_BITS
    if level <= 0:
        return None
    found: dict[Family, int] = {}
    fitting = (frequency.fitted(x, n) for x in _HARDEST_FIRST if x.parameter < n)
    for family in dict.fromkeys([*fitting, search.way.family or DENSE]):
        trial = Trial(Cell(level, _LISTED, family), "hybrid-pilot")
        outcome = yield Need(trial, NOTHING, patience=settings.time_limit * _PATIENCE)
        if outcome.models and not outcome.stopped:
            return ExactCell(level, _LISTED, family)
        found[family] = outcome.models
    # No cell was finished, but part of one serves a lower bound too.
    return ExactCell(level, _LISTED, max(reversed(found), key=found.__getitem__))
