"""A result's certificate: its stored proofs go in, and a folder that can be sent on comes out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from mccore.base.digits import from_decimal, to_decimal
from mccore.experiment.results import Stored
from mccore.methods.planning import Certified
from mccore.reading.sources import with_numbers
from mccore.store import paths
from mccore.store.folder import Folder
from mccore.store.paths import Job

_BOUNDS = ("lower", "upper", "estimate")


def as_data(certified: Certified | None, jobs: Sequence[Job]) -> dict[str, Any] | None:
    """As a result stores it. Trials are named by their files, which are among the `jobs`."""
    if not certified:
        return None
    names = {job.head: job.cell_path for job in jobs}
    data: dict[str, Any] = certified._asdict()
    data |= {key: to_decimal(data[key]) for key in _BOUNDS if data[key] is not None}
    support, *cells = (own and names[own] for own in (certified.support, *certified.cells))
    return data | {"support": support, "cells": cells}


def proving_jobs(stored: Stored) -> list[Job | None]:
    """That of the support, and then those of the cells. None stands for one without a proof."""
    names = [stored.certified["support"], *stored.certified["cells"]] if stored.certified else []
    return [paths.parse_job(name) if name else None for name in names]


def certificate_files(folder: Folder, stored: Stored) -> Iterator[tuple[str, bytes]]:
    from mccore.engine.certificate import files_of

    assert stored.certified
    data, jobs = dict(stored.certified), proving_jobs(stored)
    data |= {key: from_decimal(data[key]) for key in _BOUNDS if data[key] is not None}
    support, *cells = (job and job.head for job in jobs)
    certified = Certified(**data)._replace(support=support, cells=cells)
    by_trial = {job.head: job for job in jobs if job}
    formula = folder.formula(stored.jobs[0].digest)
    settings = with_numbers(folder.source(stored.source or ""), "its source", stored.case.settings)
    return files_of(certified, formula, settings, lambda t: folder.proof(by_trial[t]))


def write_certificate(folder: Folder, stored: Stored) -> list[str]:
    """Returns the names of its files. A certificate is the user's, so none is ever just removed."""
    if not stored.certified:
        return []
    from mccore.engine.certificate import write

    place = paths.certificate_path(stored.case.result_path)
    write(folder.path(place), certificate_files(folder, stored))
    return list(folder.names(place))
