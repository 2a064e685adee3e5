"""Compiling for questions: a file's bytes go in, and what answers them quickly comes out."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from mccore.base.formula import Prepared
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.engine.inprocess import Counting
from mccore.methods.models.compiling import plan
from mccore.reading.sources import is_network
from mccore.store.circuits import Circuits
from mccore.store.folder import Folder


class Kept(NamedTuple):
    """At most one of `circuit` and `attempt` is there, and neither if there is no model."""

    whole: Prepared | None  # the formula as read; None if a limit ended its reading
    result: Result  # of compiling
    variables: int | None = None  # of the file
    is_network: bool = False
    circuit: str = ""  # as text
    attempt: int | None = None  # that finds its tables' schedule


def compiled(
    data: bytes,
    name: str,
    settings: Settings,
    warn: Callable[[str], None],
    cores: int = 1,
    artifacts: str | None = None,
    only_read: bool = False,
) -> Kept:
    """Within the settings' limits. Raises InputError if `data` is no formula."""
    # These settings share a prepared formula, and so its kept circuit, with samples and marginals.
    counting = Counting(
        settings._replace(task="marginals", method="exact", revision=None), warn, cores=cores
    )
    counting.planner_for = plan
    if early := counting.start(data, name):
        return Kept(None, early, None, is_network(data, name, settings))
    run, formula = counting.run, counting.formula
    assert run and formula
    kept = Kept(
        formula.whole or formula, run.result(), counting.variables, is_network(data, name, settings)
    )
    if only_read or not run.waiting:
        return kept
    with tempfile.TemporaryDirectory(prefix="mccore-") as scratch, closing(counting.pool()) as pool:
        pool.circuits = circuits = Circuits(Folder(artifacts or scratch), pool.digest)
        run.drive(pool)
        chosen = (result := run.result()).parameters
        circuit = circuits.get(str(chosen["way"])) if "way" in chosen else ""
    attempt = int(chosen["attempt"]) if "attempt" in chosen else None
    return kept._replace(result=result, circuit=circuit, attempt=attempt)
