"""A workflow run on more cores than there are: recorded trials go in, and a wall time comes out.

The plans are real, and are made by the workflow's own job. Only the clock is simulated: each job
takes the time that its trials were seen to take, and the measured cost of a job. A trial that no
run has recorded is run now, as far as a budget allows. Beyond that it is taken never to finish.
"""

from __future__ import annotations

import heapq
import math
import os
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

from mccore.base.questions import Split
from mccore.base.trials import TICK, Limits, Outcome, tightest
from mccore.jobs import state, work
from mccore.jobs.plans import Plan, read_plan
from mccore.jobs.rounds import Round
from mccore.jobs.state import Outlook, Workspace
from mccore.store import paths
from mccore.store.folder import Folder
from mccore.store.paths import Job
from mccore.store.shelf import Shelf

_CANCEL_DELAY = 0.05
_LONGEST_RUN = 3600
_WORTH_RECORDING = 1.5  # times as long as the trial was seen to run


class Costs(NamedTuple):
    """In seconds, from a real run."""

    fixed: float  # before the first job and after the last
    job: float  # on its core, beside its trials
    driver: float  # for each job, in Snakemake's one process
    stretch: float = 1  # what a CPU second of a trial takes by the clock


class Budget(NamedTuple):
    """Seconds for trials that no run has recorded. Losing routes must not use up those of cubes."""

    cubes: float
    others: float
    horizon: float  # on the simulated clock, after which no other trial is recorded


def _is_about_cubes(job: Job) -> bool:
    return bool(job.head.cube) or isinstance(job.head.question, Split)


class Recordings:
    def __init__(self, runs: Sequence[Folder], own: Folder, budget: Budget | None = None) -> None:
        """New trials go into `own`."""
        cubes, others, self.horizon = budget or Budget(0, 0, 0)
        self.folders, self.own = [*runs, own], own
        self.left = {True: cubes, False: others}  # by whether a trial is about cubes
        for job in map(paths.parse_job, own.names(f"{paths.STORE}/cells")):
            self.left[_is_about_cubes(job)] -= sum(o.seconds for o in own.cells(job).values())
        for run in runs:
            for kind in ("formulas", "preparations"):
                for name in run.names(f"{paths.STORE}/{kind}"):
                    for file in filter(run.has, (name, paths.timing_path(name))):
                        own.write(file, run.read(file))

    def outcome(self, job: Job, number: int, order: work.CellOrder, now: float) -> Outcome | None:
        """How the trial ends with all the time that it needs, if that is known."""
        seen, free = 0.0, job._replace(attempt=1)
        for folder in self.folders:
            free = job._replace(attempt=1)
            while folder.has(free.cell_path):
                if outcome := folder.cells(free).get(number):
                    if outcome.stopped != "time":
                        return outcome
                    seen = max(seen, outcome.seconds)
                free = free._replace(attempt=free.attempt + 1)
        is_cube = _is_about_cubes(job)
        seconds = min(order.seconds or math.inf, self.left[is_cube])
        seconds = seconds if is_cube else min(seconds, self.horizon - now)
        if seconds <= (seen + TICK if is_cube else _WORTH_RECORDING * seen) or seconds < 0.1:
            return None
        work.make_inputs(Shelf(self.own, lambda error: None), free)
        own = work.CellOrder([number], order.solver, seconds, order.megabytes, None)
        work.count_cells(self.own, free, own)
        outcome = self.own.cells(free)[number]
        self.left[is_cube] -= outcome.seconds
        return None if outcome.stopped == "time" else outcome


class _Playing:
    """One job on the simulated clock."""

    def __init__(self, workspace: Workspace, recordings: Recordings, name: str, now: float) -> None:
        self.workspace, self.recordings, self.name, self.began = workspace, recordings, name, now
        self.outcomes: dict[Job, dict[int, Outcome]] = {}
        self.seconds, self.may_cancel = 0.0, "/cells/" in name
        if "/preparations/" in name:
            self.seconds = recordings.own.preparation(name).seconds
        elif "/cells/" in name:
            self.play(None)

    def play(self, cancelled_after: float | None) -> None:
        order = work.read_order(self.workspace.path(state.order_path(self.name)))
        job, left = paths.parse_job(self.name), tightest(order.budget, cancelled_after)
        chain = [(own, own.head.number) for own in map(paths.parse_job, order.chain)]
        self.outcomes, self.seconds = {}, 0.0
        for own, number in [*((job, number) for number in order.numbers), *chain]:
            turn = tightest(order.seconds, left and left - self.seconds) or _LONGEST_RUN
            outcome = self.recordings.outcome(own, number, order, self.began + self.seconds)
            if not outcome or outcome.seconds > turn:
                limits = Limits(turn, order.megabytes)
                outcome = Outcome({}, (), "time", limits, order.solver, seconds=turn)
            self.outcomes.setdefault(own, {})[number] = outcome
            self.seconds += outcome.seconds
            if left and self.seconds >= left / (2 if chain else 1) - 1e-9:
                break
            if chain and outcome.stopped:
                break

    def store(self) -> None:
        folder, recorded = self.workspace.folder, self.recordings.own
        for job, outcomes in self.outcomes.items():
            folder.save_cells(job, outcomes)
        if "/preparations/" in self.name:
            folder.save_preparation(self.name, record := recorded.preparation(self.name))
            folder.write(name := paths.formula_path(record.digest), recorded.read(name))
        elif "/hashes/" in self.name:
            folder.write(self.name, work.hash_file(paths.parse_job(self.name)))
        elif "/formulas/" in self.name:
            if not recorded.has(self.name):
                work.derive_variant(recorded, *self.name.removesuffix(".cnf").split("/")[-2:])
            folder.write(self.name, recorded.read(self.name))


def simulate(
    recordings: Recordings, cores: int, costs: Costs, workspace: Workspace | None = None
) -> float:
    """The wall time of the first recorded run's experiment, which has one task."""
    with tempfile.TemporaryDirectory(prefix="mccore-simulation-") as scratch:
        return _Simulation(workspace or Workspace(scratch), recordings, cores, costs).run()


class _Simulation:
    def __init__(self, workspace: Workspace, recordings: Recordings, cores: int, costs: Costs):
        self.workspace, self.recordings, self.cores = workspace, recordings, cores
        self.costs, self.now, self.driver_free = costs, 0.0, 0.0
        self.running: dict[str, _Playing] = {}
        self.ends: list[tuple[float, str]] = []  # a heap. A plan's name is empty.
        self.plan, self.rounds = read_plan(workspace, 0, 0), 0
        self.next_plan: Plan | None = None
        self.ages: dict[str, int] = {}  # jobs start in the order in which they were first planned

    def run(self) -> float:
        has = self.workspace.folder.has
        while self.now < _LONGEST_RUN:
            plan = self.plan
            is_due = any(map(has, plan.awaited)) if plan.overlaps else all(map(has, plan.jobs))
            if is_due and not self.next_plan and len(self.running) < self.cores:
                self._make_plan()
            for name in sorted(plan.jobs, key=self._age):
                inputs = paths.parse_job(name).inputs if "/cells/" in name else ()
                is_ready = name not in self.running and not has(name) and all(map(has, inputs))
                if is_ready and len(self.running) + bool(self.next_plan) < self.cores:
                    self._start(name)
            self.now, name = heapq.heappop(self.ends)
            if name:
                self.running.pop(name).store()
                continue
            assert self.next_plan
            self.plan, self.next_plan = self.next_plan, None
            if not self.plan.jobs:
                return self.now + self.costs.fixed
            self._cancel()
        return math.inf

    def _age(self, name: str) -> int:
        return self.ages.setdefault(name, len(self.ages))

    def _dispatch(self) -> float:
        """When a job that is ready now begins its work."""
        self.driver_free = max(self.driver_free, self.now) + self.costs.driver
        return self.driver_free + self.costs.job

    def _make_plan(self) -> None:
        self.rounds += 1
        round_ = self.workspace.last_round(0) + 1
        outlook, began = Outlook(self.cores, 1, 1, int(self.rounds > 1)), time.process_time()
        manifest = self.recordings.folders[0].path(paths.MANIFEST)
        output = self.workspace.path(state.plan_path(0, round_))
        Round(self.workspace, outlook).plan(manifest, 0, 1, output)
        self.next_plan = read_plan(self.workspace, 0, round_)
        heapq.heappush(self.ends, (self._dispatch() + time.process_time() - began, ""))

    def _start(self, name: str) -> None:
        job = self.running[name] = _Playing(self.workspace, self.recordings, name, self._dispatch())
        heapq.heappush(self.ends, (self._end_of(job), name))
        self._cancel()

    def _end_of(self, job: _Playing) -> float:
        return job.began + job.seconds * self.costs.stretch

    def _cancel(self) -> None:
        for name, job in self.running.items():
            if job.may_cancel and os.path.exists(self.workspace.path(state.cancel_path(name))):
                job.may_cancel = False
                job.play(max(self.now - job.began, 0) / self.costs.stretch + _CANCEL_DELAY)
                self.ends = [entry for entry in self.ends if entry[1] != name]
                self.ends.append((max(self.now, self._end_of(job)), name))
                heapq.heapify(self.ends)
