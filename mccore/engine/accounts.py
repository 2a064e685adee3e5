"""A run's accounts: the CPU time that it has used, in all and in each lane, and what is left.

A run is charged for all work that is done for it, whether or not its planner hears of that work.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from mccore.base.trials import TICK, Outcome
from mccore.methods.planning import Lane

# Seconds that a lane is taken to have had already. Otherwise each would get a first turn at once,
# however small its share.
_START = 0.03


class Accounts:
    def __init__(self, allowance: float | None, preparation: float) -> None:
        """Both are CPU seconds. Preparation that took more than is allowed costs all of it."""
        self.allowance = allowance
        self.spent = min(preparation, allowance or preparation)
        self.by_lane: defaultdict[str, float] = defaultdict(float)
        self.megabytes = 0.0  # the peak of any trial
        self.versions: set[str] = set()  # of the solvers that worked

    def pay(self, lane: str, outcome: Outcome, seconds: float) -> None:
        """For a stored trial. It costs less than it took if this run would have stopped it."""
        self.charge(lane, seconds)
        self.megabytes = max(self.megabytes, outcome.megabytes)
        self.versions.update(outcome.versions)

    def charge(self, lane: str, seconds: float) -> None:
        self.spent += seconds
        self.by_lane[lane] += seconds

    def as_stored(self) -> list[Any]:
        return [self.spent, self.by_lane, self.megabytes, sorted(self.versions)]

    def restore(self, stored: list[Any]) -> None:
        self.spent, by_lane, self.megabytes, versions = stored
        self.by_lane, self.versions = defaultdict(float, by_lane), set(versions)

    @property
    def left(self) -> float | None:
        return self.allowance and max(0.0, round(self.allowance - self.spent, 6))

    @property
    def used_up(self) -> bool:
        return self.left is not None and self.left <= TICK

    def progress(self, lane: Lane) -> float:
        """Lanes that have had their shares of the time are level by this measure."""
        return (self.by_lane[lane.name] + _START) / lane.share
