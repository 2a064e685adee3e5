"""Replaying: stored trials go into a planner, and out come the jobs that it needs next.

The workflow keeps no planner alive between rounds. Each round starts the planner afresh and feeds
it from the store until a trial is missing. That is also how a killed run resumes.
"""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from itertools import count, takewhile
from typing import Any

from mccore.base.questions import External
from mccore.base.result import Result
from mccore.base.trials import Limits, Outcome, Trial, worth_retrying
from mccore.engine.evidence import Evidence
from mccore.engine.ledger import Ledger, restore
from mccore.engine.rounds import Rounds
from mccore.engine.run import TIME_IS_UP, UNFINISHED, Run
from mccore.engine.slots import Slots
from mccore.engine.spread import Spread, Store
from mccore.experiment.results import (
    Task,
    cost_of,
    follow,
    result_document,
    result_without_run,
    start_run,
    task_of,
)
from mccore.jobs.attempts import Attempts
from mccore.jobs.work import CellOrder
from mccore.methods import external
from mccore.oracles.kinds import has_d4
from mccore.reading.comments import READER
from mccore.store import files, paths
from mccore.store.folder import PreparationRecord
from mccore.store.paths import Job
from mccore.store.shelf import Shelf


class Replay:
    """One task, fed from a shelf. It notes what it used, so that anyone can repeat the reading."""

    def __init__(
        self,
        shelf: Shelf,
        task: Task,
        source: str,
        cores: int | None = None,
        slots: Slots = Slots(),  # noqa: B008
    ) -> None:
        """`cores` is for a count outside the workflow, which runs only so many jobs at once."""
        self.shelf, self.task, self.source, self.cores = shelf, task, source, cores
        self.slots = slots
        self.spread: Spread | None = None  # takes over from the rounds, once cores would be idle
        self.record: PreparationRecord | None = None
        self.preparation = ""  # the record's name, or the name that it is wanted under
        self.misread = ""  # why an older record no longer serves
        self.run: Run | None = None
        self._attempts = Attempts(shelf, task.settings, source)
        self._rounds = Rounds(self._find, cores)
        self._final: tuple[Result, dict[str, Any]] | None = None  # as stored, with its evidence

    def advance(self, waits: bool = True, running: Container[str] = ()) -> None:
        """Take in all that the shelf has. Unless it `waits`, of an unfinished round too.

        `running` has the files that jobs are still making.
        """
        if not self.record:
            self._find_preparation()
        if self.record and not self.run and not self._take_stored():
            self.run = start_run(self.task, self.record, self.cores or 1)
        if not (run := self.run):
            return
        if not self.spread:
            self._rounds.waits = waits
            run.drive(self._rounds)
            if waits and self._would_idle(run):
                ledger = Ledger({"paid": self._rounds.paid_ahead})
                self._spread_out(run, self._rounds.evidence, ledger)
        if self.spread:
            self.spread.slots = self.slots
            self.spread.collect(run, running)
            run.drive(self.spread)
            if waits:
                self.spread.order(run)

    def _would_idle(self, run: Run) -> bool:
        """Other needs come in batches, whose rounds keep the cores busy."""
        if self.slots.cores < 2 or not run.waiting:
            return False
        first, *others = run.requests()
        return bool(others or first.need.queue)

    def _spread_out(self, run: Run, evidence: Evidence, ledger: Ledger) -> None:
        run.limited = True
        self.spread = Spread(Store(self._find, self.shelf.cells), evidence, ledger, self.slots)

    @property
    def warnings(self) -> list[str]:
        """Each is meant to follow the file's name."""
        anew = [f"{self.misread}, so its stored count is set aside and the file is counted anew"]
        held = [f": experiment {self.task.experiment}: {external.NOT_RUN}"] * self._held
        return anew * bool(self.misread) + (self.record.warnings if self.record else []) + held

    @property
    def _held(self) -> bool:
        """Whether the task lacks a run of a command that it may not start."""
        if not external.is_untrusted(self.task.settings.command):
            return False
        return any("reread" not in (order.external or {}) for order in self._missing().values())

    def _find_preparation(self) -> None:
        settings = self.task.settings
        limits = Limits(settings.time_limit, settings.memory_limit)
        for attempt in count(1):
            self.preparation = paths.preparation_path(
                self.source, paths.reading_of(settings), attempt
            )
            record = self.shelf.preparation(self.preparation)
            if not record:
                return
            prepared = record.digest and not record.only_read
            if prepared and not self.shelf.has_text(paths.formula_path(record.digest)):
                return
            has_more_room = worth_retrying(record.stopped, record.limits, limits)
            if not has_more_room and self._is_current(record):
                self.record = record
                return

    def _is_current(self, record: PreparationRecord) -> bool:
        """Whether today's reader would come to the same formula and warnings as the record's."""
        if record.reader == READER or record.refusal:
            return record.reader == READER
        from mccore.reading.misreads import changes_since

        if self.preparation not in self.shelf.notes:
            data = self.shelf.folder.source(self.source)
            self.shelf.notes[self.preparation] = changes_since(
                record.reader, data, self.task.settings
            )
        self.misread, unwarned = self.shelf.notes[self.preparation]
        return not self.misread and not unwarned

    def _take_stored(self) -> bool:
        """A final result stands while its settings and evidence do, and a ledger is taken up.

        How a race went rests on timings and on the rules for turns, and either may have changed.
        A count outside the workflow goes on, and another counter may since have been installed.
        """
        folder, name = self.shelf.folder, self.task.result_path
        if self._final or self.task.settings.method == "external":
            return bool(self._final)
        with suppress(files.Damaged, FileNotFoundError), files.understanding(name):
            document = folder.document(name)
            evidence = document["evidence"]
            if (task_of(document), evidence["preparation"]) != (self.task, self.preparation):
                return False
            is_final = (
                not self.cores
                and document["result"]["reason"] != UNFINISHED
                and ("account" not in evidence or folder.account(name))
            )
            if not is_final and "ledger" not in evidence:
                return False
            cells, cores = self.shelf.cells, self.cores or 1
            result, run = follow(folder, self.task, document, cells=cells, cores=cores)
            if not result or not run or (run.lacked_d4 and not result.finished and has_d4()):
                return False
            if "ledger" not in evidence:
                self._final = result, evidence
                return True
            restore(run.accounts, evidence["ledger"])
            self._spread_out(run, Evidence(evidence), Ledger(evidence["ledger"]))
            self.run = run
            return True
        return False

    def _find(self, trial: Trial, limits: Limits) -> tuple[Job, Outcome | None]:
        assert self.record and self.record.subject
        support = self.record.subject.support
        job = paths.job_of(self.record.digest, support, self.task.settings.seed, trial)
        return self._attempts.find(job, trial.number, limits)

    @property
    def used(self) -> list[Job]:
        """The jobs whose trials the result rests on."""
        cells = self._final[1]["cells"] if self._final else self._source.evidence.cells
        return list(map(paths.parse_job, cells))

    @property
    def _source(self) -> Rounds | Spread:
        return self.spread or self._rounds

    @property
    def running(self) -> list[str]:
        """With a ledger, the files of all jobs that it waits for, also of those just ordered."""
        return list(self.spread.ledger.running) if self.spread else []

    @property
    def settled(self) -> bool:
        is_over = self._held or not (self.run and self.run.waiting)
        return bool(self.record) and is_over and not self.running

    def orders(self) -> dict[Job, CellOrder]:
        """The jobs to run next."""
        return {} if self.settled else self._missing()

    def _missing(self) -> dict[Job, CellOrder]:
        orders: dict[Job, CellOrder] = {}
        for _, trials, limits, budget, is_chain in self._source.awaited:
            found = [(trial, *self._find(trial, limits)) for trial in trials]
            order = CellOrder([], self.task.settings.solver, *limits, budget)
            if is_chain:
                (trial, job, _), *later = found
                chain = [own.cell_path for _, own, _ in takewhile(lambda x: not x[2], later)]
                orders[job] = order._replace(numbers=[trial.number], chain=chain)
                continue
            for trial, job, outcome in found:
                if not outcome:
                    if isinstance(trial.question, External):
                        order = order._replace(external=self._attempts.external_order(job))
                    orders.setdefault(job, order._replace(numbers=[])).numbers.append(trial.number)
        return orders

    def result(self, reason: str = UNFINISHED) -> Result:
        if self._final:
            return self._final[0]
        if self.run:
            reason = external.NOT_RUN if self._held else reason
            return self.run.result(TIME_IS_UP if self.run.out_of_time else reason)
        return result_without_run(self.task, self.record, reason)

    def save(self, reason: str = UNFINISHED) -> Result:
        """Store the result so far, and what it has cost."""
        folder, name, result = self.shelf.folder, self.task.result_path, self.result(reason)
        if self.run and self.record:
            folder.save_account(name, cost_of(self.run, self.record))
        evidence = self._final[1] if self._final else self._evidence()
        folder.write(name, files.seal(result_document(self.task, result, evidence)))
        return result

    def _evidence(self) -> dict[str, Any]:
        inputs: dict[str, Any]
        inputs = {"source": self.source, "preparation": self.preparation if self.record else None}
        account = {"account": paths.timing_path(self.task.result_path)} if self.run else {}
        stored = inputs | self._source.evidence.as_stored() | account
        if self.spread and self.run:
            stored["ledger"] = self.spread.ledger.as_stored(self.run.accounts)
        return stored
