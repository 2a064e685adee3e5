"""Sharing out time among jobs: a run goes in, and the jobs of its next round come out.

A job cannot be paused, and jobs that run side by side cannot share a budget. So each gets a turn
that is fixed beforehand, and the turns of one round together fit into the time that is left. A
trial that outlasts its turn starts again with a longer one. Only speed depends on these rules.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import groupby, islice
from typing import NamedTuple

from mccore.base.trials import Limits, Trial, tightest
from mccore.engine.run import Request, Run
from mccore.methods.planning import Lane

FIRST_TURN, SHORTEST_TURN = 2.0, 0.3  # seconds: for the largest share, and for any
GROWTH = 3  # of a lane's turn over all the time that it has had
LEAST_GROWTH = 1.5  # of a turn over the one that the same trial lost
MARGIN = 3  # a job's time over what its trials are expected to take
_MOST_CUBES = 32  # of one lane in one round
_A_CUBE = 0.5  # seconds, until one has been seen


class WorkOrder(NamedTuple):
    """One job: a trial, several of one pack, or a chain."""

    lane: str
    trials: list[Trial]
    limits: Limits  # for each trial
    budget: float | None  # CPU seconds for all of them
    # The trials have files of their own, but one process: it keeps a solver or a relaxation for the
    # next. None is begun once half of the budget is spent, since each takes longer than the last.
    is_chain: bool = False


class _Turn(NamedTuple):
    request: Request
    seconds: float | None  # for each trial
    room: float | None  # for all of the lane's jobs
    may_chain: bool = False  # how far a chain gets depends on time, as a race does anyway


def turn_for(run: Run, lane: Lane, largest_share: float) -> float:
    first = max(FIRST_TURN * lane.share / largest_share, SHORTEST_TURN)
    return max(first, GROWTH * run.accounts.by_lane[lane.name])


def jobs_of(run: Run, request: Request) -> Iterator[tuple[Request, list[Trial]]]:
    """The trials that a lane is likely to need, job by job, each with its limits."""
    if request.need.queue:
        return ((own, [own.need.trial]) for own in run.queued(request))
    trials = request.need.upcoming(request.need.batch)
    trials += [t for t in trials[-1].members if t.number > trials[-1].number]
    return ((request, list(pack)) for _, pack in groupby(trials, lambda trial: trial.head))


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
        return [self._orders(run, turn, answered, most_jobs) for turn in turns]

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
        least = {r.lane: self._least(r) for r in requests}
        requests = [r for r in requests if left is None or least[r.lane] <= left]
        shares = [run.lane(request.lane).share for request in requests]
        planned = []
        for request, share in zip(requests, shares, strict=True):
            lane = run.lane(request.lane)
            seconds, part = turn_for(run, lane, max(shares)), left and left * share / sum(shares)
            is_last = part and seconds * (1 + GROWTH) > part  # no longer turn would fit after it
            if part and is_last and accounts.by_lane[lane.name]:
                seconds = max(part, least[lane.name], SHORTEST_TURN)
            # A lane whose trials finish needs many rounds, and far less than its turn in each.
            expected = self.recent.get(lane.name, (None, 0.0))[1] * request.need.batch
            expected = seconds if least[lane.name] else min(seconds, MARGIN * expected)
            if expected and request.need.ahead:
                expected = seconds / 2
            middle = accounts.progress(lane) + expected / 2 / share
            planned.append((middle, middle + expected / 2 / share, request, seconds, part))
        horizon = None  # the progress that the first turn is likely to bring its lane to
        for middle, end, request, seconds, part in sorted(planned, key=lambda entry: entry[0]):
            if horizon is not None and middle > horizon:
                return  # lanes that would get ahead of their share sit the round out
            room = None
            if part and left is not None and unassigned is not None:
                room = min(max(seconds, part), unassigned)
                if room < max(least[request.lane], min(SHORTEST_TURN, left)):
                    continue
                unassigned -= room
            horizon = end if horizon is None else horizon
            yield _Turn(request, seconds, room, may_chain=True)

    def _least(self, request: Request) -> float:
        longer = LEAST_GROWTH * self.lost.get(request.need.trial, 0)
        return min(longer, request.need.patience or longer)

    def _orders(
        self, run: Run, turn: _Turn, answered: Container[Trial], most: int | None
    ) -> list[WorkOrder]:
        request, room, seconds = turn.request, turn.room, turn.seconds
        if turn.may_chain and request.need.ahead:
            trials = request.need.upcoming(1 + len(request.need.ahead))
            trials = [trial for trial in trials if trial not in answered]
            total = round(tightest(seconds, room) or 0, 6)
            limits = request.limits._replace(seconds=tightest(request.limits.seconds, total))
            return [WorkOrder(request.lane, trials, limits, total, is_chain=True)]
        like, mean = self.recent.get(request.lane, (None, 0.0))
        first = request.need.trial
        # Trials of a new sort may all be far slower, and must not lose all the time at once.
        familiar = like == first._replace(number=0, cube=())
        if request.need.queue:
            mean = max(mean, SHORTEST_TURN / MARGIN if familiar else _A_CUBE)
            fitting = 1 + int(seconds / mean) if seconds else _MOST_CUBES
            most, seconds = min(most or _MOST_CUBES, fitting), None
        unanswered = (
            (own, [trial for trial in trials if trial not in answered])
            for own, trials in jobs_of(run, request)
        )
        jobs = list(islice((job for job in unanswered if job[1]), most))
        budget = None
        if room is not None:
            longest = max(len(trials) for _, trials in jobs)
            expected = max(mean * longest, self.lost.get(first, 0), 1e-3)
            shared = room if familiar else room / 2
            del jobs[max(1, int(shared / (MARGIN * expected))) :]
            budget = round(shared / len(jobs) if jobs[1:] else room, 6)
        return [
            WorkOrder(
                request.lane,
                trials,
                own.limits._replace(seconds=tightest(own.limits.seconds, seconds, budget)),
                budget,
            )
            for own, trials in jobs
        ]
