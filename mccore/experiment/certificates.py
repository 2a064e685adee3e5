"""Stored proofs go in, and each result's certificate comes out, as a folder that can be sent on."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import Any

from mccore.engine.run import Run
from mccore.experiment.results import follow, task_of
from mccore.store import paths
from mccore.store.folder import Folder


def stored_files(folder: Folder, cells: Iterable[str], run: Run) -> Iterator[tuple[str, bytes]]:
    """Those of the run's certificate, if it has one. `cells` is the list in its evidence."""
    if certified := run.standing.certified:
        from mccore.engine.certificate import files_of

        jobs = {job.head: job for job in map(paths.parse_job, cells)}
        formula = folder.formula(next(iter(jobs.values())).digest)
        yield from files_of(certified, formula, run.settings, lambda t: folder.proof(jobs[t]))


def write_certificates(folder: Folder, results: Iterable[str]) -> list[str]:
    """Returns the paths of their files. One that its result has outgrown is removed."""
    written: list[str] = []
    for name in results:
        place = paths.certificate_path(name)
        document: dict[str, Any] = folder.document(name)
        is_certified = document["result"].get("certified_lower") is not None
        if is_certified or os.path.isdir(folder.path(place)):
            from mccore.engine.certificate import write

            run = follow(folder, task_of(document), document)[1] if is_certified else None
            cells = document["evidence"]["cells"] if run else ()
            write(folder.path(place), stored_files(folder, cells, run) if run else iter(()))
            written += map(folder.path, folder.names(place))
    return written
