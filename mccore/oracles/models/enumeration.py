"""Listing every model: the formula as read goes in, and its counted models come out, each once.

A clause against each model would take ever more memory and time. So after some, the search is cut
in two on the variable that divides them best, and each half starts anew with only its own.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import chain

from mccore.base.errors import SolverError
from mccore.base.formula import Clause, Prepared
from mccore.base.questions import Enumerated, Enumerating
from mccore.base.trials import Trial
from mccore.oracles import solvers
from mccore.oracles.inputs import Inputs
from mccore.oracles.models.columns import are_models, as_columns

_MOST_FORBIDDEN = 1000  # models, in one solver
_CHUNK = 128
_QUICK = 100  # conflicts; what has been found does not wait for a longer search


def answer(inputs: Inputs, trial: Trial[Enumerating]) -> Generator[str, None, Enumerated]:
    most, found = trial.question.most, 0
    for row in chain.from_iterable(chunks(inputs.formula, "", most)):
        found += 1
        yield row
    return Enumerated(found, complete=found != most or not most)


def chunks(formula: Prepared, solver: str, most: int = 0) -> Iterator[list[str]]:
    """Models that have been checked, until none is left or there are `most`; 0 is no limit."""
    waiting: list[str] = []
    left = most or -1
    for model in _search(formula, solver or ("cryptominisat" if formula.xors else "minisat")):
        if model is not None:
            waiting.append(model)
            left -= 1
        if waiting and (model is None or len(waiting) == _CHUNK or not left):
            if not are_models(formula, as_columns(waiting, formula.variables), len(waiting)):
                raise SolverError("the solver gave a model that is none")
            yield [row[: formula.support] for row in waiting]
            waiting = []
        if not left:
            return


def _search(formula: Prepared, name: str) -> Iterator[str | None]:
    """Models on all variables, with a None before each long wait and at the end."""
    size = formula.support
    load = solvers.loader(name, formula._replace(origin=range(formula.variables)))
    halves: list[tuple[Clause, set[str]]] = [([], set())]
    while halves:
        cube, seen = halves.pop()
        solver = load([])
        for clause in chain(([literal] for literal in cube), map(_forbidding, sorted(seen))):
            solver.add_clause(clause)
        while len(seen) < _MOST_FORBIDDEN:
            try:
                values = solver.solve(_QUICK)
            except solvers.OutOfBudget:
                yield None
                values = solver.solve()
            if values is None:
                break
            model = solvers.bits_of_values(values)
            if model[:size] in seen or any(values[abs(x) - 1] != (x > 0) for x in cube):
                raise SolverError("the solver gave a model that is not new")
            seen.add(model[:size])
            yield model
            solver.add_clause(_forbidding(model[:size]))
        else:
            trues = map(int.bit_count, as_columns(list(seen), size))
            _, v = min((abs(2 * true - len(seen)), v) for v, true in enumerate(trues, 1))
            for literal, bit in ((v, "1"), (-v, "0")):
                halves.append(([*cube, literal], {row for row in seen if row[v - 1] == bit}))
    yield None


def _forbidding(row: str) -> Clause:
    return [-v if bit == "1" else v for v, bit in enumerate(row, 1)]
