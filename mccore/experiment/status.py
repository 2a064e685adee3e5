"""Where an experiment stands, from its stored results alone. It changes nothing."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from mccore.base.errors import InputError
from mccore.engine.run import unprepared
from mccore.experiment.chance import verdict
from mccore.experiment.manifest import Manifest, manifest_of
from mccore.experiment.results import Case, Stored, read_result, result_for
from mccore.experiment.rows import summary_row
from mccore.store import files, paths
from mccore.store.folder import Folder


def find_results(path: str) -> Folder:
    """A results folder, given itself or the working directory that holds it."""
    for folder in (Folder(path), Folder(os.path.join(path, paths.RESULTS))):
        if folder.has(paths.MANIFEST) or folder.has("counts") or folder.has("store"):
            return folder
    cause = "holds no results" if os.path.exists(path) else "no such file or folder"
    raise InputError(f"{path}: {cause}")


def pending(case: Case, reason: str = "not planned yet") -> Stored:
    return Stored(case, unprepared(case.settings, reason=reason), False, None)


def progress(folder: Folder) -> Iterator[Stored]:
    """Each case's result so far. One that the next run would replace is not shown."""
    manifest = manifest_of(folder)
    for formula in manifest.formulas:
        path = os.path.join(folder.root, os.pardir, formula)
        is_readable = os.path.isfile(path) and os.access(path, os.R_OK)
        current = files.digest_of_file(path) if is_readable else None
        for case in manifest.cases(formula):
            if not (stored := result_for(folder, case, brief=True)):
                yield pending(case)
            elif current and stored.source not in (None, current):
                yield pending(case, "the file has changed since the last run")
            elif stored.misread:
                yield pending(case, f"{formula}{stored.misread}")
            else:
                yield stored


def stored_results(folder: Folder) -> tuple[list[Stored], Manifest | None]:
    """Those of the manifest's cases, or all if only `--artifacts` has written here."""
    if not folder.has(paths.MANIFEST):
        names = filter(paths.is_result_path, folder.names("counts"))
        return [read_result(folder, name) for name in names], None
    manifest = manifest_of(folder)
    return [result_for(folder, case) or pending(case) for case in manifest.cases()], manifest


def disagreement_line(folder: Folder, results: Sequence[Stored]) -> str:
    """How many there are so far, and what to make of that. Empty if nothing can be compared."""
    manifest = manifest_of(folder)
    known = (manifest.references_of(own.case.experiment).get(own.case.formula) for own in results)
    rows = [summary_row(own, None, count) for own, count in zip(results, known, strict=True)]
    return verdict(rows, manifest.experiments)
