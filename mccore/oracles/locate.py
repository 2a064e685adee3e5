"""The pilot's search: a hash goes in, and the least level at which its cell is small comes out.

High levels have no models, and near the top that is quick to prove. But if the support is far
larger than log2(N), there is a long stretch of empty levels that are very hard to refute, while
low levels are easy, since their models are many. So each level gets a budget of conflicts. One
that runs out is presumed empty for now, and the search goes on from below. The budget grows only
when nothing else is left to try.

The answer is the same whatever route found it, so only the last two levels are recorded.
"""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.questions import Climb
from mccore.base.trials import Outcome, Trial
from mccore.oracles.cells import NestedCells, weighed
from mccore.oracles.inputs import Inputs
from mccore.oracles.known import as_point
from mccore.oracles.solvers import OutOfBudget

_FIRST_BUDGET = 20_000
_GROWTH = 4


def answer(inputs: Inputs, trial: Trial[Climb]) -> Generator[str, None, Outcome]:
    rows, cutoff = trial.question.rows, trial.question.cutoff
    cells = NestedCells(inputs, inputs.rows(trial), cutoff, keeps_solver=True)
    counts: dict[int, int] = {}
    witnesses: list[str] = []
    full, small = -1, rows + 1  # proved
    doubt, budget = small, _FIRST_BUDGET  # the lowest level that the budget did not decide
    level, step = trial.question.first_level, 1
    while small - full > 1:
        try:
            counts[level] = _keep(cells.count(level, budget), witnesses)
            small = small if counts[level] >= cutoff else level
        except OutOfBudget:
            doubt = level
        # Every model belongs to all lower levels, and by luck to some higher ones.
        depths = sorted(cells.depths.values(), reverse=True)
        if len(depths) >= cutoff:
            full = depths[cutoff - 1]
        top = min(small, doubt)
        if top - full <= 1:
            doubt, budget, level = small, budget * _GROWTH, full + 1
            level = min(level + min(4, (small - level) // 2), rows)
        elif small <= rows and counts[small]:
            level = max(full + 1, min(top - 1, small - (cutoff // counts[small]).bit_length() + 1))
        elif full < 0 and doubt >= small:
            level, step = max(small - step, 0), 2 * step
        else:
            level = (full + top + 1) // 2
    found = {level: counts.get(level, cutoff) for level in (full, small) if 0 <= level <= rows}
    kept = [i for i, witness in enumerate(witnesses) if cells.depths[as_point(witness)] >= full]
    yield from (witnesses[i] for i in kept)
    weights = [cells.weights[i] for i in kept] if cells.weights else []
    return Outcome(found, answer=weighed(inputs.formula, weights))


def _keep(counting: Generator[str, None, int], witnesses: list[str]) -> int:
    try:
        while True:
            witnesses.append(next(counting))
    except StopIteration as end:
        return int(end.value)
