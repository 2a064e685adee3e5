"""Verifying proofs: a results folder goes in, and what the checker refuses of it comes out.

A certified result is written out as a certificate and checked as a stranger would, against the
stored input. Proofs that no result rests on are checked one by one.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator

from mccore import checker
from mccore.base.isolate import isolated
from mccore.base.questions import Defined, Proving, Showing, Shown, stake_of
from mccore.base.trials import Limits
from mccore.engine import certificate
from mccore.experiment.certificates import certificate_files
from mccore.experiment.results import Stored
from mccore.oracles.proofs.checking import as_read, check_cell, verdict
from mccore.reading.sources import dimacs_text
from mccore.store import files, paths
from mccore.store.files import Damaged
from mccore.store.folder import Folder
from mccore.store.paths import Job


def check_certificate(folder: Folder, stored: Stored) -> None:
    """Raises Damaged unless it proves what the result says."""
    case, stated = stored.case, stored.result.as_dict()
    text = dimacs_text(folder.source(stored.source or ""), "its source", case.settings)
    with tempfile.TemporaryDirectory() as scratch:
        certificate.write(scratch, certificate_files(folder, stored))
        proved = verdict(scratch, text, Limits())
        if isinstance(proved, str):
            raise Damaged(case.result_path, f"the checker refuses its certificate: {proved}")
        if any(proved[end] != stated[f"certified_{end}"] for end in ("lower", "upper")):
            raise Damaged(case.result_path, "its certificate proves other bounds")
        place = paths.certificate_path(case.result_path)
        if folder.has(f"{place}/{checker.INDEX}"):
            for name in sorted(set(os.listdir(scratch)) - {certificate.COPY}):
                if folder.read(f"{place}/{name}") != files.read(os.path.join(scratch, name)):
                    raise Damaged(f"{place}/{name}", "it is not what the stored proofs give")


def check_proof(folder: Folder, job: Job) -> None:
    """Raises Damaged or Stopped unless the trial's proof bears out its answer."""
    prepared, proof, trial = folder.formula(job.digest), folder.proof(job), job.head
    answer, question = folder.cells(job)[trial.number].answer, trial.question
    has_steps = proof.steps is not None

    def refusals() -> Iterator[str]:
        try:
            formula = as_read(prepared)
            if isinstance(question, Proving | Showing):
                plan = checker.Plan(prepared.origin, question.level, stake_of(trial.stream))
                check_cell(checker.Cell(formula, plan, job.seed, trial.number), proof)
            elif proof.steps is not None and prepared.support < len(formula.counted):
                checker.two_models(formula, prepared.origin).check(formula, proof.steps, "support")
        except checker.Refusal as refusal:
            yield str(refusal)

    complete = answer.complete if isinstance(answer, Shown) else False
    expected = Shown(len(proof.models), complete if isinstance(question, Showing) else has_steps)
    if answer != (expected if isinstance(answer, Shown) else Defined(has_steps)):
        raise Damaged(job.cell_path, "its answer is not what its proof shows")
    for refusal in list(isolated(refusals, Limits())):
        raise Damaged(job.attachment_path, f"the checker refuses {refusal}")
