"""Sharing out time among jobs: a run goes in, and the jobs of its next round come out.

A job cannot be paused, and jobs that run side by side cannot share a budget. So each gets a turn
that is fixed beforehand, and the turns of one round together fit into the time that is left. A
trial that outlasts its turn starts again with a longer one. Only speed depends on these rules.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import groupby
from typing import NamedTuple

from mccore.base.trials import Limits, Trial, tightest
from mccore.engine.run import Request, Run

_FIRST_TURN, _SHORTEST_TURN = 3.0, 0.3  # seconds: for the largest share, and for any
_GROWTH = 3  # of a lane's turn over all the time that it has had
_LEAST_GROWTH = 1.5  # of a turn over the one that the same trial lost
_MARGIN = 3  # a job's time over what its trials are expected to take


class WorkOrder(NamedTuple):
    """One job: a trial, or several of one pack."""

    lane: str
    trials: list[Trial]
    limits: Limits  # for each trial
    budget: float | None  # CPU seconds for all of them


class _Turn(NamedTuple):
    request: Request
    seconds: float | None  # for each trial
    room: float | None  # for all of the lane's jobs


class Turns:
    def __init__(self, most_jobs: int | None) -> None:
        self.most_jobs = most_jobs  # in one round
        self.lost: dict[Trial, float] = {}  # the last turn that each trial outlasted
        self.recent: dict[str, tuple[Trial, float]] = {}  # by lane: a trial, and the mean time

    def next_round(self, run: Run, answered: Container[Trial]) -> list[list[WorkOrder]]:
        """The jobs of each lane that takes part. A lane's first job has the trial that it needs."""
        turns = list(self._turns(run))[: self.most_jobs]
        # If no lane can hope to finish, the time is still spent, and the run is a time-out.
        turns = turns or [_Turn(run.requests()[0], None, run.accounts.left)]
        most_jobs = self.most_jobs and self.most_jobs // len(turns)
        return [self._orders(turn, answered, most_jobs) for turn in turns]

    def _turns(self, run: Run) -> Iterator[_Turn]:
        assert run.race
        accounts, requests = run.accounts, run.requests()
        left = unassigned = accounts.left
        if len(requests) == 1:
            starting = (
                run.race.lanes[1:] and accounts.by_lane[requests[0].lane] < run.race.head_start
            )
            yield _Turn(requests[0], run.race.head_start if starting else None, left)
            return
        least = {r.lane: _LEAST_GROWTH * self.lost.get(r.need.trial, 0) for r in requests}
        requests = [r for r in requests if left is None or least[r.lane] <= left]
        shares = [run.lane(request.lane).share for request in requests]
        horizon = None  # the progress that the turn of the hindmost lane can bring it to
        for request, share in zip(requests, shares, strict=True):
            progress = accounts.progress(run.lane(request.lane))
            if horizon is not None and progress >= horizon:
                return  # a round waits for its longest job, so lanes that are ahead sit it out
            first = max(_FIRST_TURN * share / max(shares), _SHORTEST_TURN)
            seconds, room = max(first, _GROWTH * accounts.by_lane[request.lane]), None
            if left is not None and unassigned is not None:
                part = left * share / sum(shares)
                if seconds * (1 + _GROWTH) > part:  # no longer turn would fit after this one
                    seconds = max(part, least[request.lane], _SHORTEST_TURN)
                room = min(max(seconds, part), unassigned)
                if room < max(least[request.lane], min(_SHORTEST_TURN, left)):
                    continue
                unassigned -= room
            horizon = progress + seconds / share if horizon is None else horizon
            yield _Turn(request, seconds, room)

    def _orders(self, turn: _Turn, answered: Container[Trial], most: int | None) -> list[WorkOrder]:
        request, room = turn.request, turn.room
        trials = request.need.upcoming(request.need.batch)
        trials += [t for t in trials[-1].members if t.number > trials[-1].number]
        open_trials = (trial for trial in trials if trial not in answered)
        jobs = [list(pack) for _, pack in groupby(open_trials, lambda trial: trial.head)][:most]
        budget = None
        if room is not None:
            like, mean = self.recent.get(request.lane, (None, 0.0))
            expected = max(mean * max(map(len, jobs)), self.lost.get(trials[0], 0), 1e-3)
            # Trials of a new sort may all be far slower, and must not lose all the time at once.
            familiar = like == trials[0]._replace(number=0)
            shared = room if familiar else room / 2
            del jobs[max(1, int(shared / (_MARGIN * expected))) :]
            budget = round(shared / len(jobs) if jobs[1:] else room, 6)
        limits = request.limits._replace(
            seconds=tightest(request.limits.seconds, turn.seconds, budget)
        )
        return [WorkOrder(request.lane, job, limits, budget) for job in jobs]
