"""Verifying samples: a stored trial goes in, and it is held against its samples and the formula."""

from __future__ import annotations

from collections.abc import Iterator

from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.isolate import isolated
from mccore.base.questions import Drawn
from mccore.base.trials import Limits, Outcome
from mccore.experiment.answers import answer_file
from mccore.experiment.results import Stored
from mccore.oracles.models.columns import as_columns
from mccore.oracles.models.completion import filled, outcome_of, whole_of
from mccore.store import paths
from mccore.store.files import Damaged
from mccore.store.folder import Folder
from mccore.store.paths import Job


def checked_samples(folder: Folder, job: Job, formula: Prepared, outcome: Outcome) -> list[str]:
    """Raises Damaged unless they are models of the input, and the trial's answer describes them."""
    rows, whole, drawn = folder.samples(job), whole_of(formula), outcome.read(Drawn)
    if any(len(row) != whole.support or row.strip("01") for row in rows):
        raise Damaged(job.attachment_path, "a line is no sample")
    if not drawn or outcome_of(formula, job.head, rows, drawn.complete).answer != drawn:
        raise Damaged(job.cell_path, "its answer is not what its samples show")

    def faults() -> Iterator[str]:
        try:
            filled(whole, dict(enumerate(as_columns(rows, whole.support), 1)), len(rows))
        except SolverError as error:
            yield str(error)

    for fault in list(isolated(faults, Limits())) if rows else ():
        raise Damaged(job.attachment_path, fault)
    return rows


def check_answer(folder: Folder, stored: Stored) -> None:
    """The file of samples, marginals or models, if there is one. Its wording may differ."""

    def without_notes(data: bytes) -> bytes:
        return data.partition(b"c o status: ")[0]

    name = paths.answer_path(stored.case.result_path, stored.case.settings.task)
    if folder.has(name) and folder.has(paths.SUMMARY):
        expected = b"".join(answer_file(folder, stored) or ())
        if without_notes(folder.read(name)) != without_notes(expected):
            raise Damaged(name, "it is not what the stored trials give")
