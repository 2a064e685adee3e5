"""A source of outcomes for a run that has cores to spare: it takes them from a store as jobs end.

Rounds (rounds.py) wait for their slowest job, and start a lane again for each longer turn. Here the
favourite lanes keep a core until they finish, and the other cores get a new job whenever they are
free. What is taken when depends on the clock, so it cannot be worked out again from the store. The
run's evidence therefore keeps a `Ledger`, and the next plan goes on from that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator
from itertools import islice
from typing import NamedTuple

from mccore.base.trials import TICK, Limits, Outcome, Trial
from mccore.engine.evidence import CUT_OFF, Evidence
from mccore.engine.ledger import Ledger, Started
from mccore.engine.rounds import Find
from mccore.engine.run import Request, Run
from mccore.engine.slots import Candidate, Slots, fill
from mccore.engine.turns import WorkOrder, jobs_of
from mccore.store.paths import Job, parse_job

_TIMER_SLACK = 0.05  # seconds by which a trial can outlast its turn


class Store(NamedTuple):
    find: Find
    cells: Callable[[Job], dict[int, Outcome] | None]


class Spread:
    def __init__(self, store: Store, evidence: Evidence, ledger: Ledger, slots: Slots) -> None:
        self.store, self.evidence, self.ledger, self.slots = store, evidence, ledger, slots
        self.awaited: list[WorkOrder] = []  # the jobs to start now
        self.unwanted: list[str] = []  # the running ones that are to be cancelled
        self._found: dict[tuple[Trial, Limits], tuple[Job, Outcome | None]] = {}

    def collect(self, run: Run, running: Container[str]) -> None:
        """Pay for the jobs that have ended. One that is neither stored nor running was killed."""
        ledger, self._found = self.ledger, {}
        for path, started in list(ledger.running.items()):
            outcomes = self.store.cells(parse_job(path))
            if outcomes is not None:
                left = math.inf if started.seconds is None else started.seconds
                for outcome in outcomes.values():
                    self._pay(run, started.lane, outcome, max(0, min(outcome.seconds, left)))
                    left -= outcome.seconds
                if left > -_TIMER_SLACK:  # or it ran under another task's longer turn
                    ledger.paid[path] = None
            if outcomes is not None or path not in running:
                del ledger.running[path]

    def _pay(self, run: Run, lane: str, outcome: Outcome, seconds: float) -> None:
        run.accounts.pay(lane, outcome, seconds)
        self.ledger.latest[lane] = seconds

    def __call__(self, run: Run) -> tuple[Request, Outcome] | None:
        assert run.race
        for lane in sorted(run.race.lanes, key=run.accounts.progress):
            request = run.request(lane.name)
            if outcome := self._hand_over(run, request):
                return request, outcome
        return None

    def _find(self, trial: Trial, limits: Limits) -> tuple[Job, Outcome | None]:
        """Jobs go on ending while this plans, so the store is seen as it was at `collect`."""
        if (trial, limits) not in self._found:
            job, outcome = self.store.find(trial, limits)
            is_running = job.cell_path in self.ledger.running
            self._found[trial, limits] = job, None if is_running else outcome
        return self._found[trial, limits]

    def _hand_over(self, run: Run, request: Request) -> Outcome | None:
        trial, limits = request.need.trial, run.own_limits(request.need)
        job, outcome = self._find(trial, limits)
        if not outcome:
            return None
        seconds = min(outcome.seconds, limits.seconds or outcome.seconds)
        if job.cell_path not in self.ledger.paid:  # another run has stored it
            left = run.accounts.left
            if left is not None and seconds > left - self.ledger.reserved():
                return None
            self._pay(run, request.lane, outcome, seconds)
        elif trial.pack == 1:
            del self.ledger.paid[job.cell_path]
        cut_off = not outcome.stopped and seconds < outcome.seconds and not request.need.divisible
        self.evidence.note(run, request, job, cut_off)
        return CUT_OFF if cut_off else outcome

    def order(self, run: Run) -> None:
        """Once all that is stored has been taken: say which jobs start, and which end."""
        ledger, self.awaited = self.ledger, []
        lanes = run.startable() if run.waiting else []
        most = 2 * self.slots.cores + len(ledger.running)
        waiting = {x.name: self._candidates(run, run.request(x.name), most) for x in lanes}
        wanted = {job.path for own in waiting.values() for job in own}
        self.unwanted = [path for path in ledger.running if path not in wanted]
        if not lanes:
            return
        starts, demoted = fill(run, lanes, waiting, ledger, self.slots)
        self.unwanted += demoted
        for path, order, keeps_core in starts:
            ledger.running[path] = Started(order.lane, order.budget, keeps_core)
            self.awaited.append(order)
        if not ledger.running:  # no lane can hope to finish in the time that is left
            run.accounts.charge("", run.accounts.left or 0)

    def _candidates(self, run: Run, request: Request, most: int) -> list[Candidate]:
        def unstored() -> Iterator[Candidate]:
            for own, trials in jobs_of(run, request):
                limits = run.own_limits(own.need)
                found = [(trial, *self._find(trial, limits)) for trial in trials]
                if missing := [(trial, job) for trial, job, outcome in found if not outcome]:
                    first, job = missing[0]
                    trials = [trial for trial, other in missing if other == job]
                    yield Candidate(job.cell_path, trials, limits, self._lost(job, first))
                elif own is request and request.need.trial in trials:
                    return  # it is stored, but took longer than this run has left

        return list(islice(unstored(), most))

    def _lost(self, job: Job, trial: Trial) -> float:
        """The longest turn that the trial has outlasted."""
        earlier = (self.store.cells(job._replace(attempt=n)) or {} for n in range(1, job.attempt))
        stops = (own[trial.number] for own in earlier if trial.number in own)
        return max(
            (TICK + (o.limits.seconds or 0) for o in stops if o.stopped == "time"), default=0
        )
