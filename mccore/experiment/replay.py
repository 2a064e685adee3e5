"""How far the artifacts in a folder take a method, and which jobs would take it further."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple, TypeVar

from mccore.driver import TIME_IS_UP, UNFINISHED, Request, Run, unprepared
from mccore.experiment.work import CellOrder
from mccore.result import Result
from mccore.settings import Settings
from mccore.store import files, paths
from mccore.store.folder import Folder, PreparationRecord
from mccore.store.paths import Job
from mccore.trials import Limits, Outcome, Trial, worth_retrying

T = TypeVar("T")


class Task(NamedTuple):
    """One row of the summary."""

    formula: str  # the path as given
    experiment: str
    settings: Settings

    @property
    def result_path(self) -> str:
        return paths.result_path(self.formula, self.experiment, self.settings.seed)


class Shelf:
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
        return self._load(job.cell_path, lambda: self.folder.cells(job))


class Replay:
    """One task, fed from a shelf. It notes what it used, so that anyone can repeat the reading."""

    def __init__(self, shelf: Shelf, task: Task, source: str) -> None:
        self.shelf, self.task, self.source = shelf, task, source
        self.record: PreparationRecord | None = None
        self.preparation = ""  # the record's name, or the name that it is wanted under
        self.run: Run | None = None
        self.used: dict[Job, None] = {}
        self.retries: dict[int, int] = {}  # the attempt, by position in the run, unless the first
        self._last_seconds = 0.0

    def advance(self) -> None:
        """Take in all that the shelf has."""
        settings = self.task.settings
        if not self.record:
            self._find_preparation()
        if self.record and self.record.subject and not self.run:
            self.run = Run(self.record.subject, settings, self.record.seconds)
        if self.run:
            self.run.drive(self._fetch)

    def _find_preparation(self) -> None:
        settings = self.task.settings
        limits = Limits(settings.time_limit, settings.memory_limit)
        for attempt in count(1):
            self.preparation = paths.preparation_path(self.source, settings, attempt)
            record = self.shelf.preparation(self.preparation)
            if not record or (
                record.digest and not self.shelf.has_text(paths.formula_path(record.digest))
            ):
                return
            if not worth_retrying(record.stopped, record.limits, limits):
                self.record = record
                return

    def job(self, trial: Trial) -> Job:
        assert self.record and self.record.subject
        support = self.record.subject.support
        return paths.job_of(self.record.digest, support, self.task.settings.seed, trial)

    def _find(self, trial: Trial, limits: Limits) -> tuple[Job, Outcome | None]:
        """The first attempt that `limits` cannot improve on, or else the first free attempt."""
        job = self.job(trial)
        while (outcomes := self.shelf.cells(job)) is not None:
            outcome = outcomes.get(trial.number)
            other_solver = (
                outcome and outcome.stopped and outcome.solver != self.task.settings.solver
            )
            if (
                outcome
                and not other_solver
                and not worth_retrying(outcome.stopped, outcome.limits, limits)
            ):
                return job, outcome
            job = job._replace(attempt=job.attempt + 1)
        return job, None

    def _fetch(self, request: Request) -> Outcome | None:
        assert self.run
        job, outcome = self._find(request.need.trial, request.limits)
        if not outcome:
            return None
        self.used[job] = None
        if job.attempt > 1:
            self.retries[self.run.trials] = job.attempt
        self._last_seconds = outcome.seconds
        return outcome

    @property
    def settled(self) -> bool:
        return bool(self.record) and not (self.run and self.run.need and not self.run.out_of_time)

    def orders(self) -> dict[Job, CellOrder]:
        """The jobs to run next, the one that is needed first at the front."""
        if not self.run or self.settled:
            return {}
        need, limits, budget = self.run.request
        batch = need.batch
        if budget is not None:
            # Jobs that run side by side cannot share a budget, so start only what it should cover.
            batch = min(batch, max(1, int(budget / max(self._last_seconds, 1e-3))))
        first, block = need.trial.number, need.trial.block
        orders: dict[Job, CellOrder] = {}
        for number in range(first, -(-(first + batch) // block) * block):
            job, outcome = self._find(need.trial._replace(number=number), limits)
            if not outcome:
                order = CellOrder([], self.task.settings.solver, *limits, budget)
                orders.setdefault(job, order).numbers.append(number)
        return orders

    def result(self, reason: str = UNFINISHED) -> Result:
        if self.run:
            return self.run.result(TIME_IS_UP if self.run.out_of_time else reason)
        return result_without_run(self.task, self.record, reason)

    def document(self, reason: str = UNFINISHED) -> dict[str, Any]:
        evidence = {
            "source": self.source,
            "preparation": self.preparation if self.record else None,
            "cells": [job.cell_path for job in self.used],
            "retries": {str(position): attempt for position, attempt in self.retries.items()},
        }
        return result_document(self.task, self.result(reason), evidence)


def result_without_run(task: Task, record: PreparationRecord | None, reason: str) -> Result:
    if not record:
        return unprepared(task.settings, reason=reason)
    if record.refusal:
        return unreadable(task, f"{task.formula}{record.refusal}")
    return unprepared(task.settings, record.stopped, record.detail)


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
) -> tuple[Result | None, Run | None]:
    """Work a stored result out again from the evidence that it lists; None if there is none.

    The planner, and not the list, says which trial comes next, so none can be skipped or chosen.
    """
    evidence, stated = document["evidence"], document["result"]
    if not evidence or not evidence["preparation"]:
        return None, None
    name, settings = evidence["preparation"], task.settings
    attempt = int(name.split(".")[-2])
    expected = paths.preparation_path(evidence["source"], settings, attempt)
    files.require(name == expected and len(bytes.fromhex(evidence["source"])) == 16, "bad evidence")
    record = folder.preparation(name)
    if not record.subject:
        return result_without_run(task, record, ""), None
    run = Run(record.subject, settings, record.seconds)
    loaded: dict[Job, dict[int, Outcome]] = {}
    while run.need and run.trials < stated["trials"]:
        request = run.request
        trial = request.need.trial
        job = paths.job_of(record.digest, record.subject.support, settings.seed, trial)
        job = job._replace(attempt=int(evidence["retries"].get(str(run.trials), 1)))
        if job not in loaded:
            loaded[job] = folder.cells(job)
        if trial.number not in loaded[job]:
            raise files.Damaged(job.cell_path, f"trial {trial.number} is missing")
        run.feed(loaded[job][trial.number])
        observe(run, request, loaded[job][trial.number])
    if evidence["cells"] != [job.cell_path for job in loaded]:
        raise files.Damaged(task.result_path, "it lists other trials than its method asks for")
    return run.result(TIME_IS_UP if stated["reason"] == TIME_IS_UP else UNFINISHED), run
