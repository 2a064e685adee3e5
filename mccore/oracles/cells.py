"""Counting cells by listing their models: a hash goes in, and a count for each level comes out.

A cell is the set of models that also obey some random XORs. A SAT solver finds one, a new clause
forbids it, and the solver is asked again, until none is left or the cutoff is reached.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence

from mccore.base.digits import FIXED_POINT
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.levels import levels_to_count
from mccore.base.questions import Cell, Level, Search, Sweep, Weighed
from mccore.base.trials import Outcome, Trial
from mccore.hashing import gf2
from mccore.oracles.inputs import Inputs
from mccore.oracles.known import as_point
from mccore.oracles.solvers import Solver, bits_of_values

# Yields each new model as it is found, so that a stopped trial keeps them, and returns a count.
Counting = Generator[str, None, int]


class NestedCells:
    """The cells of one hash. A model belongs to all levels up to its depth, so models are kept."""

    def __init__(
        self, inputs: Inputs, rows: Sequence[int], cutoff: int, keeps_solver: bool = False
    ) -> None:
        """With `keeps_solver`, a solver goes on to a higher level with all that it has learnt."""
        self.load, self.formula, self.n = inputs.load(), inputs.formula, inputs.formula.support
        self.keeps_solver = keeps_solver
        self.rows, self.cutoff = rows, cutoff
        self.triangular = gf2.triangular(rows)
        self.depths: dict[int, int] = {}  # by model: how many of the first XORs it obeys
        self.weights: list[int] = []  # of the models found, if the formula has weights
        self.latest: tuple[Solver, int] | None = None  # and the level that it is at

    def count(self, level: int, conflicts: int | None = None) -> Counting:
        """The number of models in the cell, up to the cutoff. `conflicts` limits each call."""
        inside = [point for point, depth in self.depths.items() if depth >= level]
        found = min(len(inside), self.cutoff)
        basis = gf2.reduced_echelon(self.triangular[:level]) if found < self.cutoff else None
        if basis is None:
            return found
        solver = self._solver_at(level, list(basis.values()))
        # Each reduced XOR decides one variable, so a clause that forbids a model can omit those.
        free = [v for v in range(1, self.n + 1) if v not in basis]
        for point in inside:
            solver.add_clause([-v if point >> v & 1 else v for v in free])
        while found < self.cutoff and (model := solver.solve(conflicts)) is not None:
            witness = bits_of_values(model[: self.n])
            self.take(witness, level)
            if self.formula.weights:
                self.weights.append(self.formula.weight_of(model))
            found += 1
            yield witness
            solver.add_clause([-v if model[v - 1] else v for v in free])
        return found

    def take(self, witness: str, level: int) -> None:
        point = as_point(witness)
        depth = gf2.rows_satisfied(self.rows, point)
        if depth < level or point in self.depths or len(witness) != self.n:
            raise SolverError("the solver gave a model that is not a new one of the cell")
        self.depths[point] = depth

    def _solver_at(self, level: int, reduced: Sequence[int]) -> Solver:
        if self.keeps_solver and self.latest and self.latest[1] <= level:
            solver, earlier = self.latest
            solver.add_xors([gf2.as_xor(row) for row in self.rows[earlier:level] if row])
        else:
            # Reduction shortens dense rows but lengthens short ones.
            rows = min(reduced, self.rows[:level], key=lambda rows: sum(map(int.bit_count, rows)))
            solver = self.load([gf2.as_xor(row) for row in rows if row])
        self.latest = solver, level
        return solver


def answer(
    inputs: Inputs, trial: Trial[Cell | Level | Search | Sweep]
) -> Generator[str, None, Outcome]:
    question, rows = trial.question, inputs.rows(trial)
    cells = NestedCells(inputs, rows, question.cutoff)
    # Which models were known must not show in the outcome. It would in the number of witnesses of
    # several levels, and in the weight of a full cell's.
    if inputs.known and isinstance(question, Cell) and not inputs.formula.weights:
        for witness in inputs.known.obeying(rows)[: question.cutoff]:
            cells.take(witness, question.level)
            yield witness
    counts: dict[int, int] = {}
    for level in levels_to_count(question, counts):
        counts[level] = yield from cells.count(level)
    return Outcome(counts, answer=weighed(inputs.formula, cells.weights))


def as_formula(formula: Prepared, rows: Sequence[int]) -> Prepared | None:
    """The cell, with its rows among the formula's XORs. None if they contradict each other."""
    if gf2.echelon(rows) is None:
        return None
    return formula._replace(xors=[*formula.xors, *(gf2.as_xor(row) for row in rows if row)])


def check_inside(rows: Sequence[int], witness: str) -> None:
    if gf2.rows_satisfied(rows, as_point(witness)) < len(rows):
        raise SolverError("a model was found outside its cell")


def weighed(formula: Prepared, weights: Sequence[int]) -> Weighed | None:
    """From the witnesses' weights. None if the formula has no weights."""
    if not formula.weights:
        return None
    from mccore.prepare.evening import heaviest

    return Weighed(weight=(sum(weights) << FIXED_POINT) // heaviest(formula), listed=len(weights))
