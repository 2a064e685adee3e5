"""A result's evidence: which stored trials a run took, and a source that gives them again.

The planner, and not the list, says which trial comes next, so none can be skipped or chosen. A
position is the number of trials that the planner had been fed before.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from mccore.base.trials import Outcome, Trial
from mccore.engine.run import Request, Run
from mccore.store.files import Damaged
from mccore.store.paths import Job, parse_job

CUT_OFF = Outcome({}, stopped="time")  # stands for an answer that came too late


class Evidence:
    def __init__(self, stored: Mapping[str, Any] = {}) -> None:
        """docs/artifacts.md describes each key."""
        self.cells = dict.fromkeys(stored.get("cells", ()))
        self.retries: dict[str, int] = dict(stored.get("retries", {}))
        self.lanes: dict[str, str] = dict(stored.get("lanes", {}))
        self.cut_off = dict.fromkeys(stored.get("cut_off", ()))
        self.lost_turns = dict.fromkeys(stored.get("lost_turns", ()))

    def note(self, run: Run, request: Request, job: Job, cut_off: bool) -> None:
        """For the trial that the run is about to be fed."""
        self.cells[job.cell_path] = None
        if job.attempt > 1:
            self.retries[str(run.trials)] = job.attempt
        if request.lane != run.lane().name:
            self.lanes[str(run.trials)] = request.lane
        if cut_off:
            self.cut_off[run.trials] = None

    def as_stored(self) -> dict[str, Any]:
        rare = {"lanes": self.lanes, "cut_off": [*self.cut_off], "lost_turns": [*self.lost_turns]}
        always = {"cells": [*self.cells], "retries": self.retries}
        return always | {key: value for key, value in rare.items() if value}


class Following:
    """A source of the first `trials` outcomes, as the evidence lists them.

    It charges for them, but no limit ends it: the evidence says where the time ran out.
    """

    def __init__(
        self,
        evidence: Evidence,
        trials: int,
        job_of: Callable[[Trial], Job],
        cells: Callable[[Job], dict[int, Outcome] | None],
    ) -> None:
        self.evidence, self.trials, self.job_of, self.cells = evidence, trials, job_of, cells
        self.loaded: dict[Job, dict[int, Outcome]] = {}

    def __call__(self, run: Run) -> tuple[Request, Outcome] | None:
        evidence, position = self.evidence, run.trials
        if position >= self.trials:
            return None
        request = run.request(evidence.lanes.get(str(position)))
        trial = request.need.trial
        job = self.job_of(trial)._replace(attempt=int(evidence.retries.get(str(position), 1)))
        if job not in self.loaded:
            self.loaded[job] = self.cells(job) or {}
        if trial.number not in self.loaded[job]:
            raise Damaged(job.cell_path, f"trial {trial.number} is missing")
        outcome = self.loaded[job][trial.number]
        run.accounts.pay(request.lane, outcome, outcome.seconds)
        return request, CUT_OFF if position in evidence.cut_off else outcome

    def charge_lost_turns(self, run: Run) -> None:
        """One whose file is gone costs nothing, since no claim rests on it."""
        for name in self.evidence.lost_turns:
            with suppress(FileNotFoundError):
                for outcome in (self.cells(parse_job(name)) or {}).values():
                    run.accounts.pay("", outcome, outcome.seconds * bool(outcome.stopped))
