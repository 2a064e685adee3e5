"""Filling free cores: a run's lanes and the jobs that each could start go in, and orders come out.

The lanes with the largest shares keep their cores, up to half of them, and lose no work. The
others take turns that grow, as in turns.py. With a time limit, each job's turn is set aside from
its lane's share beforehand. Only speed depends on these rules.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mccore.base.trials import Limits, Trial, tightest
from mccore.engine import turns
from mccore.engine.ledger import Ledger
from mccore.engine.run import Run
from mccore.engine.turns import WorkOrder
from mccore.methods.planning import Lane

_TO_GET_A_CORE, _TO_HOLD_A_CORE = 0.4, 0.1  # the cores that a lane's share must be worth


class Slots(NamedTuple):
    """What the driver can run for one task."""

    cores: int = 1
    spare: int = 0  # more jobs, which wait so that no core is idle while the next plan is made
    waits_for_all: bool = False  # the next plan comes only when all jobs have ended


class Candidate(NamedTuple):
    path: str
    trials: list[Trial]
    limits: Limits  # the trials' own
    lost: float  # the longest turn that the first has outlasted


class Start(NamedTuple):
    path: str
    order: WorkOrder
    keeps_core: bool


def fill(
    run: Run,
    lanes: Sequence[Lane],
    waiting: Mapping[str, Sequence[Candidate]],
    ledger: Ledger,
    slots: Slots,
) -> tuple[list[Start], list[str]]:
    """The jobs to start, and the running ones whose lane no longer deserves a core to itself."""
    accounts, left = run.accounts, run.accounts.left
    busy = Counter(x.name for x in lanes for job in waiting[x.name] if job.path in ledger.running)
    todo = {x.name: [j for j in waiting[x.name] if j.path not in ledger.running] for x in lanes}
    rooms = _rooms(run, [x for x in lanes if waiting[x.name]], waiting, busy)
    lanes = [lane for lane in lanes if lane.name in rooms]
    keepers, demoted = _keepers(lanes, ledger, slots)
    rooms = {name: room - ledger.reserved(name) for name, room in rooms.items()}
    unreserved = math.inf if left is None else left - ledger.reserved()
    largest = max((lane.share for lane in lanes), default=1)
    starts: list[Start] = []

    def expected(lane: Lane) -> float:
        return max(ledger.latest.get(lane.name, 0), turns.GROWTH * todo[lane.name][0].lost, 0.05)

    def due(lane: Lane) -> tuple[bool, float]:
        """Where the lane will stand in the middle of its next job."""
        seconds = accounts.by_lane[lane.name] + (busy[lane.name] + 0.5) * expected(lane)
        return lane.name not in keepers or busy[lane.name] > 0, seconds / lane.share

    def has_room() -> bool:
        if busy.total() < slots.cores + slots.spare:
            return True
        lengths = [start.order.limits.seconds or 0 for start in starts]
        return slots.waits_for_all and sum(lengths) < slots.cores * max(lengths, default=0)

    while has_room() and (ready := [lane for lane in lanes if todo[lane.name]]):
        if busy.total() >= slots.cores + slots.spare:  # only cubes fill up behind a long job
            ready = [lane for lane in ready if lane.need.queue]
        if not ready:
            break
        lane = min(ready, key=due)
        name, job = lane.name, todo[lane.name][0]
        keeps_core, room = name in keepers, min(rooms[name], unreserved)
        if lane.need.queue:
            turn = job.limits.seconds or max(turns.FIRST_TURN, turns.GROWTH * job.lost)
        else:
            turn = max(turns.turn_for(run, lane, largest), turns.GROWTH * job.lost)
            turn = math.inf if keeps_core else turn
            # Trials that run ahead must leave room for each other.
            enough = turns.MARGIN * max(expected(lane) * len(job.trials), turns.SHORTEST_TURN)
            if room < math.inf and todo[name][1:]:
                turn = min(turn, max(enough, room / len(todo[name])))
        turn = min(turn, (job.limits.seconds or math.inf) * len(job.trials))
        least = _least_turn(job, left) if job is waiting[name][0] else turn
        if room < least:
            todo[name] = []
            continue
        budget = None if min(turn, room) == math.inf else round(min(turn, room), 6)
        limits = job.limits._replace(seconds=tightest(job.limits.seconds, budget))
        starts.append(Start(job.path, WorkOrder(name, job.trials, limits, budget), keeps_core))
        if left is not None and budget:
            rooms[name] -= budget
            unreserved -= budget
        busy[name] += 1
        del todo[name][0]
    return starts, demoted


def _least_turn(job: Candidate, left: float | None) -> float:
    """With less, it could not hope to get further than before."""
    least = max(turns.LEAST_GROWTH * job.lost, min(turns.SHORTEST_TURN, left or math.inf))
    return min(least, job.limits.seconds or math.inf)


def _rooms(
    run: Run, lanes: list[Lane], waiting: Mapping[str, Sequence[Candidate]], busy: Counter[str]
) -> dict[str, float]:
    """Each lane's part of the time left. One whose part is no use leaves it to the others."""
    left, spent = run.accounts.left, run.accounts.by_lane
    lanes = [
        lane
        for lane in lanes
        if left is None or busy[lane.name] or _least_turn(waiting[lane.name][0], left) <= left
    ]
    while lanes and left is not None:
        pool = left + sum(spent[lane.name] for lane in lanes)
        shares = sum(lane.share for lane in lanes)
        rooms = {x.name: round(pool * x.share / shares - spent[x.name], 6) for x in lanes}
        idle = (lane for lane in lanes if not busy[lane.name])
        fits = {x.name: rooms[x.name] / _least_turn(waiting[x.name][0], left) for x in idle}
        if min(fits.values(), default=1) >= 1:
            return rooms
        lanes = [lane for lane in lanes if lane.name != min(fits, key=fits.__getitem__)]
    return dict.fromkeys((lane.name for lane in lanes), math.inf)


def _keepers(lanes: Sequence[Lane], ledger: Ledger, slots: Slots) -> tuple[set[str], list[str]]:
    """The lanes whose jobs need not give way, and the running jobs that have lost that right."""
    shares = {lane.name: lane.share for lane in lanes if not lane.need.queue}
    if slots.waits_for_all or not shares:
        return set(), []
    if len(shares) == len(lanes) <= slots.cores:
        return set(shares), []
    ranked = sorted(shares, key=lambda name: -shares[name])
    total = sum(lane.share for lane in lanes)
    deserved = {name: slots.cores * share / total for name, share in shares.items()}
    deserved[ranked[0]] = 1
    held = {
        p: own.lane for p, own in ledger.running.items() if own.keeps_core and own.lane in shares
    }
    demoted = [path for path, name in held.items() if deserved[name] < _TO_HOLD_A_CORE]
    keepers = {name for path, name in held.items() if path not in demoted}
    others = [name for name in ranked if name not in keepers and deserved[name] >= _TO_GET_A_CORE]
    return keepers.union(others[: max(0, slots.cores // 2 - len(keepers))]), demoted
