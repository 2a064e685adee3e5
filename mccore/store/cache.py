"""A cache over a results folder: an artifact's name goes in, and its content or None comes out.

Many results rest on the same trials, so each file is read once. A damaged file is reported and then
treated as missing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from mccore.base.spool import Rows
from mccore.base.trials import Outcome
from mccore.oracles.kinds import kind_of
from mccore.store import files
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

T = TypeVar("T")


def has_attachment(job: Job, outcome: Outcome) -> bool:
    is_due = kind_of(job.head).attaches and not outcome.stopped
    return bool(is_due) or isinstance(outcome.witnesses, Rows)


class Cache:
    """Reads a folder's artifacts once each. A damaged one is reported, then seen as missing."""

    def __init__(self, folder: Folder, damaged: Callable[[files.Damaged], None]) -> None:
        self.folder, self.damaged = folder, damaged
        self.found: dict[str, Any] = {}

    def _load(self, name: str, load: Callable[[], T]) -> T | None:
        if name not in self.found:
            try:
                self.found[name] = load()
            except FileNotFoundError:
                return None
            except files.Damaged as error:
                self.damaged(error)
                return None
        value: T = self.found[name]
        return value

    def has_text(self, name: str) -> bool:
        self._load(name, lambda: self.folder.check_text(name))
        return name in self.found

    def preparation(self, name: str) -> PreparationRecord | None:
        return self._load(name, lambda: self.folder.preparation(name))

    def cells(self, job: Job) -> dict[int, Outcome] | None:
        return self._load(job.cell_path, lambda: self._with_attachment(job))

    def _with_attachment(self, job: Job) -> dict[int, Outcome]:
        """A trial that has lost its proof, its samples or its models must run again."""
        outcomes = self.folder.cells(job)
        if any(has_attachment(job, outcome) for outcome in outcomes.values()):
            try:
                self.folder.check_text(job.attachment_path)
                self.found[job.attachment_path] = None
            except (FileNotFoundError, files.Damaged):
                cause = f"its file {job.attachment_path} is missing or damaged"
                raise files.Damaged(job.cell_path, cause) from None
        return outcomes
