"""The pool of `mccore count`, on a results folder. It stores each trial as it ends.

A trial that another result has stored is not run again. But it is paid for in turns, as if it ran,
while the other lanes have theirs. So a race costs the same whether or not it came second.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable

from mccore.base.formula import Prepared
from mccore.base.questions import Cell, ExactCell
from mccore.base.trials import Limits, Outcome, Trial, tightest
from mccore.engine.evidence import CUT_OFF, Taken
from mccore.engine.pool import TURN, Pool, Worker
from mccore.engine.run import Request, Run
from mccore.jobs.counting import StoredRun
from mccore.jobs.work import make_inputs
from mccore.oracles.kinds import kind_of
from mccore.oracles.versions import versions_for
from mccore.prepare.variants import Variants
from mccore.store import paths
from mccore.store.circuits import Circuits
from mccore.store.paths import Job

_SAVE_EVERY = 1.0  # seconds
_WORTH_NOTING = 0.5  # seconds that a trial had been given when the race ended


class StoringPool(Pool):
    def __init__(
        self,
        stored: StoredRun,
        cores: int,
        deadline: float | None = None,
        tick: Callable[[Run], None] = lambda run: None,
    ) -> None:
        assert stored.record
        folder, digest = stored.cache.folder, stored.record.digest

        def variant(name: str) -> Prepared | None:
            is_sound = stored.cache.has_text(paths.formula_path(digest, name))
            return folder.stored_variant(digest, name) if is_sound else None

        self.stored, self.scratch = stored, folder.path(paths.STORE)
        self.circuits = Circuits(folder, digest)
        super().__init__(Variants(variant), stored.case.settings, deadline, cores, tick)
        self.takes_turns = True  # otherwise a stored trial is paid for and taken at once
        self.paid: defaultdict[Trial, float] = defaultdict(float)  # seconds, of stored trials
        self._jobs: dict[Trial, Job] = {}  # where the trials that are `done` are stored
        self._packs: dict[Trial, tuple[Job, dict[int, Outcome]]] = {}  # ours, by their heads
        self._unsaved: dict[Job, dict[int, Outcome]] = {}
        self._next_save, self._has_news = 0.0, True

    def take(self, run: Run) -> Taken | None:
        answered = self(run)
        self._has_news = True
        return answered and Taken(*answered, self._jobs[answered[0].need.trial])

    def save(self, ended: bool = False) -> None:
        """So that `status` shows how far it is, and a killed run goes on from here."""
        began = time.monotonic()
        self._write_packs()
        self.stored.save(ended, map(self._jobs.__getitem__, self.done), raced=True)
        self._next_save = began + max(_SAVE_EVERY, 20 * (time.monotonic() - began))
        self._has_news = False

    def is_taken(self, job: Job) -> bool:
        """Whether we may not write that file."""
        return self.stored.cache.folder.has(job.cell_path)

    def _work(self, run: Run, requests: list[Request]) -> bool:
        if self._has_news and time.monotonic() >= self._next_save:
            self.save()
        unstored = []
        for rank, request in enumerate(requests):
            job, outcome, owed = self._look_up(run, request)
            if owed > 0 and (rank < self.cores or not self.takes_turns):
                turn = max(TURN, run.accounts.spent / 100) if self.takes_turns else None
                seconds = tightest(owed, turn, run.accounts.left) or 0
                run.accounts.charge(request.lane, seconds)
                self.paid[request.need.trial] += seconds
                return True
            if outcome and owed <= 0:
                run.accounts.pay(request.lane, outcome, 0)
                self.done[request.need.trial], self._jobs[request.need.trial] = outcome, job
                return True
            unstored += [request] * (owed <= 0)
        return self._run(run, unstored)

    def _run(self, run: Run, requests: list[Request]) -> bool:
        return super()._work(run, requests)

    def _look_up(self, run: Run, request: Request) -> tuple[Job, Outcome | None, float]:
        """The stored answer, if there is one, and the seconds that are still to be paid for it.

        Without one, an attempt that was stopped sooner shows that so many seconds do not suffice.
        """
        trial, limits = request.need.trial, run.own_limits(request.need)
        job = self.stored.job_of(trial)
        if self._worker_on(trial):
            return job, None, 0
        job, outcome = self.stored.find(trial, limits)
        earlier = (self.stored.cache.cells(job._replace(attempt=n)) for n in range(1, job.attempt))
        stops = (pack[trial.number] for pack in earlier if pack and trial.number in pack)
        seconds = max((own.seconds for own in stops if own.stopped == "time"), default=0)
        seconds = outcome.seconds if outcome else seconds
        is_welcome = outcome and not outcome.stopped and request.need.divisible
        if limits.seconds and seconds > limits.seconds and not is_welcome:
            seconds = limits.seconds
            outcome = outcome and (outcome if outcome.stopped == "time" else CUT_OFF)
        return job, outcome, round(seconds - self.paid[trial], 6)

    def _is_done(self, trial: Trial) -> bool:
        """Of a trial that is not needed yet. If any attempt is stored, it waits until it is."""
        pack = self.stored.cache.cells(self.stored.job_of(trial))
        return trial in self.done or trial.number in (pack or ())

    def _start(self, request: Request, width: int) -> None:
        """What was paid for a stopped attempt is not charged again when the trial runs anew."""
        assert self.stored.run
        paid, own = self.paid[request.need.trial], self.stored.run.own_limits(request.need)
        budget = request.budget and request.budget + paid
        limits = own._replace(seconds=tightest(own.seconds, budget))
        super()._start(request._replace(limits=limits, budget=budget), width)
        if worker := self._worker_on(request.need.trial):
            worker.charged = paid

    def _ended(self, worker: Worker, trial: Trial, outcome: Outcome) -> None:
        super()._ended(worker, trial, outcome)
        self._jobs[trial] = self._keep(worker.lane, trial, outcome)
        self.paid[trial] = outcome.seconds

    def _keep(self, lane: str, trial: Trial, outcome: Outcome) -> Job:
        assert self.stored.run
        attempts = self.stored.attempts
        outcome = outcome._replace(versions=versions_for(trial, outcome), run=attempts.run)
        self.stored.run.accounts.pay(lane, outcome, 0)
        job, pack = self._packs.get(trial.head) or (self.stored.job_of(trial), {})
        if not pack or trial.number in pack:
            make_inputs(self.stored.cache, job, self.variants.__getitem__)
            while self.is_taken(job):
                # Another race on this formula may have finished the trial while we ran it.
                twin = (self.stored.cache.cells(job) or {}).get(trial.number)
                if twin and not twin.stopped and not outcome.stopped:
                    self.done[trial] = twin
                    return job
                job = job._replace(attempt=job.attempt + 1)
            pack = {}
        pack[trial.number] = outcome
        self._unsaved[job] = pack
        if trial.pack > 1:
            self._packs[trial.head] = job, pack
        if len(pack) in (1, trial.pack):  # in between, writing it anew for each trial would be slow
            self._write_packs()
        return job

    def _write_packs(self) -> None:
        while self._unsaved:
            job, pack = next(iter(self._unsaved.items()))
            self.stored.cache.folder.save_cells(job, pack)
            self.stored.cache.found.pop(job.cell_path, None)
            del self._unsaved[job]

    def close(self) -> None:
        super().close()
        self._write_packs()

    def finish(self) -> None:
        """The race is over. The losers are stored as stopped, which spares others their turns."""
        for worker in self.workers:
            trial, seconds = next(iter(worker.pending), None), worker.charged - worker.finished
            if trial and seconds > self.paid[trial] + _WORTH_NOTING and not kind_of(trial).streams:
                counts = {trial.rows: 0} if isinstance(trial.question, Cell | ExactCell) else {}
                limits = Limits(round(seconds, 3), self.settings.memory_limit)
                stop = Outcome(counts, [], "time", limits, self.settings.solver, seconds=seconds)
                self._keep(worker.lane, trial, stop)
        self.save(ended=True)
