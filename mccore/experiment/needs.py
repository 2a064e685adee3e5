"""The files that a stored result needs. A bundle holds just those, and `clean` keeps them."""

from __future__ import annotations

from collections.abc import Iterator

from mccore.base.trials import base_of
from mccore.experiment.results import Stored
from mccore.store import paths
from mccore.store.folder import Folder


def needed_files(folder: Folder, stored: Stored) -> Iterator[str]:
    """Some may not exist. An unfinished result also needs the trials that it is about to take."""
    yield from (stored.case.result_path, paths.timing_path(stored.case.result_path))
    if not stored.evidence:
        return
    yield paths.source_path(stored.evidence["source"])
    if name := stored.evidence["preparation"]:
        stem, last, _ = name.rsplit(".", 2)
        for attempt in (f"{stem}.{number}.json" for number in range(1, int(last) + 1)):
            yield from (attempt, paths.timing_path(attempt))
        yield from folder.preparation(name).formulas if folder.has(name) else ()
    for last_job in [*stored.jobs, *map(paths.parse_job, stored.evidence.get("ahead", ()))]:
        yield from last_job.inputs
        variant = last_job.head.variant
        while variant != "plain":
            variant = base_of(variant)[0]
            yield paths.formula_path(last_job.digest, variant)
        # A trial is looked for from its first attempt on, and a gap would make it run again.
        for job in (last_job._replace(attempt=n) for n in range(1, last_job.attempt + 1)):
            yield from (job.cell_path, paths.timing_path(job.cell_path))
            yield from (job.attachment_path, job.log_path)
