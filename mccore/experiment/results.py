"""A stored result, as plain data. It holds all that tables, `status` and `export` need of it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mccore.base.errors import InputError
from mccore.base.result import Result
from mccore.base.settings import Settings, check_values
from mccore.base.trials import without_mark
from mccore.store import files, paths
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job

# The columns of `Stored.history`. docs/report.md describes them.
HISTORY = (
    *("stream", "number", "query", "hash", "variant", "level", "cutoff", "count", "solutions"),
    *("stopped", "log2_lower", "log2_upper"),
)
_PREPARATION = rf"{paths.STORE}/preparations/([0-9a-f]{{32}})[/-][\w.-]+"


class Case(NamedTuple):
    """One formula under one experiment and one seed: a row of the summary."""

    formula: str  # the path as given
    experiment: str
    settings: Settings

    @property
    def result_path(self) -> str:
        return paths.result_path(self.formula, self.experiment, self.settings.seed)


class Stored(NamedTuple):
    """docs/artifacts.md describes its file."""

    case: Case
    result: Result
    ended: bool  # its run came to an end, by whatever cause
    evidence: Mapping[str, Any] | None  # None if the formula's file could not be opened
    history: Sequence[Sequence[Any]] = ()  # a row for each trial, with the interval after it
    marginals: Sequence[Sequence[float | str]] = ()  # by variable: the estimate and its ends
    certified: Mapping[str, Any] | None = None  # see certificates.py
    misread: str = ""  # why it counts another problem than the file's; see migration.py

    def is_for(self, case: Case) -> bool:
        """Whether it was made with the case's settings. Those may allow any revision."""

        def plain(settings: Settings) -> Settings:
            return settings._replace(revision=None, command=without_mark(settings.command))

        is_allowed = case.settings.revision in (None, self.result.revision)
        return is_allowed and plain(case.settings) == plain(self.case.settings)

    @property
    def source(self) -> str | None:
        return self.evidence["source"] if self.evidence else None

    @property
    def jobs(self) -> list[Job]:
        """Those whose trials it rests on."""
        return list(map(paths.parse_job, self.evidence["cells"] if self.evidence else ()))

    def preparation(self, folder: Folder) -> PreparationRecord | None:
        name = self.evidence["preparation"] if self.evidence else None
        return folder.preparation(name) if name else None

    def dump(self) -> bytes:
        document: dict[str, Any] = self.case._asdict() | self._asdict()
        document |= {"settings": self.case.settings._asdict(), "result": self.result.as_dict()}
        del document["case"]
        return files.seal(document, flat="history")


def from_document(document: Mapping[str, Any]) -> Stored:
    settings = Settings(**check_values(document["settings"]))
    case = Case(str(document["formula"]), str(document["experiment"]), settings)
    if evidence := document["evidence"]:
        source, name = evidence["source"], evidence["preparation"]
        files.require(re.fullmatch("[0-9a-f]{32}", source), "bad evidence")
        found = re.fullmatch(_PREPARATION, name or "")
        files.require(not name or (found and found[1] == source), "bad evidence")
    files.require(all(len(row) == len(HISTORY) for row in document["history"]), "a bad history")
    rest = (document[key] for key in Stored._fields[2:])
    return Stored(case, Result.from_dict(document["result"]), *rest)


def read_result(folder: Folder, name: str, brief: bool = False) -> Stored:
    """Of any release. If `brief`, an older one lacks what only tables and answers need."""
    document = folder.document(name)
    with files.understanding(name):
        if "history" in document:
            try:
                return from_document(document)
            except InputError as error:  # its settings may be a newer release's, so it must stay
                raise InputError(f"{name}: {error}") from None
        from mccore.experiment.migration import upgraded

        return upgraded(folder, document, brief)


def result_for(folder: Folder, case: Case, brief: bool = False) -> Stored | None:
    """None unless a sound result with the case's settings is stored."""
    try:
        stored = read_result(folder, case.result_path, brief)
    except (FileNotFoundError, files.Damaged):
        return None
    return stored if stored.is_for(case) else None
