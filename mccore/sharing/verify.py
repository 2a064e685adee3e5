"""Verifying: a results folder or a bundle goes in, and a list of its problems comes out.

audit.py checks the artifacts one by one. Here each result is worked out again from them and
compared with what it states. Only claims are compared, so the wording of a result may change.
"""

from __future__ import annotations

import csv
import io
import os
import tempfile
from typing import Any

from mccore.base.result import Verification
from mccore.base.settings import OPTIONS, check_value
from mccore.engine.run import UNFINISHED
from mccore.experiment.disagreements import DISAGREEMENT_COLUMNS, find_disagreements
from mccore.experiment.manifest import load_manifest
from mccore.experiment.results import (
    follow,
    preparation_of,
    result_without_run,
    task_of,
    unreadable,
)
from mccore.experiment.rows import SUMMARY_COLUMNS, summary_cells, summary_row
from mccore.jobs.status import find_results
from mccore.oracles.solvers import import_cryptominisat
from mccore.sharing import bundle
from mccore.sharing.audit import Audit
from mccore.sharing.partition import Partitions
from mccore.store import files, paths
from mccore.store.files import Damaged
from mccore.store.folder import Folder

_PROSE = ("guarantee", "reason", "error")
_MISLEADING = "it does not show the results"
_UNSTATED = {"revision": 1, "preparation_revision": 1, "heuristic": None}  # in the first release
_CERTIFIED = "fully certified results"
_PREPARATION = "that preparation keeps the count: it is repeated here, not proved"
_ALWAYS_TRUSTED = (
    "that the seeds were chosen before their outcomes were seen",
    "timings, reports of limits and crashes, wording, and the Parquet tables and report.html",
    "the reference counts, timings/runs.tsv and the plots",
)
_TRUSTED_WITHOUT_RECOUNT = (
    "that no cell holds more models than its witnesses, and the values of other trials, such as "
    "exact counters, cubes, passes and samples (--recount checks them all)"
)


def verify_path(
    path: str, recount: bool, time_limit: float, max_megabytes: int = bundle.MAX_MEGABYTES
) -> Verification:
    time_limit = check_value("time_limit", OPTIONS["time_limit"], time_limit)
    if not os.path.isfile(path):
        return _verify(find_results(path), recount, time_limit)
    with tempfile.TemporaryDirectory() as scratch:
        bundle.unpack(path, scratch, max_megabytes)
        return _verify(Folder(scratch), recount, time_limit)


def _verify(folder: Folder, recount: bool, time_limit: float) -> Verification:
    import_cryptominisat()  # or its absence would read as a problem of each file
    audit = Audit(folder, recount, time_limit)
    for name in folder.names(f"{paths.STORE}/preparations"):
        audit.preparation(name)
    documents = {}
    for name in folder.names("counts"):
        with audit.checking(name, "results"):
            documents[name] = folder.document(name)
            _check_result(audit, name, documents[name])
    for job in audit.proofs:
        from mccore.sharing.proofs import check_proof

        with audit.checking(job.cell_path, "proofs"):
            check_proof(folder, job)
    if folder.has(paths.MANIFEST):
        with audit.checking(paths.MANIFEST):
            _check_experiment(audit, documents)
    elif not documents or folder.has(paths.SUMMARY):
        audit.problems[f"{paths.MANIFEST}: missing, so there is no list of results to check"] = None
    unproved = [_TRUSTED_WITHOUT_RECOUNT] * (not recount) + [_PREPARATION]
    if certified := audit.checked[_CERTIFIED]:
        others = len(documents) - certified
        scope = f"for the results that are not fully certified ({others}): "
        unproved = [scope + note for note in unproved if others]
    trusted = [*audit.trusted, *unproved, *_ALWAYS_TRUSTED]
    return Verification(list(audit.problems), dict(audit.checked), trusted)


def _check_result(audit: Audit, name: str, document: dict[str, Any]) -> None:
    task = task_of(document)
    if name != task.result_path:
        raise Damaged(name, "the file belongs at another path")
    stated = document["result"]
    partitions = Partitions()
    result, run = follow(audit.folder, task, document, partitions.observe)
    if result and run and (fault := partitions.fault(result, run)):
        raise Damaged(name, fault)
    audit.checked.update(["sums of cubes"] * len(partitions.sums))
    if not document["evidence"]:
        result = unreadable(task, stated["error"])
    expected = (result or result_without_run(task, None, UNFINISHED)).as_dict()
    claims = {key: value for key, value in _UNSTATED.items() if key not in stated} | stated
    named = set(str(claims.get("route")).split("+"))
    by_earlier_release = "account" not in (document["evidence"] or {})
    if by_earlier_release and named.issuperset(filter(None, expected["route"].split("+"))):
        claims.pop("route", None)  # those also named routes that had proved nothing
    wrong = [key for key in claims if key not in _PROSE and expected[key] != claims[key]]
    if wrong := wrong + ["error"] * (bool(stated["error"]) != bool(expected["error"])):
        raise Damaged(name, f"its trials give another {', '.join(wrong)}")
    files.require(stated.keys() >= set(SUMMARY_COLUMNS[2:12]), "a field is missing")
    if run and run.standing.certified:
        from mccore.sharing.proofs import check_certificate

        for job in check_certificate(audit.folder, document, run):
            audit.proofs.pop(job, None)
            audit.checked["proofs"] += 1
        audit.checked[_CERTIFIED if expected["certified"] == "all" else "partly certified"] += 1
    if result and run and task.settings.task != "count":
        from mccore.sharing.samples import check_answer

        check_answer(audit.folder, document, result, run)
    if expected["reason"] == UNFINISHED:
        audit.checked["of the results unfinished"] += 1


def _check_experiment(audit: Audit, documents: dict[str, dict[str, Any]]) -> None:
    """Every task has its result, under its own settings, and the tables show just those."""
    folder = audit.folder
    manifest = load_manifest(folder.read(paths.MANIFEST), paths.MANIFEST)
    tasks = manifest.tasks()
    pending = [
        task
        for task in tasks
        if task.result_path not in documents
        or task_of(documents[task.result_path]).settings != task.settings
    ]
    if not folder.has(paths.SUMMARY):
        if pending:
            audit.trusted[f"that the run is unfinished: {len(pending)} results are absent"] = None
        return
    for task in pending:
        audit.problems[f"{task.result_path}: missing, or made with other settings"] = None
    if pending:
        return
    stored = [documents[task.result_path] for task in sorted(tasks, key=lambda task: task.formula)]
    rows = [summary_row(d, preparation_of(folder, d), manifest) for d in stored]
    # An older summary has fewer columns, so its own header says which to compare.
    header = _check_table(folder, paths.SUMMARY, rows)
    if header[:12] != list(SUMMARY_COLUMNS[:12]):
        raise Damaged(paths.SUMMARY, _MISLEADING)
    if folder.has(paths.DISAGREEMENTS):
        found = find_disagreements(rows, manifest.experiments)
        header = _check_table(folder, paths.DISAGREEMENTS, found)
        if header not in (list(DISAGREEMENT_COLUMNS), list(DISAGREEMENT_COLUMNS[:-1])):
            raise Damaged(paths.DISAGREEMENTS, _MISLEADING)


def _check_table(folder: Folder, name: str, rows: list[dict[str, Any]]) -> list[str]:
    """Returns the table's header."""
    with files.understanding(name):
        text = folder.read(name).decode()
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        try:
            header, *lines = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        except csv.Error as error:
            raise Damaged(name, str(error)) from None
        if lines != [[cell or "" for cell in summary_cells(row, header)] for row in rows]:
            raise Damaged(name, _MISLEADING)
    return header
