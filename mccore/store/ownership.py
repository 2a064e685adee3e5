"""Which files in a results folder are ours. `results` is the usual name in other workflows too."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from mccore.base.errors import InputError
from mccore.store import files, paths
from mccore.store.folder import Folder

# What the first bytes of our tables hold, in every release.
_MARKS = {
    paths.MANIFEST: b'{\n "format": 1,\n "config"',
    paths.SUMMARY: b"formula\texperiment\tstatus\t",
    paths.RUNS: b"formula\texperiment\tstatus\t",
    paths.DISAGREEMENTS: b"formula\tcertain\t",
    paths.SCORES: b"experiment\ttask\tmethod\t",
    paths.SCORES_LATEX: b"% mccore's scores",
    paths.BY_FORMULA_TABLE: b"formula\texperiment\truns\t",
    paths.REPORT: b"<title>mccore report</title>",
}
_STORED = (
    rf"{paths.STORE}/(sources|preparations|{'|'.join(paths.BY_FORMULA)})/[0-9a-f]{{32}}([/-].+)?"
)
_ANSWER = r"(?:samples|models)/(.+)\.txt|marginals/(.+)\.tsv"


def check_tables_are_ours(folder: Folder) -> None:
    """Raises InputError if a run would replace a file that mccore did not write.

    The first run finds all these names free, and writes the manifest. From then on they are ours,
    unless a file's first bytes show that something else has written it since.
    """
    for name in (paths.MANIFEST, *paths.TABLES):
        if os.path.lexists(folder.path(name)) and not _is_our_table(folder, name):
            raise InputError(
                f"{os.path.normpath(folder.path(name))}: mccore did not write this file, and would "
                "replace it; move it away, or work in another folder with -d"
            )


def _is_our_table(folder: Folder, name: str) -> bool:
    if not os.path.isfile(folder.path(name)):
        return False
    if name not in _MARKS:
        return folder.has(paths.MANIFEST) or (folder.has("counts") and folder.has(paths.STORE))
    with open(folder.path(name), "rb") as stream:
        start = stream.read(4096)
    is_cut_short = folder.has(paths.STORE) and _MARKS[name].startswith(start)
    return _MARKS[name] in start or is_cut_short


def is_artifact(name: str) -> bool:
    """Whether it has the name of a trial, a result or an answer. All those hold a digest."""
    if name.startswith("timings/"):
        name = name.removeprefix("timings/")
        name = name if name.startswith("counts/") else f"store/{name}"
    if answer := re.fullmatch(_ANSWER, name):
        name = f"counts/{answer[1] or answer[2]}.json"
    return paths.is_result_path(name) or bool(re.fullmatch(_STORED, name))


def remove_half_written(folder: Folder) -> None:
    """What killed jobs left."""
    for top in ("store", "counts", "timings", "certificates", "plots", *paths.ANSWERS.values()):
        for place, _, names in os.walk(folder.path(top)):
            halves = (name for name in names if re.fullmatch(files.HALF_WRITTEN, name))
            files.remove(*(os.path.join(place, name) for name in halves))


def remove_artifacts(folder: Folder, names: list[str]) -> None:
    """With the folders that this leaves empty."""
    for name in names:
        files.remove(folder.path(name))
        with suppress(OSError):
            while name := os.path.dirname(name):
                os.rmdir(folder.path(name))
