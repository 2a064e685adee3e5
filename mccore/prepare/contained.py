"""Reading and preparing: a file's bytes go in, and a prepared formula with its cost comes out.

Both happen in a child process, so that the user's limits cover them.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

from mccore.base.formula import Formula, Prepared, unpacked
from mccore.base.isolate import Stopped, isolated, peak_megabytes
from mccore.base.settings import Settings
from mccore.base.trials import UNPREPARED, Limits
from mccore.prepare.pipeline import prepare
from mccore.reading import dimacs, lists
from mccore.reading.comments import READER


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


def prepare_file(
    data: bytes,
    name: str,
    settings: Settings,
    revision: int,
    deadline: float | None = None,
    accept: Callable[[str], None] = lambda problem_type: None,
    reader: int = READER,
) -> Preparation:
    """Raises InputError if `data` is no formula. `accept` may refuse it by its type.

    At the revision UNPREPARED the file is only read. That is done for another counter, which must
    not fail for our reader's cost, so no limit applies.
    """

    def prepared(formula: Formula) -> Prepared:
        if settings.task == "list":
            return prepare(formula, "none")
        if settings.task != "count":
            from mccore.prepare.samplable import prepare_samplable

            return prepare_samplable(formula, settings.preparation)
        if not settings.certificate:
            return prepare(formula, settings.preparation, revision)
        from mccore.prepare.certifiable import prepare_certifiable
        from mccore.reading.twice import read_for_checker

        read = read_for_checker(dimacs.text_of(data, name, settings), name, formula, settings)
        return prepare_certifiable(read, settings.preparation)

    def work() -> Iterator[object]:
        warnings: list[str] = []
        formula = dimacs.parse(data, name, settings, warnings.append, reader)
        yield warnings, formula.type, _size(formula, settings)
        fields = () if only_read else prepared(formula).packed()
        yield fields, time.process_time(), peak_megabytes()

    done, only_read = Preparation(None, [], 0), revision == UNPREPARED
    child = isolated(work, Limits()) if only_read else isolated(work, limits_of(settings), deadline)
    with closing(child) as items:
        try:
            warnings, problem_type, (variables, clauses) = next(items)
            accept(problem_type)
            done = done._replace(warnings=warnings, type=problem_type)
            done = done._replace(variables=variables, clauses=clauses)
            [(fields, seconds, megabytes)] = items
        except Stopped as stop:
            done = done._replace(megabytes=stop.megabytes)
            return done._replace(seconds=stop.seconds, stopped=stop.kind, detail=stop.detail)
    if only_read:
        return done
    return done._replace(formula=unpacked(fields), seconds=round(seconds, 6), megabytes=megabytes)


def _size(formula: Formula, settings: Settings) -> tuple[int, int]:
    """Variables and clauses, without the unit clauses that `assume` added."""
    assumed = lists.numbers("assume", settings.assume or "0", formula.variables)
    return formula.variables, len(formula.clauses) + len(formula.xors) - len(assumed)


def limits_of(settings: Settings) -> Limits:
    return Limits(settings.time_limit, settings.memory_limit)
