"""Finding models for as long as a budget lasts: a formula goes in, and their total comes out.

One search serves every budget. It runs in slices that do not depend on the budget, so a trial can
go on from where a smaller one ended, with all that the solver has learnt, and gets the answer that
it would have got alone.

MiniSat is quickest where models come easily. Where it stalls, CaDiCaL takes over with the models
found so far.
"""

from __future__ import annotations

import math
from collections.abc import Generator

from mccore.base.formula import Clause, Prepared, joined
from mccore.base.questions import Finding, Found
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs, remembered
from mccore.prepare.engines import CaDiCaL, Metered, MiniSat, WalkingCaDiCaL

_MILLION = 10**6
_SLICE_WORK = 5 * _MILLION
_SLICE_CONFLICTS = 2000  # CaDiCaL has no budget of propagations
_STALLED = 10_000  # conflicts without a model
_STALLED_FROM_THE_START = 100_000
_WORK_A_LITERAL = 25  # of a model's blocking clause
_MOST_STORED_BITS = 5_000_000

_latest: list[ModelSearch] = []


def answer(inputs: Inputs, trial: Trial[Finding]) -> Generator[str, None, Found]:
    budget = trial.question.work * _MILLION
    if not _latest or _latest[0].formula is not inputs.formula or _latest[0].budget > budget:
        _latest[:] = [ModelSearch(inputs.formula)]
    search = _latest[0]
    search.run(budget)
    models = search.blocked
    if search.complete and len(models) * inputs.formula.support <= _MOST_STORED_BITS:
        yield from ("".join("10"[x > 0] for x in clause) for clause in models)
    return Found(search.total, len(models), search.complete)


def first_model(formula: Prepared, millions: int) -> list[int]:
    """Its literals, or none if so much work finds no model. Calls go on from each other."""
    search, budget = _search_for_passes(formula), millions * _MILLION
    search.run(budget, most_models=1)
    # An earlier call with a larger budget may have found what this one would not have.
    return search.model[: formula.variables] if search.work_before_slice < budget else []


@remembered
def _search_for_passes(formula: Prepared) -> ModelSearch:
    return ModelSearch(formula)


class ModelSearch:
    def __init__(self, formula: Prepared) -> None:
        self.formula, self.shown = formula, formula.shown
        clauses, variables = formula.plain_clauses()
        self.clauses = joined(clauses, [[variables + 1]])  # so that a model has every variable
        self.solver: MiniSat = Metered(self.clauses, variables)
        self.prices = self.solver.prices
        self.blocked: list[Clause] = []  # one clause for each model
        self.total, self.complete = 0, False
        self.earlier_conflicts = 0  # like `earlier_work`, of the solvers before this one
        self.model: list[int] = []  # the last one found
        self.budget = self.earlier_work = self.conflicts_at_model = self.work_before_slice = 0

    @property
    def conflicts(self) -> int:
        return self.earlier_conflicts + self.solver.conflicts

    @property
    def work(self) -> int:
        blocking = len(self.blocked) * self.formula.support * _WORK_A_LITERAL
        return self.earlier_work + self.prices.of(self.solver, len(self.blocked)) + blocking

    def run(self, budget: int, most_models: float = math.inf) -> None:
        self.budget = budget
        while (
            not self.complete and len(self.blocked) < most_models and (work := self.work) < budget
        ):
            solver, self.work_before_slice = self.solver, work
            if isinstance(solver, Metered):
                satisfiable = solver.solve_within(_SLICE_WORK + 20 * self.prices.model)
            else:
                satisfiable = solver.solve(_SLICE_CONFLICTS)
            self.complete, stalled = (
                satisfiable is False,
                solver.conflicts - self.conflicts_at_model,
            )
            if satisfiable:
                self._take(solver.model())
            elif isinstance(solver, Metered) and stalled > _STALLED:
                self._change_to(CaDiCaL)
            elif type(solver) is CaDiCaL and not self.blocked and stalled > _STALLED_FROM_THE_START:
                self._change_to(WalkingCaDiCaL)

    def _take(self, model: list[int]) -> None:
        formula, self.model = self.formula, model
        self.conflicts_at_model = self.solver.conflicts
        self.total += (
            formula.weight_of([x > 0 for x in model[: self.shown]]) if formula.weights else 1
        )
        self.blocked.append([-x for x in model[: formula.support]])
        self.solver.add_clauses(self.blocked[-1:])

    def _change_to(self, engine: type[CaDiCaL]) -> None:
        self.earlier_work += self.prices.of(self.solver, 0) + self.prices.loading
        self.earlier_conflicts = self.conflicts
        self.solver.__exit__()
        self.solver, self.conflicts_at_model = engine(joined(self.clauses, self.blocked)), 0
