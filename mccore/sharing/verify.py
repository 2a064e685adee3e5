"""Verifying: a results folder or a bundle goes in, and a list of its problems comes out.

audit.py checks the artifacts one by one, and contradictions.py holds each result against its
trials. A result of today's revision is also worked out again, and compared with what it states.
Only claims are compared, so the wording of a result may change.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import polars as pl

from mccore.base.result import Verification
from mccore.base.settings import OPTIONS, check_value
from mccore.engine.run import TIME_IS_UP, UNFINISHED
from mccore.experiment import migration, tables
from mccore.experiment.certificates import proving_jobs
from mccore.experiment.manifest import load_manifest
from mccore.experiment.recording import Recording, unreadable
from mccore.experiment.results import Stored, read_result
from mccore.methods.registry import method_of
from mccore.oracles.solvers import import_cryptominisat
from mccore.sharing import bundle
from mccore.sharing.audit import Audit
from mccore.sharing.contradictions import contradiction
from mccore.sharing.partition import Partitions
from mccore.store import paths
from mccore.store.cache import Cache
from mccore.store.files import Damaged
from mccore.store.folder import Folder, PreparationRecord

_PROSE = ("guarantee", "reason", "error", "revision", "preparation_revision")
_ASKED = ("method", "epsilon", "delta", "seed")
_FIRST_COLUMNS = 12  # of a table, which every release has written
_MISLEADING = "it does not show the results"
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
    with bundle.opened(path, max_megabytes) as folder:
        return _verify(folder, recount, time_limit)


def _verify(folder: Folder, recount: bool, time_limit: float) -> Verification:
    import_cryptominisat()  # or its absence would read as a problem of each file
    audit = Audit(folder, recount, time_limit)
    for name in folder.names(f"{paths.STORE}/preparations"):
        audit.preparation(name)
    results: dict[str, Stored] = {}
    for name in filter(paths.is_result_path, folder.names("counts")):
        with audit.checking(name, "results"):
            results[name] = read_result(folder, name)
            _check_result(audit, name, results[name])
    if older := [own for own in results.values() if own.evidence and not _is_todays(own)]:
        audit.trusted[
            f"the step from trials to bounds of {len(older)} results of older revisions: "
            f"it was not replayed, and commit {migration.REPLAYED_BY} replays it"
        ] = None
    for job in audit.proofs:
        from mccore.sharing.proofs import check_proof

        with audit.checking(job.cell_path, "proofs"):
            check_proof(folder, job)
    if folder.has(paths.MANIFEST):
        with audit.checking(paths.MANIFEST):
            _check_experiment(audit, results)
    elif not results or folder.has(paths.SUMMARY):
        audit.problems[f"{paths.MANIFEST}: missing, so there is no list of results to check"] = None
    unproved = [_TRUSTED_WITHOUT_RECOUNT] * (not recount) + [_PREPARATION]
    if certified := audit.checked[_CERTIFIED]:
        others = len(results) - certified
        scope = f"for the results that are not fully certified ({others}): "
        unproved = [scope + note for note in unproved if others]
    trusted = [*audit.trusted, *unproved, *_ALWAYS_TRUSTED]
    return Verification(list(audit.problems), dict(audit.checked), trusted)


def _is_todays(stored: Stored) -> bool:
    settings, result = stored.case.settings, stored.result
    todays = method_of(settings).revision, method_of(settings).preparation
    return (result.revision, result.preparation_revision) == todays


def _check_result(audit: Audit, name: str, stored: Stored) -> None:
    folder, case, result = audit.folder, stored.case, stored.result
    if name != case.result_path:
        raise Damaged(name, "the file belongs at another path")
    record = stored.preparation(folder)
    if record and paths.changed_reading(record.reading) != paths.changed_reading(
        case.settings._asdict()
    ):
        raise Damaged(name, "its preparation has other settings")
    if any(getattr(result, key) != getattr(case.settings, key) for key in _ASKED):
        raise Damaged(name, "it states other settings than it has")
    if record and any(
        job.digest != record.digest or job.seed not in (0, result.seed) for job in stored.jobs
    ):
        raise Damaged(name, "its evidence is about another formula or seed")
    if not record or (_is_todays(stored) and not stored.misread):
        _replay(audit, stored, record)
    if record and (cause := contradiction(folder, stored, record)):
        raise Damaged(name, cause)
    if stored.certified:
        from mccore.sharing.proofs import check_certificate

        check_certificate(folder, stored)
        for job in filter(None, proving_jobs(stored)):
            audit.proofs.pop(job, None)
            audit.checked["proofs"] += 1
        audit.checked[_CERTIFIED if result.certified == "all" else "partly certified"] += 1
    elif result.certified not in ("", "nothing"):
        raise Damaged(name, "its trials give no certificate")
    if case.settings.task != "count":
        from mccore.sharing.samples import check_answer

        check_answer(folder, stored)
    if not stored.ended:
        audit.checked["of the results unfinished"] += 1


def _replay(audit: Audit, stored: Stored, record: PreparationRecord | None) -> None:
    name, stated = stored.case.result_path, stored.result.as_dict()
    recording, partitions = Recording(stored.case, stored.source or "", "", record), Partitions()
    if stored.evidence:
        recording.follow(stored, Cache(audit.folder, _raise).cells, partitions.observe)
    again = recording.stored(TIME_IS_UP if stored.ended and stored.result.limited else UNFINISHED)
    if recording.run and (fault := partitions.fault(again.result, recording.run)):
        raise Damaged(name, fault)
    audit.checked.update(["sums of cubes"] * len(partitions.sums))

    result = again.result if stored.evidence else unreadable(stored.case, stated["error"])
    expected = result.as_dict() | {"limited": result.limited or (record and stored.result.limited)}
    wrong = [
        key
        for key in stated
        if key not in _PROSE and (expected[key] or None) != (stated[key] or None)
    ]
    wrong += ["error"] * (bool(stated["error"]) != bool(expected["error"]))
    wrong += [
        key
        for key in ("marginals", "certified")
        if (getattr(again, key) or None) != (getattr(stored, key) or None)
    ]
    wrong += ["history"] * (not _same_history(again.history, stored.history))
    if wrong:
        raise Damaged(name, f"its trials give another {', '.join(wrong)}")


def _raise(error: Damaged) -> None:
    raise error


def _same_history(ours: Sequence[Sequence[Any]], stated: Sequence[Sequence[Any]]) -> bool:
    """The last bits of a logarithm differ between machines."""

    def same(a: Any, b: Any) -> bool:
        return bool(a == b or (type(a) is type(b) is float and math.isclose(a, b, abs_tol=1e-6)))

    pairs = (pair for rows in zip(ours, stated, strict=False) for pair in zip(*rows, strict=True))
    return len(ours) == len(stated) and all(same(a, b) for a, b in pairs if b is not None)


def _check_experiment(audit: Audit, results: dict[str, Stored]) -> None:
    """Every case has its result, under its own settings, and the tables show just those."""
    folder = audit.folder
    manifest = load_manifest(folder.read(paths.MANIFEST), paths.MANIFEST)
    found = {case: results.get(case.result_path) for case in manifest.cases()}
    pending = [case for case, stored in found.items() if not stored or not stored.is_for(case)]
    if not folder.has(paths.SUMMARY):
        if pending:
            audit.trusted[f"that the run is unfinished: {len(pending)} results are absent"] = None
        return
    for case in pending:
        audit.problems[f"{case.result_path}: missing, or made with other settings"] = None
    if pending:
        return
    expected = tables.build(folder, filter(None, found.values()), manifest)
    _check_table(folder, paths.SUMMARY, expected.summary)
    if folder.has(paths.DISAGREEMENTS):
        _check_table(folder, paths.DISAGREEMENTS, expected.disagreements)


def _check_table(folder: Folder, name: str, expected: pl.DataFrame) -> None:
    """Columns are only ever added, so the tables of an older release lack some."""
    try:
        table = tables.read_text(folder, name)
        is_right = table.equals(tables.as_text(expected.select(table.columns)))
    except pl.exceptions.PolarsError:
        is_right = False
    if not is_right or table.columns[:_FIRST_COLUMNS] != expected.columns[:_FIRST_COLUMNS]:
        raise Damaged(name, _MISLEADING)
