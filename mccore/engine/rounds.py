"""A source of outcomes that takes them from a store, round by round, as if the run were alone.

Each round is planned without a look at the store, and the run pays for every job in it: for the
lanes that lose, and for trials that ran ahead and are never needed. Other runs may have stored the
same trials under longer turns. One that took longer than this run's turn counts as stopped there.
So neither a run's result nor its time depends on what else is in the store.
"""

from __future__ import annotations

from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from mccore.base.trials import TICK, Limits, Outcome, Trial, tightest
from mccore.engine.evidence import CUT_OFF, Evidence
from mccore.engine.run import Request, Run
from mccore.engine.turns import Turns, WorkOrder
from mccore.store.paths import Job

# The stored attempt that shows how a trial fares under these limits, or else the first free one.
Find = Callable[[Trial, Limits], tuple[Job, Outcome | None]]


class _Paid(NamedTuple):
    job: Job
    outcome: Outcome
    seconds: float  # what it costs this run
    late: bool  # it outlasted its turn


class _Stored(NamedTuple):
    """What a job would have come to, within its budget."""

    paid: dict[Trial, _Paid]
    lacking: WorkOrder | None  # the rest of it, if the store does not have all


class Rounds:
    def __init__(self, find: Find, most_jobs: int | None = None) -> None:
        self.find, self.turns = find, Turns(most_jobs)
        self.waits = True  # if False, lanes whose jobs are missing are left behind
        self.awaited: list[WorkOrder] = []  # the round that the store does not have yet
        self.evidence = Evidence()
        self._paid: dict[Trial, _Paid] = {}  # and not yet fed to the planner

    def __call__(self, run: Run) -> tuple[Request, Outcome] | None:
        self.awaited = []
        while True:
            for request in run.requests():
                if outcome := self._hand_over(run, request):
                    return request, outcome
            if not run.waiting:
                return None
            lanes = self.turns.next_round(run, self._paid)
            stored = [[self._stored(order) for order in orders] for orders in lanes]
            lacking = [own.lacking for lane in stored for own in lane if own.lacking]
            if lacking and (self.waits or not any(first.paid for first, *_ in stored)):
                self.awaited = lacking
                return None
            for orders, own in zip(lanes, stored, strict=True):
                self._pay(run, orders[0].lane, {t: x for job in own for t, x in job.paid.items()})

    @property
    def paid_ahead(self) -> list[str]:
        """The files of the trials that are paid for, and that the planner has not yet taken."""
        in_full = (paid for paid in self._paid.values() if paid.outcome.stopped or not paid.late)
        return [paid.job.cell_path for paid in in_full]

    def _pay(self, run: Run, lane: str, paid: dict[Trial, _Paid]) -> None:
        for entry in paid.values():
            run.accounts.pay(lane, entry.outcome, entry.seconds)
        if paid:
            mean = fmean(entry.seconds for entry in paid.values())
            self.turns.recent[lane] = next(iter(paid))._replace(number=0, cube=()), mean
        self._paid |= paid

    def _stored(self, order: WorkOrder) -> _Stored:
        paid: dict[Trial, _Paid] = {}
        left, kept = order.budget, (order.budget or 0) / 2 * order.is_chain
        for place, trial in enumerate(order.trials):
            turn = tightest(order.limits.seconds, left)
            job, outcome = self.find(trial, order.limits._replace(seconds=turn))
            if not outcome:
                limits = order.limits._replace(seconds=turn)
                rest = order._replace(trials=order.trials[place:], limits=limits, budget=left)
                return _Stored(paid, rest)
            late = turn is not None and (outcome.stopped == "time" or outcome.seconds > turn)
            seconds = turn if late and turn is not None else outcome.seconds
            paid[trial] = _Paid(job, outcome, seconds, late)
            left = left and round(left - seconds, 6)
            ends = outcome.stopped and (order.is_chain or outcome.stopped == "crash")
            if ends or (left is not None and left <= kept):
                break
        return _Stored(paid, None)

    def _hand_over(self, run: Run, request: Request) -> Outcome | None:
        trial = request.need.trial
        if not (paid := self._paid.pop(trial, None)):
            return None
        is_welcome = False
        if paid.late:
            own = run.own_limits(request.need).seconds
            at_own_limit = own is not None and paid.seconds >= own - TICK
            is_welcome = at_own_limit and request.need.divisible
            # A lone trial that the time limit ends still tells the planner what it had found.
            if not at_own_limit and (request.lane or request.need.queue or run.waiting):
                self.turns.lost[trial] = paid.seconds
                self.evidence.lost_turns[paid.job.cell_path] = None
                return None
        cut_off = paid.late and paid.outcome.stopped != "time" and not is_welcome
        self.evidence.note(run, request, paid.job, cut_off)
        return CUT_OFF if cut_off else paid.outcome
