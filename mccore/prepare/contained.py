"""Reading and preparing: a file's bytes go in, and a prepared formula with its cost comes out.

Both happen in a child process, so that the user's limits cover them.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

from mccore.base.formula import Formula, Prepared, unpacked
from mccore.base.isolate import Stopped, isolated
from mccore.base.memory import peak_megabytes
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.prepare.pipeline import prepare
from mccore.prepare.unsimplified import prepare_and_keep
from mccore.reading import lists
from mccore.reading.sources import dimacs_text, read_formula, with_numbers


class Preparation(NamedTuple):
    formula: Prepared | None  # None if it was stopped, or only read
    warnings: list[str]
    seconds: float
    stopped: str | None = None
    detail: str = ""
    type: str | None = None  # None if it was stopped while reading
    megabytes: float = 0.0  # the child's peak memory
    variables: int | None = None  # the input's size, if it was read
    clauses: int | None = None
    assumed: str = ""  # the evidence, or what the file says and no solver could confirm
    memory_limit: int | None = None  # if it was stopped: see `Stopped`


def prepare_file(
    data: bytes,
    name: str,
    settings: Settings,
    only_read: bool,
    deadline: float | None = None,
    accept: Callable[[str], None] = lambda problem_type: None,
    keep: bool = True,
) -> Preparation:
    """Raises InputError if `data` is no formula. `accept` may refuse it by its type.

    A file is `only_read` for another counter, which must not fail for our reader's cost, so then no
    limit applies. The warnings leave out the file's name. Only a race needs to `keep` the
    formula as it was read.
    """

    def prepared(formula: Formula) -> Prepared:
        if formula.nodes and not settings.certificate:
            from mccore.prepare.networks import prepare_network

            return prepare_network(formula, settings.task, settings.preparation)
        if settings.task == "list":
            return prepare_and_keep(formula, "none")
        if settings.task != "count":
            from mccore.prepare.samplable import prepare_samplable

            return prepare_samplable(formula, settings.preparation)
        if not settings.certificate:
            return (prepare_and_keep if keep else prepare)(formula, settings.preparation)
        from mccore.prepare.certifiable import prepare_certifiable
        from mccore.reading.twice import read_for_checker

        text, numbered = dimacs_text(data, name, settings), with_numbers(data, name, settings)
        read = read_for_checker(text, name, formula, numbered)
        return prepare_certifiable(read, settings.preparation)

    def work() -> Iterator[object]:
        warnings: list[str] = []
        formula = read_formula(data, name, settings, warnings.append)
        warnings = [warning.removeprefix(name) for warning in warnings]
        assumed = _unconfirmed(formula, name) if formula.said_decided else ""
        yield warnings + [f": {assumed}"] * bool(assumed), assumed or formula.given, formula.type
        yield _size(formula, with_numbers(data, name, settings))
        fields = () if only_read else prepared(formula).packed()
        yield fields, time.process_time(), peak_megabytes()

    done, limits = Preparation(None, [], 0), Limits(settings.time_limit, settings.memory_limit)
    child = isolated(work, Limits()) if only_read else isolated(work, limits, deadline)
    with closing(child) as items:
        try:
            warnings, assumed, problem_type = next(items)
            accept(problem_type)
            done = done._replace(warnings=warnings, assumed=assumed, type=problem_type)
            variables, clauses = next(items)
            done = done._replace(variables=variables, clauses=clauses)
            [(fields, seconds, megabytes)] = items
        except Stopped as stop:
            done = done._replace(megabytes=stop.megabytes, memory_limit=stop.memory_limit)
            return done._replace(seconds=stop.seconds, stopped=stop.kind, detail=stop.detail)
    if only_read:
        return done
    return done._replace(formula=unpacked(fields), seconds=round(seconds, 6), megabytes=megabytes)


def _size(formula: Formula, settings: Settings) -> tuple[int, int]:
    """Variables and clauses, without the unit clauses that `assume` added; or nodes and tables."""
    if formula.nodes:
        return len(formula.nodes), len(formula.tables)
    assumed = lists.numbers("assume", settings.assume or "0", formula.variables)
    return formula.variables, len(formula.clauses) + len(formula.xors) - len(assumed)


def _unconfirmed(formula: Formula, name: str) -> str:
    from mccore.prepare.optshow import unchecked_variables

    if not (unchecked := unchecked_variables(formula, name)):
        return ""
    return (
        "it is assumed that the projection decides the weighted variables of 'c p optshow'; "
        f"a solver could not settle that for {len(unchecked)} of them"
    )
