"""Finding models for as long as a budget lasts: a formula goes in, and their total comes out.

One search serves every budget. It runs in slices that do not depend on the budget, so a trial can
go on from where a smaller one ended, with all that the solver has learnt, and gets the answer that
it would have got alone.

MiniSat is quickest where models come easily. Where it stalls, CaDiCaL takes over with the models
found so far.
"""

from __future__ import annotations

from collections.abc import Generator

from mccore.base.formula import Clause, Prepared, joined
from mccore.base.questions import Finding, Found
from mccore.base.trials import Trial
from mccore.oracles.kinds import Inputs
from mccore.prepare.engines import CaDiCaL, Metered, MiniSat, WalkingCaDiCaL

_MILLION = 10**6
_SLICE_WORK = 5 * _MILLION
_SLICE_CONFLICTS = 2000  # CaDiCaL has no budget of propagations
_STALLED = 10_000  # conflicts without a model
_STALLED_FROM_THE_START = 100_000
_WORK_A_LITERAL = 25  # of a model's blocking clause
_MOST_STORED_BITS = 5_000_000

_latest: list[_Search] = []


def answer(inputs: Inputs, trial: Trial[Finding]) -> Generator[str, None, Found]:
    budget = trial.question.work * _MILLION
    if not _latest or _latest[0].formula is not inputs.formula or _latest[0].budget > budget:
        _latest[:] = [_Search(inputs.formula)]
    search = _latest[0]
    search.run(budget)
    models = search.blocked
    if search.complete and len(models) * inputs.formula.support <= _MOST_STORED_BITS:
        yield from ("".join("10"[x > 0] for x in clause) for clause in models)
    return Found(search.total, len(models), search.complete)


class _Search:
    def __init__(self, formula: Prepared) -> None:
        self.formula, self.shown = formula, formula.shown
        clauses, variables = formula.plain_clauses()
        self.clauses = joined(clauses, [[variables + 1]])  # so that a model has every variable
        self.solver: MiniSat = Metered(self.clauses, variables)
        self.prices = self.solver.prices
        self.blocked: list[Clause] = []  # one clause for each model
        self.total, self.complete = 0, False
        self.budget = self.earlier_work = self.conflicts_at_model = 0

    @property
    def work(self) -> int:
        blocking = len(self.blocked) * self.formula.support * _WORK_A_LITERAL
        return self.earlier_work + self.prices.of(self.solver, len(self.blocked)) + blocking

    def run(self, budget: int) -> None:
        self.budget = budget
        while not self.complete and self.work < budget:
            solver = self.solver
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
        formula = self.formula
        self.conflicts_at_model = self.solver.conflicts
        self.total += (
            formula.weight_of([x > 0 for x in model[: self.shown]]) if formula.weights else 1
        )
        self.blocked.append([-x for x in model[: formula.support]])
        self.solver.add_clauses(self.blocked[-1:])

    def _change_to(self, engine: type[CaDiCaL]) -> None:
        self.earlier_work += self.prices.of(self.solver, 0) + self.prices.loading
        self.solver.__exit__()
        self.solver, self.conflicts_at_model = engine(joined(self.clauses, self.blocked)), 0
