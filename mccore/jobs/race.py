"""A race as one job. Its routes must pause, and jobs cannot, so it runs the pool of `mccore count`.

If a route with independent trials is likely to win but needs minutes, and the workflow has room
for more jobs, the race ends early and hands those trials over. In the next round they are jobs, and
a new race job runs the other routes beside them until they are stored.
"""

from __future__ import annotations

import os
import time
from contextlib import closing
from functools import partial
from typing import Any

from mccore.base.trials import Outcome, Trial
from mccore.engine.batches import next_jobs
from mccore.engine.pool import Worker
from mccore.engine.run import Request, Run
from mccore.experiment.manifest import load_manifest
from mccore.experiment.results import Case
from mccore.jobs import state, tally
from mccore.jobs.attempts import Attempts
from mccore.jobs.counting import StoredRun
from mccore.jobs.state import Workspace
from mccore.jobs.storing import StoringPool
from mccore.oracles.kinds import can_start
from mccore.store import files, paths
from mccore.store.cache import Cache
from mccore.store.paths import RESULTS, Job

WORTH_SPREADING = 120.0  # CPU seconds that the route is forecast to need
FIRST_CHANCE = 20.0  # CPU seconds that a race has before it may end early, and restart its routes


def race(workspace: Workspace, output: str, order: dict[str, Any], threads: int) -> None:
    request = workspace.request(order["run"])
    formula, experiment, seed = order["case"]
    settings = load_manifest(request.manifest.encode(), "the manifest").experiments[experiment]
    case = Case(formula, experiment, settings._replace(seed=seed))
    cache = Cache(workspace.folder, lambda error: files.remove(workspace.folder.path(error.path)))
    stored = StoredRun(Attempts(cache, case, order["source"], request.run))
    if not stored.resume_race():
        stored.take_batches()
    handover = {}
    if stored.run:
        stored.run.can_start = partial(
            can_start, tell=partial(tally.report, workspace, request.run, "note")
        )
        with closing(_RacePool(stored, threads, workspace, request)) as pool:
            handover = pool.race(order["handover"])
    if not handover:
        tally.report(workspace, request.run, "done", case.result_path)
    files.write_document(output, {"handover": handover})


class _RacePool(StoringPool):
    def __init__(
        self, stored: StoredRun, threads: int, workspace: Workspace, request: state.Request
    ) -> None:
        super().__init__(stored, threads)
        self.workspace, self.request = workspace, request
        self._tally = tally.Tally(workspace, request.run)
        self._handed: dict[str, Any] = {}  # the lane whose trials are jobs now, and their orders
        self._latest: dict[str, float] = {}  # by lane: the seconds of its last trial
        self._give_up = 0.0  # when to stop waiting for those jobs

    def race(self, earlier: dict[str, Any]) -> dict[str, Any]:
        """Returns what it hands over; nothing if the result is final."""
        run = self.stored.run
        assert run
        if earlier:
            run.accounts.restore(earlier["accounts"])
            self._handed, self._latest = earlier, earlier["latest"]
            # The jobs may be waiting for this very core, so the wait has an end.
            self._give_up = time.monotonic() + max(earlier["forecast"], FIRST_CHANCE)
        self.stored.drive(self.take)
        if not run.waiting:
            self._pay_for_jobs(run)
            self.finish()
            return {}
        run.limited = True
        self.save()
        return self._handed | {"accounts": run.accounts.as_stored(), "latest": self._latest}

    def save(self, ended: bool = False) -> None:
        super().save(ended)
        if self.stored.run and (done := self.stored.run.cubes_done) and not ended:
            name = self.stored.case.result_path
            tally.report(self.workspace, self.request.run, "cubes", name, done)

    def is_taken(self, job: Job) -> bool:
        """Snakemake deletes the output of a job that it is about to start."""
        order = self.workspace.path(state.order_path(f"{RESULTS}/{job.cell_path}"))
        return super().is_taken(job) or os.path.exists(order)

    def _ended(self, worker: Worker, trial: Trial, outcome: Outcome) -> None:
        super()._ended(worker, trial, outcome)
        self._latest[worker.lane] = outcome.seconds
        tally.report(self.workspace, self.request.run, "trials", 1)

    def _work(self, run: Run, requests: list[Request]) -> bool:
        if self._handed and self._pay_for_jobs(run):
            self._handed = {}
        if not self._handed:
            return super()._work(run, requests)
        others = [own for own in requests if own.lane != self._handed["lane"]]
        reserved = sum(order["budget"] or 0 for order in self._handed["orders"].values())
        is_over = run.accounts.left is not None and run.accounts.left <= reserved
        if is_over or not others or time.monotonic() > self._give_up:
            return False
        return super()._work(run, others)

    def _pay_for_jobs(self, run: Run) -> bool:
        """For those that have ended, whether or not they are needed. True once all have."""
        orders = self._handed.get("orders", {})
        for name in [name for name in orders if self.stored.cache.folder.has(name)]:
            job = paths.parse_job(name)
            for number, outcome in (self.stored.cache.cells(job) or {}).items():
                run.accounts.pay(self._handed["lane"], outcome, outcome.seconds)
                self._handed["paid"].append([name, number, outcome.seconds])
                self._latest[self._handed["lane"]] = outcome.seconds
            del orders[name]
        for name, number, seconds in self._handed.get("paid", ()) if not orders else ():
            self.paid[paths.parse_job(name).head._replace(number=number)] = seconds
        return not orders

    def _run(self, run: Run, requests: list[Request]) -> bool:
        """None of these trials is stored, so this is the moment to hand a lane over."""
        if self._handed or run.accounts.spent < FIRST_CHANCE or not requests:
            return super()._run(run, requests)
        forecast, request = min(
            ((self._forecast(run, own), own) for own in requests), key=lambda pair: pair[0]
        )
        if WORTH_SPREADING <= forecast < (run.accounts.left or float("inf")) and self._has_room():
            jobs = next_jobs(run, request, self.done, self._latest.get(request.lane, 0))
            orders = {job.cell_path: own._asdict() for job, own in self.stored.orders(jobs).items()}
            if len(orders) > self.cores:
                self._handed = {"lane": request.lane, "forecast": forecast}
                self._handed |= {"orders": orders, "paid": []}
                return False
        return super()._run(run, requests)

    def _forecast(self, run: Run, request: Request) -> float:
        """The seconds that a lane's independent trials will take. Infinity if nothing tells."""
        assert run.race
        if request.need.queue:
            return request.need.queue.forecast or float("inf")
        # Other routes tell by their share whether their next trials are likely to be the last.
        leads = run.lane(request.lane).share >= max(lane.share for lane in run.race.lanes)
        seconds = request.need.batch * self._latest.get(request.lane, 0)
        return seconds if leads and request.need.batch > 1 and seconds else float("inf")

    def _has_room(self) -> bool:
        """Whether this case's part of the workflow's slots is twice what the race has."""
        self._tally.update()
        open_cases = max(1, self.request.cases - len(self._tally.done))
        return self.request.slots // open_cases >= 2 * self.cores
