"""Finding what no experiment uses: a results folder goes in, and names of its files come out."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from mccore.base.errors import InputError
from mccore.experiment.needs import needed_files
from mccore.experiment.results import Case, Stored, read_result
from mccore.oracles.kinds import kind_of
from mccore.store import files, paths
from mccore.store.folder import Folder
from mccore.store.ownership import is_artifact
from mccore.store.paths import STORE

# Each kind needs only those after it, so a removal that is cut short leaves a folder that verifies.
# Certificates are not among them: one that the user asked for is theirs.
KINDS = {
    **{f"files of {folder}": folder for folder in paths.ANSWERS.values()},
    "results": "counts",
    "trials": f"{STORE}/cells",
    **{folder: f"{STORE}/{folder}" for folder in paths.ATTACHMENTS},
    "hashes": f"{STORE}/hashes",
    "circuits": f"{STORE}/circuits",
    "preparations": f"{STORE}/preparations",
    "prepared formulas": f"{STORE}/formulas",
    "sources": f"{STORE}/sources",
    "timings": paths.timing_path(STORE),
    "accounts": paths.timing_path("counts"),
}
# The experiment's name that `mccore count --artifacts` makes up: a method and a digest.
_COUNTED = re.compile(r"counts/[^/]+/[^/]+-[0-9a-f]{8}/[^/]+")


def written_by_count(name: str) -> bool:
    return paths.is_result_path(name) and bool(_COUNTED.fullmatch(name))


def unused_files(
    folder: Folder, cases: Iterable[Case], sources: Mapping[str, str], keep_counted: bool
) -> dict[str, list[str]]:
    """The names by kind. `sources` has the digest of each formula's file as it is now."""
    used = _Used(folder)
    try:
        for case in cases:
            stored = used.add_result(case.result_path) if folder.has(case.result_path) else None
            source = sources.get(case.formula) or (stored and stored.source)
            if source and not (stored and stored.is_for(case) and stored.source == source):
                used.add_source(source)
        for name in filter(written_by_count, folder.names("counts") if keep_counted else ()):
            used.add_result(name)
    except (files.Damaged, FileNotFoundError) as error:
        raise InputError(
            f"{folder.root}/{error}, so what it uses is unknown; "
            "`mccore run` makes it again, or delete it"
        ) from None
    return {
        kind: [name for name in folder.names(top) if is_artifact(name) and name not in used]
        for kind, top in KINDS.items()
    }


class _Used:
    """A set of files and folders. A folder stands for all that is below it."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.names: set[str] = set()
        self.preparations: defaultdict[str, list[str]] = defaultdict(list)  # by source
        for name in folder.names(f"{STORE}/preparations"):
            self.preparations[paths.source_of(name)].append(name)

    def __contains__(self, name: str) -> bool:
        if name.startswith(KINDS["timings"]):
            name = name.replace("timings/", "store/", 1)
        parts = name.split("/")
        return any("/".join(parts[:end]) in self.names for end in range(len(parts), 0, -1))

    def add_result(self, name: str) -> Stored:
        stored = read_result(self.folder, name, brief=True)
        self.names.update(needed_files(self.folder, stored))
        self.names.update(paths.answer_path(name, task) for task in paths.ANSWERS)
        for job in stored.jobs:
            if self.folder.has(job.cell_path):
                self.folder.cells(job)  # nothing is removed from a folder that needs repair
            # A pack's folder holds its other attempts, questions, cubes and logs, on the same XORs.
            pack = os.path.dirname(job.cell_path).partition("/_")[0]
            if kind_of(job.head).start == "way":
                self.names.add(f"{STORE}/circuits/{job.digest}")
            kinds = ("cells", *paths.ATTACHMENTS)
            self.names.update(pack.replace("/cells/", f"/{kind}/", 1) for kind in kinds)
        if stored.source and not stored.result.finished:
            self.add_source(stored.source)
        return stored

    def add_source(self, source: str) -> None:
        """All work on a formula stays while a result is still to come, which may ask for any."""
        self.names.update((paths.source_path(source), *self.preparations[source]))
        for name in self.preparations[source]:
            if digest := self.folder.preparation(name).digest:
                self.names.update(f"{STORE}/{kind}/{digest}" for kind in paths.BY_FORMULA)
