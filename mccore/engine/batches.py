"""A source of outcomes for trials that are jobs: it takes them from the store, batch by batch.

Jobs that run side by side cannot share a budget as they go, so each gets a fixed part of the time
that is left. A trial that outlasts its part is tried again with a larger one. The run pays for all
jobs of a batch, also for trials that it never needs.

A batch is chosen without a look at the store, where other runs may have left the same trials with
more time. One that took longer than this run would have given it counts as stopped. So neither the
result nor its cost depends on what else is stored.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from itertools import groupby, islice
from statistics import fmean
from typing import NamedTuple

from mccore.base.trials import TICK, Limits, Outcome, Trial, tightest
from mccore.engine.evidence import CUT_OFF, Taken
from mccore.engine.run import Request, Run
from mccore.methods.starting import races
from mccore.store.paths import Job

# The stored attempt that shows how a trial fares under these limits, or else the first free one.
Find = Callable[[Trial, Limits], tuple[Job, Outcome | None]]
_MARGIN = 3  # a job's time over what its trials are expected to take
_MOST_JOBS = 1000


class Work(NamedTuple):
    """One job: a trial, or several of one pack."""

    trials: list[Trial]
    limits: Limits  # for each trial
    budget: float | None  # CPU seconds for all of them


class _Paid(NamedTuple):
    job: Job
    outcome: Outcome
    seconds: float  # what it costs this run
    late: bool  # it outlasted the time that this run gave it


def next_jobs(run: Run, request: Request, done: Container[Trial], seconds: float) -> list[Work]:
    """A lane's next trials, as far as they fit the time left if each takes so many `seconds`."""
    unanswered = (
        (own, [trial for trial in trials if trial not in done])
        for own, trials in _upcoming(run, request)
    )
    jobs = list(islice((job for job in unanswered if job[1]), _MOST_JOBS))
    budget = left = run.accounts.left
    if left is not None:
        # With no trial of this sort to go by, half of the time is kept for a second try.
        shared = left if seconds else left / 2
        longest = max(len(trials) for _, trials in jobs)
        del jobs[max(1, int(shared / (_MARGIN * max(seconds * longest, TICK)))) :]
        budget = round(shared / len(jobs), 6) if jobs[1:] else left
    return [
        Work(trials, own.limits._replace(seconds=tightest(own.limits.seconds, budget)), budget)
        for own, trials in jobs
    ]


def _upcoming(run: Run, request: Request) -> Iterator[tuple[Request, list[Trial]]]:
    if request.need.queue:
        return ((own, [own.need.trial]) for own in run.queued(request))
    trials = request.need.upcoming(request.need.batch)
    trials += [t for t in trials[-1].members if t.number > trials[-1].number]
    return ((request, list(pack)) for _, pack in groupby(trials, lambda trial: trial.head))


class Batches:
    """It gives None with nothing `awaited` where a race must take over."""

    def __init__(self, find: Find) -> None:
        self.find = find
        self.awaited: list[Work] = []  # the jobs of this batch that the store lacks
        self.paid: dict[Trial, _Paid] = {}  # and not yet fed to the planner
        self._recent: tuple[Trial | None, float] = None, 0  # a sort of trial, and its mean time
        self._lost: dict[Trial, float] = {}  # the time that each has outlasted

    def __call__(self, run: Run) -> Taken | None:
        while True:
            request = run.request()
            if taken := self._take(run, request):
                return taken
            batch = self._batch(run, request) if run.waiting else []
            found = list(map(self._look_up, batch))
            self.awaited = [lacking for _, lacking in found if lacking]
            if self.awaited or not batch:
                return None
            paid = {trial: own for job, _ in found for trial, own in job.items()}
            for own in paid.values():
                run.accounts.pay(request.lane, own.outcome, own.seconds)
            self._recent = _sort_of(request.need.trial), fmean(x.seconds for x in paid.values())
            self.paid |= paid

    def _batch(self, run: Run, request: Request) -> list[Work]:
        if races(run.settings):
            return []
        trial, (sort, mean) = request.need.trial, self._recent
        seconds = max(mean * (sort == _sort_of(trial)), self._lost.get(trial, 0))
        return next_jobs(run, request, self.paid, seconds)

    def _look_up(self, work: Work) -> tuple[dict[Trial, _Paid], Work | None]:
        """What the job would have come to within its budget, and what the store lacks of that."""
        paid: dict[Trial, _Paid] = {}
        left = work.budget
        for place, trial in enumerate(work.trials):
            limits = work.limits._replace(seconds=tightest(work.limits.seconds, left))
            job, outcome = self.find(trial, limits)
            if not outcome:
                return paid, Work(work.trials[place:], limits, left)
            allowed = limits.seconds
            late = allowed is not None and (outcome.stopped == "time" or outcome.seconds > allowed)
            paid[trial] = _Paid(job, outcome, allowed or 0 if late else outcome.seconds, late)
            left = left and round(left - paid[trial].seconds, 6)
            if outcome.stopped == "crash" or (left is not None and left <= 0):
                break
        return paid, None

    def _take(self, run: Run, request: Request) -> Taken | None:
        if not (paid := self.paid.pop(request.need.trial, None)):
            return None
        own = run.own_limits(request.need).seconds
        at_own_limit = own is not None and paid.seconds >= own - TICK
        # A lone trial that the run's limit ended still tells the planner what it had found.
        if paid.late and not at_own_limit and (request.lane or request.need.queue or run.waiting):
            self._lost[request.need.trial] = paid.seconds
            return None
        # The planner would split a cell that is late, so it welcomes the whole answer.
        is_welcome = paid.outcome.stopped == "time" or (at_own_limit and request.need.divisible)
        return Taken(request, CUT_OFF if paid.late and not is_welcome else paid.outcome, paid.job)


def _sort_of(trial: Trial) -> Trial:
    return trial._replace(number=0, cube=())
