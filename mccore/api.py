"""The Python interface."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from mccore.base.errors import InputError, SolverError
from mccore.base.garbage import collecting_rarely
from mccore.base.result import Result, Verification
from mccore.base.settings import CORES, check_value
from mccore.engine.inprocess import Counting
from mccore.engine.settings import completed, make_settings
from mccore.reading.clauses import as_dimacs
from mccore.reading.textfiles import display_name, read_bytes

__all__ = ["Result", "Verification", "count", "verify"]


def count(
    formula: str | os.PathLike[str] | Iterable[Iterable[int]],
    *,
    variables: int | None = None,
    projection: Iterable[int] | None = None,
    xors: Iterable[Iterable[int]] = (),
    weights: Mapping[int, object] | str | os.PathLike[str] | None = None,
    artifacts: str | os.PathLike[str] | None = None,
    cores: int = 1,
    certificate: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Count the models of a DIMACS file, of a list of clauses or of a PySAT CNF.

    All that the result states, but for its `heuristic`, holds with probability at least 1 - delta.
    `settings` are those of docs/configuration.md, such as `method`, `epsilon`, `delta`, `seed`,
    `time_limit`, `project` and `assume`. `projection` lists the variables to count on. Beside
    clauses, `variables` is the number of variables (by default the largest one used, also for a
    CNF, since PySAT forgets a file's header), each of `xors` lists literals of which an odd number
    hold. `weights` maps literals to numbers or names a file of weight lines, and replaces the
    formula's. `artifacts` is a results folder to reuse and extend, and `cores` is the most solver
    processes at once. `certificate` is a folder to write a proof of the result to.

    With `method="external"`, the program in `command` counts instead. Its value is the result's
    `claim`, which has no guarantee of ours.

    Raises InputError for bad input or settings, and SolverError if a solver crashes or that program
    gives no count. A limit is no error: the result then has what was proved, and `finished` is
    False. Ctrl-C raises KeyboardInterrupt, whose attribute `result` has what was proved by then.
    """
    is_file = isinstance(formula, str | os.PathLike)
    if projection is not None and settings.get("project") is not None:
        raise InputError("projection and project say the same thing; give one of them")
    if is_file and projection is not None:
        settings["project"] = projection
    if isinstance(weights, str | os.PathLike) or (is_file and weights is not None):
        settings["weights"], weights = weights, None
    if certificate is not None:
        from mccore.engine.certificate import check_place

        if not isinstance(certificate, str | os.PathLike):
            raise InputError(f"certificate must name a folder, not {certificate!r}")
        check_place(os.fspath(certificate))
    asked = make_settings(settings | {"certificate": certificate is not None})
    messages: list[str] = []
    cores = check_value("cores", CORES, cores)
    counting = Counting(completed(asked), messages.append, cores=cores, tell=_log)
    if isinstance(formula, str | os.PathLike):
        if variables is not None or xors:
            raise InputError("variables and xors go with clauses; a file has its own")
        path = os.fspath(formula)
        data, name = read_bytes(path, asked.max_megabytes), display_name(path)
    else:
        data, name = as_dimacs(formula, variables, projection, xors, weights), "clauses"
    try:
        with collecting_rarely():
            if artifacts is None:
                result = counting.count(data, name)
            else:
                from mccore.jobs.local import count_in_folder

                result = count_in_folder(counting, asked, data, name, os.fspath(artifacts))
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["result"] = so_far = counting.so_far()
        for note in (*messages, f"so far, in this exception's `result`: {so_far!r}"):
            interrupt.add_note(note)
        if certificate is not None:
            counting.write_certificate(os.fspath(certificate))
        raise
    if certificate is not None:
        counting.write_certificate(os.fspath(certificate))
    for message in messages:
        warnings.warn(message, stacklevel=2)
    if result.error:
        raise SolverError(result.error)
    return result


def _log(news: str) -> None:
    import logging

    logging.getLogger("mccore").warning("mccore: %s", news)


def verify(
    path: str | os.PathLike[str], *, recount: bool = False, time_limit: float = 60
) -> Verification:
    """Check a results folder or a bundle, as `mccore verify` does.

    With `recount`, cells are counted again on another solver, for up to `time_limit` seconds each.
    Raises InputError if `path` holds no experiment.
    """
    from mccore.sharing.verify import verify_path

    return verify_path(os.fspath(path), recount, time_limit)
