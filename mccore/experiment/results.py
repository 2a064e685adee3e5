"""A task's stored result: writing it down, and working it out again from its evidence."""

from __future__ import annotations

import glob
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Outcome
from mccore.engine.evidence import Evidence, Following
from mccore.engine.run import TIME_IS_UP, UNFINISHED, Request, Run, unprepared
from mccore.engine.settings import stored_settings
from mccore.methods.registry import weight_refusal
from mccore.store import files, paths
from mccore.store.folder import Cost, Folder, PreparationRecord
from mccore.store.paths import Job

_PREPARATION = rf"{paths.STORE}/preparations/[0-9a-f]{{32}}/[\w.-]+"


class Task(NamedTuple):
    """One row of the summary."""

    formula: str  # the path as given
    experiment: str
    settings: Settings

    @property
    def result_path(self) -> str:
        return paths.result_path(self.formula, self.experiment, self.settings.seed)


def task_of(document: Mapping[str, Any]) -> Task:
    return Task(document["formula"], document["experiment"], stored_settings(document["settings"]))


def revision_started(folder: Folder, experiment: str, method: str) -> int | None:
    """The revision of the experiment's stored results, if it has any by this method."""
    for path in glob.iglob(f"{glob.escape(folder.path('counts'))}/*/{experiment}/seed-*.json"):
        document = files.read_if_sound(path)
        with suppress(files.Damaged), files.understanding(path):
            if document and document["settings"]["method"] == method:
                return int(document["settings"].get("revision") or 1)
    return None


def preparation_of(folder: Folder, document: Mapping[str, Any]) -> PreparationRecord | None:
    """The record that a stored result rests on. None if its formula was never opened."""
    name = (document["evidence"] or {}).get("preparation")
    if not name:
        return None
    files.require(re.fullmatch(_PREPARATION, name), "bad evidence")
    return folder.preparation(name)


def refusal_of(task: Task, record: PreparationRecord) -> str:
    """Why the task cannot take the source, to follow the file's name; or nothing."""
    return record.refusal or weight_refusal(task.settings, record.type)


def start_run(task: Task, record: PreparationRecord, cores: int = 1) -> Run | None:
    if not record.subject or refusal_of(task, record):
        return None
    return Run(record.subject, task.settings, record.seconds, record.type, cores)


def cost_of(run: Run, record: PreparationRecord) -> Cost:
    accounts = run.accounts
    peak = max(record.megabytes, accounts.megabytes)
    return Cost(round(accounts.spent, 6), peak, sorted(accounts.versions))


def result_without_run(task: Task, record: PreparationRecord | None, reason: str) -> Result:
    if not record:
        return unprepared(task.settings, reason=reason)
    if refusal := refusal_of(task, record):
        return unreadable(task, task.formula + refusal)._replace(type=record.type)
    return unprepared(task.settings, record.stopped, record.detail, problem_type=record.type)


def unreadable(task: Task, error: str) -> Result:
    return unprepared(task.settings, reason="the formula was not read")._replace(error=error)


def result_document(task: Task, result: Result, evidence: dict[str, Any] | None) -> dict[str, Any]:
    return {
        "formula": task.formula,
        "experiment": task.experiment,
        "result": result.as_dict(),
        "settings": task.settings._asdict(),
        "evidence": evidence,
    }


def follow(
    folder: Folder,
    task: Task,
    document: dict[str, Any],
    observe: Callable[[Run, Request, Outcome], None] = lambda *_: None,
    cells: Callable[[Job], dict[int, Outcome] | None] | None = None,
    cores: int = 1,
) -> tuple[Result | None, Run | None]:
    """Work a stored result out again from the evidence that it lists; None if there is none.

    `observe` sees the run after each trial, and `cells` replaces the folder's reader.
    """
    evidence, stated = document["evidence"], document["result"]
    if not evidence or not evidence["preparation"]:
        return None, None
    name, settings = evidence["preparation"], task.settings
    attempt = int(name.split(".")[-2])
    expected = paths.preparation_path(evidence["source"], paths.reading_of(settings), attempt)
    files.require(name == expected and len(bytes.fromhex(evidence["source"])) == 16, "bad evidence")
    record = folder.preparation(name)
    run = start_run(task, record, cores)
    if not run or not record.subject:
        return result_without_run(task, record, ""), None
    job_of = partial(paths.job_of, record.digest, record.subject.support, settings.seed)
    source = Following(Evidence(evidence), stated["trials"], job_of, cells or folder.cells)
    run.drive(source, observe)
    if evidence["cells"] != [job.cell_path for job in source.loaded]:
        raise files.Damaged(task.result_path, "it lists other trials than its method asks for")
    source.charge_lost_turns(run)
    run.limited |= "ledger" in evidence  # the cores and the clock have shaped it
    is_over = stated["limited"] and stated["reason"] != UNFINISHED
    return run.result(TIME_IS_UP if is_over else UNFINISHED), run
