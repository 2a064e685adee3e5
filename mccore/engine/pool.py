"""A source of outcomes that runs solvers, in up to `cores` child processes at once.

Trials that a planner is likely to need next run ahead in the same child, or beside it on a spare
core. Outcomes are still handed over in the planner's order, so the cores change no result. In a
race each lane has its own child, and so has each cube. One whose turn is over is paused and not
killed, so it loses no work.
"""

from __future__ import annotations

import os
import select
import time
from collections.abc import Callable
from itertools import islice
from operator import itemgetter

from mccore.base.isolate import MEMORY_CHECK, Child
from mccore.base.memory import resident_megabytes
from mccore.base.settings import Settings
from mccore.base.trials import Outcome, Trial, deeper_than, worth_retrying
from mccore.engine.run import Request, Run
from mccore.hashing.families import draw, identity
from mccore.oracles.inputs import Kept
from mccore.oracles.runner import Oracle, Steps
from mccore.prepare.variants import Variants

_MOST_AHEAD = 1000
TURN = 0.2  # seconds between two looks at whose turn it is
_FIRST_LOOK = 0.1  # seconds; a quicker count need not load psutil to read a child's clock
_MEMORY_MARGIN = 0.9  # children grow between two checks


class Worker:
    """A child process with its trials."""

    def __init__(self, lane: str, trials: list[Trial], steps: Steps) -> None:
        self.lane, self.pending, self.steps = lane, dict.fromkeys(trials), steps
        self.child: Child | None = None
        self.finished = self.charged = 0.0  # CPU seconds: of its outcomes, and charged so far
        self._first_look = time.monotonic() + _FIRST_LOOK

    def charge(self, run: Run) -> None:
        """Lanes take turns by CPU time, so that a busy machine does not change whose turn it is."""
        seconds = max(self.finished, self.charged)
        if self.child and time.monotonic() > self._first_look:
            seconds = max(seconds, self.child.cpu_seconds())
        run.accounts.charge(self.lane, seconds - self.charged)
        self.charged = seconds


def _had_too_little(request: Request, outcome: Outcome) -> bool:
    """A cell that was started early ran under an older and perhaps shorter time limit.

    If it timed out, it must run again.
    """
    is_late = request.need.divisible and outcome.stopped == "time"
    return is_late and worth_retrying(outcome.stopped, outcome.limits, request.limits)


class Pool:
    scratch: str | None = None  # a folder for witnesses that may not fit in memory
    circuits: Kept | None = None

    def __init__(
        self,
        variants: Variants,
        settings: Settings,
        deadline: float | None,
        cores: int = 1,
        tick: Callable[[Run], None] = lambda run: None,
    ) -> None:
        self.variants, self.settings, self.deadline = variants, settings, deadline
        self.cores, self.tick = cores, tick
        self.digest = variants["plain"].digest()
        self.oracles: dict[str, Oracle] = {}
        self.workers: list[Worker] = []
        self.done: dict[Trial, Outcome] = {}

    def __call__(self, run: Run) -> tuple[Request, Outcome] | None:
        while True:
            self.tick(run)
            requests = run.requests()
            overdue = self.deadline is not None and time.monotonic() >= self.deadline
            for request in requests:
                if outcome := self.done.pop(request.need.trial, None):
                    if overdue or not _had_too_little(request, outcome):
                        return request, outcome
                    self._end_lane(request.lane)
            if overdue or not run.waiting:
                # A lone trial that is cut off still tells the planner what it had found.
                request = requests[0]
                is_lone = not request.lane and not request.need.queue
                worker = self._worker_on(request.need.trial) if is_lone else None
                if not worker:
                    return None
                self._advance(worker)
            elif not self._work(run, requests):
                return None

    def _work(self, run: Run, requests: list[Request]) -> bool:
        """For a moment. False ends the pool's part in the run."""
        running = self._schedule(run, requests)
        # Choosing who runs costs time and cache, so those chosen keep their cores for a turn.
        turn_ends, answers = time.monotonic() + TURN, len(self.done)
        while True:
            self._wait(run, running)
            is_news = len(self.done) != answers or not all(worker.child for worker in running)
            is_over = time.monotonic() >= min(turn_ends, self.deadline or turn_ends)
            if is_news or is_over or not running or not run.waiting:
                return True

    def _is_done(self, trial: Trial) -> bool:
        return trial in self.done

    def _ended(self, worker: Worker, trial: Trial, outcome: Outcome) -> None:
        del worker.pending[trial]
        worker.finished += outcome.seconds
        self.done[trial] = outcome
        if outcome.made:
            self.variants[deeper_than(trial.variant)] = outcome.made

    def _worker_on(self, trial: Trial) -> Worker | None:
        return next((worker for worker in self.workers if trial in worker.pending), None)

    def _schedule(self, run: Run, requests: list[Request]) -> list[Worker]:
        """Start what is missing, end what is no longer wanted, and say who may run now."""
        assert run.race
        names = {lane.name for lane in run.race.lanes}
        self._end(lambda worker: worker.lane not in names)
        while True:
            places = [
                (run.accounts.progress(lane) + rank * TURN / lane.share, place)
                for request in requests
                for lane in [run.lane(request.lane)]
                for rank, place in enumerate(self._places(run, request))
            ]
            chosen = [place for _, place in sorted(places, key=itemgetter(0))[: self.cores]]
            for worker in self.workers:
                if worker.child and worker not in chosen:
                    worker.child.pause(True)
            missing = [place for place in chosen if isinstance(place, Request)]
            for request in missing:
                self._start(request, self._width(run, request, requests))
            if not missing:
                break
        running = [place for place in chosen if isinstance(place, Worker)]
        for worker in running:
            if worker.child:
                worker.child.pause(False)
        return running

    def _places(self, run: Run, request: Request) -> list[Worker | Request]:
        """What the lane would do with each further core: go on with a worker, or start one."""
        if request.need.trial in self.done:
            return []
        if request.need.queue:
            waiting = (own for own in run.queued(request) if not self._is_done(own.need.trial))
            places = [self._worker_on(own.need.trial) or own for own in islice(waiting, self.cores)]
            self._end(lambda worker: worker.lane == request.lane and worker not in places)
            return places
        if not (first := self._worker_on(request.need.trial)):
            return [request]
        return [first, *(w for w in self.workers if w.lane == request.lane and w is not first)]

    def _width(self, run: Run, request: Request, requests: list[Request]) -> int:
        """An exact counter has one trial, so spare cores go to the lanes that have many."""
        wide = {
            r.lane: run.lane(r.lane).share for r in requests if r.need.batch > 1 or r.need.queue
        }
        if request.need.queue or request.lane not in wide:
            return 1
        share = wide[request.lane]
        if run.lane(request.lane).forecast and share == max(wide.values()):
            return self.cores  # its share will grow, and a child that has no turn is paused
        of_spare = 1 + (self.cores - len(requests)) * share / sum(wide.values())
        of_all = self.cores * share / sum(run.lane(r.lane).share for r in requests)
        return max(1, round(max(of_spare, of_all)))

    def _start(self, request: Request, width: int) -> None:
        if not request.need.queue:
            self._end_lane(request.lane)
        first, *ahead = request.need.upcoming(_MOST_AHEAD)
        trials = [first, *(trial for trial in ahead if not self._is_done(trial))]
        oracle = self._oracle(request.need.trial.variant)
        for offset in range(min(width, len(trials))):
            own = trials[offset::width]
            steps = oracle.steps(own, request.limits, request.budget, self.deadline)
            self.workers.append(Worker(request.lane, own, steps))
            self._advance(self.workers[-1])

    def _wait(self, run: Run, running: list[Worker]) -> None:
        poller, began = select.poll(), time.monotonic()
        waiting = {worker.child.fileno(): worker for worker in running if worker.child}
        for pipe in waiting:
            poller.register(pipe, select.POLLIN)
        seconds = MEMORY_CHECK if self.deadline is None else self.deadline - began
        for pipe, _ in poller.poll(1000 * min(max(seconds, 0), MEMORY_CHECK)) if waiting else ():
            self._advance(waiting[pipe])
        for worker in running:
            worker.charge(run)
        for worker in list(self.workers):  # a paused one may be the largest
            if worker.child and worker.child.watch_memory():
                self._reap(worker)
        if self.settings.memory_limit and (len(self.workers) > 1 or run.lane().name):
            self._keep_within_memory()

    def _keep_within_memory(self) -> None:
        """Each child has the limit to itself. Where together they pass it, the largest ends."""
        sizes = {w: resident_megabytes(w.child.pid) for w in self.workers if w.child}
        limit = (self.settings.memory_limit or 0) * _MEMORY_MARGIN
        own = resident_megabytes(os.getpid())
        # A host program that is itself larger than the limit must not starve every child.
        inherited = own if own > limit / 2 else 0
        if own - inherited + sum(max(0, size - inherited) for size in sizes.values()) > limit:
            worker = max(sizes, key=sizes.__getitem__)
            assert worker.child
            worker.child.end_at_limit()
            self._reap(worker)

    def _reap(self, worker: Worker) -> None:
        """Take all that a killed child had sent, and then the stop of the trial that it was on."""
        child = worker.child
        while worker.child is child:
            self._advance(worker)

    def _advance(self, worker: Worker) -> None:
        """Take what the worker has, up to its next wait."""
        for step in worker.steps:
            if isinstance(step, Child):
                worker.child = step
                return
            self._ended(worker, *step)
        worker.child = None
        self.workers.remove(worker)

    def _oracle(self, variant: str) -> Oracle:
        if variant not in self.oracles:
            formula, seed = self.variants[variant], self.settings.seed
            self.oracles[variant] = Oracle(
                formula,
                self.settings.solver,
                lambda trial: draw(self.digest, seed, trial, formula.support),
                lambda trial: identity(self.digest, seed, trial),
                self.scratch,
                self.circuits if variant == "plain" else None,
            )
        return self.oracles[variant]

    def _end_lane(self, lane: str) -> None:
        self._end(lambda worker: worker.lane == lane)

    def _end(self, unwanted: Callable[[Worker], bool]) -> None:
        for worker in list(filter(unwanted, self.workers)):
            self.workers.remove(worker)
            worker.steps.close()
            # A trial that was started early and timed out may have more time when it is asked for,
            # so it is forgotten. A cube's limit is fixed from the start, so its stop is kept.
            self.done = {t: found for t, found in self.done.items() if t.cube or not found.stopped}

    def close(self) -> None:
        self._end(lambda worker: True)
