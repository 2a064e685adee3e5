"""MiniSat and CaDiCaL's preprocessor, through PySAT's C module.

PySAT's Python layer takes longer to import, and to pass clauses through, than most formulas take to
prepare. The C module is no public interface, so pyproject.toml pins the version.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable
from itertools import repeat
from typing import Any, NamedTuple, Self

import pysolvers

from mccore.base.formula import Clause, total_length

_REFUTED = 20
# In the order in which the C function takes them.
_TECHNIQUES = {
    "rounds": 1,
    "block": 1,
    "cover": 0,
    "condition": 0,
    "decompose": 1,
    "elim": 1,
    "probe": 1,
    "probehbr": 1,
    "subsume": 1,
    "ternary": 0,
    "transred": 1,
    "vivify": 0,
}
CONFLICT_WORK = 800
_WORK_A_COMPARED_LITERAL = 5  # in resolving two clauses, or checking if one subsumes the other
_CATCH_CTRL_C = 0  # the parent process does


class Budget(NamedTuple):
    """For the preprocessor."""

    work: int  # for each pass of a technique
    occurrences: int  # a variable is kept if one of its literals is in more clauses

    def options(self, clauses: Collection[Clause], variables: int) -> dict[str, int]:
        """CaDiCaL counts steps, and a step takes longer where clauses are long or many."""
        literals = total_length(clauses)
        comparison = 1 + _WORK_A_COMPARED_LITERAL * literals // (len(clauses) + 1)
        propagation = _propagation_price(literals, variables)
        return {
            "elimocclim": self.occurrences,
            **dict.fromkeys(("elimaxeff", "subsumemaxeff"), self.work // comparison),
            **dict.fromkeys(("probemaxeff", "transredmaxeff"), self.work // propagation),
        }


def preprocess(
    clauses: Iterable[Clause],
    frozen: list[int],
    blocked: bool,
    thorough: bool,
    options: dict[str, int],
) -> list[Clause] | None:
    """None if there is no model. A frozen variable that is fixed comes back as a unit.

    `blocked` also removes blocked clauses. Unless it is `thorough`, little but elimination runs.
    """
    techniques = _TECHNIQUES | {"block": int(blocked)}
    if not thorough:
        techniques |= dict.fromkeys(("probe", "probehbr", "subsume", "transred"), 0)
    cadical = pysolvers.cadical195_new()
    try:
        for name, value in options.items():
            pysolvers.cadical195_set(cadical, name, value)
        deque(map(pysolvers.cadical195_add_cl, repeat(cadical), clauses), 0)
        status, result = pysolvers.cadical195_process(
            cadical, *techniques.values(), frozen, _CATCH_CTRL_C
        )
    finally:
        pysolvers.cadical195_del(cadical, None)
    return None if status == _REFUTED or not all(result) else list(result)


class Prices(NamedTuple):
    """The work of a solver's steps on one formula."""

    loading: int
    propagation: int
    model: int

    def of(self, solver: MiniSat, models: int) -> int:
        steps = CONFLICT_WORK * solver.conflicts + self.propagation * solver.propagations
        return steps + self.model * models


def _propagation_price(literals: int, variables: int) -> int:
    """A propagation visits a share of its variable's clauses."""
    return 12 + literals // (5 * variables + 1)


def prices_for(clauses: Collection[Clause], variables: int, copies: int = 1) -> Prices:
    literals = total_length(clauses)
    return Prices(
        loading=copies * (60 * len(clauses) + 15 * literals),
        propagation=_propagation_price(literals, variables),
        model=copies * 15 * variables,
    )


class MiniSat:
    """Incremental solving under conflict budgets."""

    def __init__(self, clauses: Iterable[Clause]) -> None:
        self._solver = pysolvers.minisat22_new()
        self.add_clauses(clauses)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pysolvers.minisat22_del(self._solver)

    def add_clauses(self, clauses: Iterable[Clause]) -> None:
        deque(map(pysolvers.minisat22_add_cl, repeat(self._solver), clauses), 0)

    def solve(self, conflicts: int, assumptions: Iterable[int] = ()) -> bool | None:
        """None if the budget ran out."""
        pysolvers.minisat22_cbudget(self._solver, conflicts)
        answer: bool | None = pysolvers.minisat22_solve_lim(
            self._solver, assumptions, _CATCH_CTRL_C, 0
        )
        return answer

    def propagate(self, assumptions: Iterable[int]) -> list[int] | None:
        """The assumptions and what follows by unit propagation, or None after a conflict."""
        sound, literals = pysolvers.minisat22_propagate(self._solver, assumptions, 0, _CATCH_CTRL_C)
        return literals if sound else None

    def prefer(self, literals: list[int]) -> None:
        """Its decisions on these variables will make these literals true."""
        pysolvers.minisat22_setphases(self._solver, literals)

    def model(self) -> list[int]:
        return pysolvers.minisat22_model(self._solver) or []

    @property
    def conflicts(self) -> int:
        return int(pysolvers.minisat22_acc_stats(self._solver)["conflicts"])

    @property
    def propagations(self) -> int:
        return int(pysolvers.minisat22_acc_stats(self._solver)["propagations"])


class Metered(MiniSat):
    """Its budgets bound all the work of a call, since one without a conflict can be long too.

    Work is in steps of about 10 ns, the same on every machine.
    """

    def __init__(self, clauses: Collection[Clause], variables: int, copies: int = 1) -> None:
        """For so many `copies` of the formula, of which the caller adds all but the first."""
        super().__init__(clauses)
        self.prices = prices_for(clauses, variables, copies)
        self._models = 0

    def solve_within(
        self, work: int, conflicts: int = 1 << 30, assumptions: Iterable[int] = ()
    ) -> bool | None:
        pysolvers.minisat22_pbudget(self._solver, max(1, work // self.prices.propagation))
        answer = self.solve(min(conflicts, max(1, work // CONFLICT_WORK)), assumptions)
        self._models += bool(answer)
        return answer

    @property
    def work(self) -> int:
        """Since it was loaded."""
        return self.prices.of(self, self._models)


class CaDiCaL(MiniSat):
    """Slower to answer an easy call, and stronger on a hard one."""

    _VERSION = "195"

    def __init__(self, clauses: Iterable[Clause]) -> None:
        self._solver = self._function("new")()
        self.add_clauses(clauses)

    def _function(self, name: str) -> Any:
        return getattr(pysolvers, f"cadical{self._VERSION}_{name}")

    def __exit__(self, *exception: object) -> None:
        self._function("del")(self._solver, None)

    def add_clauses(self, clauses: Iterable[Clause]) -> None:
        deque(map(self._function("add_cl"), repeat(self._solver), clauses), 0)

    def solve(self, conflicts: int, assumptions: Iterable[int] = ()) -> bool | None:
        self._function("cbudget")(self._solver, conflicts)
        answer = self._function("solve_lim")(self._solver, assumptions, _CATCH_CTRL_C)
        return answer > 0 if answer else None

    def model(self) -> list[int]:
        return self._function("model")(self._solver) or []

    @property
    def conflicts(self) -> int:
        return int(self._function("acc_stats")(self._solver)["conflicts"])

    @property
    def propagations(self) -> int:
        return int(self._function("acc_stats")(self._solver)["propagations"])


class WalkingCaDiCaL(CaDiCaL):
    """A later version, whose local search finds first models that the others do not."""

    _VERSION = "300"

    def __init__(self, clauses: Iterable[Clause]) -> None:
        super().__init__([])
        # `factor` adds variables of its own, and reading a model then aborts the process.
        self._function("set")(self._solver, "factor", 0)
        self.add_clauses(clauses)
