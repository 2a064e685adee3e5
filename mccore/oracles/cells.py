"""Counting cells by listing their models: a hash goes in, and a count for each level comes out.

A cell is the set of models that also obey some random XORs. A SAT solver finds one, a new clause
forbids it, and the solver is asked again, until none is left or the cutoff is reached.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence

from mccore.base.digits import FIXED_POINT
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Cell, Hashed, Locate, Search, Sweep, Weighed
from mccore.base.trials import Outcome, Trial
from mccore.hashing import gf2
from mccore.oracles.kinds import Inputs
from mccore.oracles.solvers import Loader

_DIGITS = bytes.maketrans(b"\x00\x01", b"01")

# Yields each new model as it is found, so that a stopped trial keeps them, and returns a count.
Counting = Generator[str, None, int]


def as_point(witness: str) -> int:
    return int(witness[::-1] + "0", 2)


class NestedCells:
    """The cells of one hash. A model belongs to all levels up to its depth, so models are kept."""

    def __init__(self, load: Loader, formula: Prepared, rows: Sequence[int], cutoff: int) -> None:
        self.load, self.formula, self.n = load, formula, formula.support
        self.rows, self.cutoff = rows, cutoff
        self.triangular = gf2.triangular(rows)
        self.depths: dict[int, int] = {}  # by model: how many of the first XORs it obeys
        self.weights: list[int] = []  # of the models found, if the formula has weights

    def count(self, level: int, conflicts: int | None = None) -> Counting:
        """The number of models in the cell, up to the cutoff. `conflicts` limits each call."""
        known = [point for point, depth in self.depths.items() if depth >= level]
        found = min(len(known), self.cutoff)
        drawn = self.rows[:level]
        basis = gf2.reduced_echelon(self.triangular[:level]) if found < self.cutoff else None
        if basis is None:
            return found
        # Reduction shortens dense rows but lengthens short ones.
        rows = min(list(basis.values()), drawn, key=lambda rows: sum(map(int.bit_count, rows)))
        solver = self.load([gf2.as_xor(row) for row in rows if row])
        # Each reduced XOR decides one variable, so a clause that forbids a model can omit those.
        free = [v for v in range(1, self.n + 1) if v not in basis]
        for point in known:
            solver.add_clause([-v if point >> v & 1 else v for v in free])
        while found < self.cutoff and (model := solver.solve(conflicts)) is not None:
            witness = bytes(model[: self.n]).translate(_DIGITS).decode()
            point = as_point(witness)
            depth = gf2.rows_satisfied(self.rows, point)
            if depth < level or point in self.depths or len(witness) != self.n:
                raise SolverError("the solver gave a model that is not a new one of the cell")
            self.depths[point] = depth
            if self.formula.weights:
                self.weights.append(self.formula.weight_of(model))
            found += 1
            yield witness
            solver.add_clause([-v if model[v - 1] else v for v in free])
        return found


def answer(inputs: Inputs, trial: Trial[Cell | Search | Sweep]) -> Generator[str, None, Outcome]:
    cells = NestedCells(inputs.load(), inputs.formula, inputs.rows(trial), trial.question.cutoff)
    counts: dict[int, int] = {}
    for level in levels_to_count(trial.question, counts):
        counts[level] = yield from cells.count(level)
    return Outcome(counts, answer=weighed(inputs.formula, cells.weights))


def weighed(formula: Prepared, weights: Sequence[int]) -> Weighed | None:
    """From the witnesses' weights. None if the formula has no weights."""
    if not formula.weights:
        return None
    from mccore.prepare.evening import heaviest

    return Weighed(weight=(sum(weights) << FIXED_POINT) // heaviest(formula), listed=len(weights))


def levels_to_count(question: Hashed, counts: Mapping[int, int]) -> Iterator[int]:
    """The caller puts each level's count into `counts` before it takes the next level."""
    if not isinstance(question, Search | Locate):
        lowest = question.lowest_level if isinstance(question, Sweep) else question.level
        yield from range(question.rows, lowest - 1, -1)
        return
    # Gallop away from the first level until the answer is enclosed, then bisect.
    full, small = -1, question.rows + 1
    level, step = question.first_level, 1
    while small - full > 1:
        yield level
        if counts[level] >= question.cutoff:
            full = level
        else:
            small = level
        if full < 0:
            level = max(small - step, 0)
        elif small > question.rows:
            level = min(full + step, question.rows)
        else:
            level = (full + small + 1) // 2
        step *= 2 if len(counts) > 1 else 1
