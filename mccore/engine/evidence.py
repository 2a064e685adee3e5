"""A result's evidence: which stored trials a run took, and a source that gives them again.

The planner, and not the list, says which trial comes next, so none can be skipped or chosen. A
position is the number of trials that the planner had been fed before.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mccore.base.trials import Outcome, Trial
from mccore.engine.run import Request, Run
from mccore.store.files import Damaged
from mccore.store.paths import Job

CUT_OFF = Outcome({}, stopped="time")  # stands for an answer that took longer than it may


class Taken(NamedTuple):
    """A stored trial that a planner is fed."""

    request: Request
    outcome: Outcome
    job: Job


class Evidence:
    def __init__(self, stored: Mapping[str, Any] = {}) -> None:
        """docs/artifacts.md describes each key."""
        self.cells = dict.fromkeys(stored.get("cells", ()))
        self.retries: dict[str, int] = dict(stored.get("retries", {}))
        self.lanes: dict[str, str] = dict(stored.get("lanes", {}))
        self.cut_off = dict.fromkeys(stored.get("cut_off", ()))

    def note(self, run: Run, taken: Taken) -> None:
        """For the trial that the run is about to be fed."""
        self.cells[taken.job.cell_path] = None
        if taken.job.attempt > 1:
            self.retries[str(run.trials)] = taken.job.attempt
        if taken.request.lane != run.lane().name:
            self.lanes[str(run.trials)] = taken.request.lane
        if taken.outcome is CUT_OFF:
            self.cut_off[run.trials] = None

    def as_stored(self) -> dict[str, Any]:
        rare = {"lanes": self.lanes, "cut_off": [*self.cut_off]}
        always = {"cells": [*self.cells], "retries": self.retries}
        return always | {key: value for key, value in rare.items() if value}


class Following(NamedTuple):
    """A source of the first `trials` outcomes, as the evidence lists them.

    It charges for them, but no limit ends it: the evidence says where the time ran out.
    """

    evidence: Evidence
    trials: int
    job_of: Callable[[Trial], Job]
    cells: Callable[[Job], Mapping[int, Outcome] | None]

    def __call__(self, run: Run) -> Taken | None:
        evidence, position = self.evidence, run.trials
        if position >= self.trials:
            return None
        request = run.request(evidence.lanes.get(str(position)))
        trial = request.need.trial
        job = self.job_of(trial)._replace(attempt=int(evidence.retries.get(str(position), 1)))
        if not (outcome := (self.cells(job) or {}).get(trial.number)):
            raise Damaged(job.cell_path, f"trial {trial.number} is missing")
        run.accounts.pay(request.lane, outcome, outcome.seconds)
        return Taken(request, CUT_OFF if position in evidence.cut_off else outcome, job)
