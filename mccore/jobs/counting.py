"""One case on its way through a results folder: what is stored goes in, and orders come out.

No planner lives from one job to the next. Each job starts it afresh, and feeds it from the store
until a trial is missing. That is also how a killed run resumes.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from mccore.base.questions import External
from mccore.base.trials import Limits, Outcome, Trial
from mccore.engine.batches import Batches, Work
from mccore.engine.run import TIME_IS_UP, UNFINISHED
from mccore.experiment.recording import Recording
from mccore.experiment.results import Stored, result_for
from mccore.jobs.attempts import Attempts
from mccore.jobs.work import CellOrder
from mccore.methods import external
from mccore.methods.registry import check_revision, method_of
from mccore.store import files
from mccore.store.folder import Cost
from mccore.store.paths import Job, timing_path


class StoredRun(Recording):
    def __init__(self, attempts: Attempts, cores: int = 1) -> None:
        """`cores` is for a limit on the clock, which allows so many times the CPU time."""
        check_revision(attempts.settings)
        self.attempts, self.cache, self.cores = attempts, attempts.cache, cores
        super().__init__(attempts.case, attempts.source, *attempts.preparation(), cores)

    def find(self, trial: Trial, limits: Limits) -> tuple[Job, Outcome | None]:
        return self.attempts.find(self.job_of(trial), trial.number, limits)

    def take_batches(self) -> Batches:
        self.drive(batches := Batches(self.find))
        return batches

    def resume_race(self) -> bool:
        """Take the trials of a race that had begun, in the order that the clock gave them then."""
        stored = result_for(self.cache.folder, self.case, brief=True)
        if not stored or stored.ended or not stored.evidence or not stored.evidence.get("raced"):
            return False
        same = stored.evidence["preparation"], stored.result.revision
        if same != (self.preparation, method_of(self.case.settings).revision):
            return False
        with suppress(files.Damaged):
            packs = (self.cache.cells(job) or {} for job in stored.jobs)
            if all(self.attempts.holds(own) for pack in packs for own in pack.values()):
                self.follow(stored, self.cache.cells)
                return True
        self.restart(self.cores)
        return False

    def orders(self, jobs: Iterable[Work]) -> dict[Job, CellOrder]:
        orders: dict[Job, CellOrder] = {}
        for trials, limits, budget in jobs:
            order = CellOrder([], self.case.settings.solver, *limits, budget, self.attempts.run)
            if isinstance(trials[0].question, External):
                program, settings = self.attempts.program(), self.case.settings._asdict()
                order = order._replace(
                    external={"source": self.source, "settings": settings, "program": program}
                )
            for trial in trials:
                job, outcome = self.find(trial, limits)
                if not outcome:
                    orders.setdefault(job, order._replace(numbers=[])).numbers.append(trial.number)
        return orders

    def save(self, ended: bool = False, ahead: Iterable[Job] = (), **evidence: Any) -> Stored:
        """The result so far, and its cost. `ahead` are the jobs that it may yet take."""
        run, name = self.run, self.case.result_path
        reason = TIME_IS_UP if ended or (run and run.out_of_time) else UNFINISHED
        if external.is_untrusted(self.case.settings.command) and self.record:
            reason = external.NOT_RUN
        if reason == UNFINISHED and run and run.race:
            paths = dict.fromkeys(job.cell_path for job in ahead)
            evidence["ahead"] = [path for path in paths if path not in self.evidence.cells]
        else:
            evidence.pop("raced", None)
        if run and self.record and self.record.is_a_number:  # it cost what its preparation did
            files.remove(self.cache.folder.path(timing_path(name)))
        elif run and self.record:
            accounts = run.accounts
            # A race sees only every few milliseconds that its time is up.
            seconds = accounts.allowance if run.out_of_time else accounts.spent
            peak = max(self.record.megabytes, accounts.megabytes)
            cost = Cost(round(seconds or 0, 6), peak, sorted(accounts.versions))
            self.cache.folder.save_account(name, cost)
        stored = self.stored(reason, **evidence)
        self.cache.folder.write(name, stored.dump())
        return stored
