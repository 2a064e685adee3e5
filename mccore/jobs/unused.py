"""Finding what no experiment uses: a results folder goes in, and names of its files come out.

Each result that is to stay is replayed, and all that the replay reads stays with it. That can be
more than its evidence lists: earlier attempts, for one, which a replay under other settings must
walk through to find the attempt that counts.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mccore.base.errors import InputError
from mccore.experiment.results import Task, task_of
from mccore.jobs.replay import Replay
from mccore.store import files, paths
from mccore.store.folder import Folder
from mccore.store.paths import STORE
from mccore.store.shelf import Shelf

# Each kind needs only those after it, so a removal that is cut short leaves a folder that verifies.
KINDS = {
    "certificates": "certificates",
    **{f"files of {folder}": folder for folder in paths.ANSWERS.values()},
    "results": "counts",
    "trials": f"{STORE}/cells",
    **{folder: f"{STORE}/{folder}" for folder in paths.ATTACHMENTS},
    "hashes": f"{STORE}/hashes",
    "preparations": f"{STORE}/preparations",
    "prepared formulas": f"{STORE}/formulas",
    "sources": f"{STORE}/sources",
    "timings": paths.timing_path(STORE),
    "accounts": paths.timing_path("counts"),
}
# The experiment's name that `mccore count --artifacts` makes up: a method and a digest.
_COUNTED = re.compile(r"counts/[^/]+/[^/]+-[0-9a-f]{8}/[^/]+")


def written_by_count(name: str) -> bool:
    return bool(_COUNTED.fullmatch(name))


def unused_files(
    folder: Folder, tasks: Iterable[Task], sources: Mapping[str, str], keep_counted: bool
) -> dict[str, list[str]]:
    """The names by kind. `sources` has the digest of each formula's file as it is now."""
    used = _Used(folder)
    for task in tasks:
        if folder.has(task.result_path):
            used.add_result(task.result_path, task)
        if source := sources.get(task.formula):
            used.add_replay(task, source)
    for name in folder.names("counts") if keep_counted else ():
        if written_by_count(name):
            used.add_result(name)
    return {kind: [n for n in folder.names(top) if n not in used] for kind, top in KINDS.items()}


def remove_files(folder: Folder, unused: Mapping[str, list[str]]) -> None:
    """Also removes the folders that end up empty, and the half-written files of killed jobs."""
    for names in unused.values():
        files.remove(*map(folder.path, names))
    for top in (*KINDS.values(), "plots"):
        for place, _, names in os.walk(folder.path(top), topdown=False):
            halves = (name for name in names if name.startswith(".") and name.endswith(".tmp"))
            files.remove(*(os.path.join(place, name) for name in halves))
            if not os.listdir(place) and not os.path.islink(place):
                os.rmdir(place)


class _Used:
    """A set of files and folders. A folder stands for all that is below it."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.names: set[str] = set()
        self.replayed: set[tuple[Task, str]] = set()

    def __contains__(self, name: str) -> bool:
        if name.startswith("timings/"):
            name = name.removeprefix("timings/")
            name = name if name.startswith("counts/") else f"store/{name}"
        parts = name.split("/")
        return any("/".join(parts[:end]) in self.names for end in range(len(parts), 0, -1))

    def _refuse(self, error: files.Damaged) -> None:
        raise InputError(
            f"{self.folder.root}/{error}, so what it uses is unknown; "
            "`mccore run` makes it again, or delete it"
        )

    def add_result(self, name: str, task: Task | None = None) -> None:
        """`task` is what a config now asks for under this name, perhaps with other settings."""
        self.names.update((name, paths.certificate_path(name)))
        self.names.update(paths.answer_path(name, task) for task in paths.ANSWERS)
        try:
            with files.understanding(name):
                document = self.folder.document(name)
                if not (evidence := document["evidence"]):
                    return
                for artifact in _paths_in(evidence):
                    self._add_artifact(artifact)
                self.add_replay(task_of(document), evidence["source"])
                if task:
                    self.add_replay(task, evidence["source"])
        except files.Damaged as error:
            self._refuse(error)

    def add_replay(self, task: Task, source: str) -> None:
        if (task, source) in self.replayed:
            return
        self.replayed.add((task, source))
        shelf = Shelf(self.folder, self._refuse)
        replay = Replay(shelf, task, source)
        replay.advance()
        self.names.add(paths.source_path(source))
        for name in shelf.found:
            self._add_artifact(name)
        is_open = not replay.settled or not replay.result().finished
        if replay.record and replay.record.digest and is_open:
            self._add_formula(replay.record.digest)

    def _add_formula(self, digest: str) -> None:
        """All trials of an unfinished result's formula stay: it may yet ask for any of them."""
        self.names.update(f"{STORE}/{kind}/{digest}" for kind in paths.BY_FORMULA)

    def _add_artifact(self, name: str) -> None:
        self.names.add(name)
        if name.startswith(KINDS["preparations"]) and self.folder.has(name):
            if digest := self.folder.preparation(name).digest:
                self.names.add(paths.formula_path(digest))
                if not self.folder.has(paths.formula_path(digest)):
                    self._add_formula(digest)
        elif name.startswith(KINDS["trials"]):
            # A pack's folder holds its other attempts, questions, cubes and logs, on the same XORs.
            pack = os.path.dirname(name).partition("/_")[0]  # without a long cube's folders
            digest, variant = pack.removeprefix(f"{STORE}/cells/").split("/")[:2]
            hashes = pack.replace("/cells/", "/hashes/", 1) + ".xor"
            self.names.update(pack.replace("/cells/", f"/{own}/", 1) for own in paths.ATTACHMENTS)
            self.names.update((pack, hashes, paths.formula_path(digest, variant)))


def _paths_in(evidence: Any) -> Iterator[str]:
    """Every artifact that the evidence names, under whatever key."""
    if isinstance(evidence, dict | list):
        for value in evidence.values() if isinstance(evidence, dict) else evidence:
            yield from _paths_in(value)
    elif isinstance(evidence, str) and evidence.startswith(f"{STORE}/"):
        yield evidence
