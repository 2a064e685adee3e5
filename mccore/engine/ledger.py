"""What a run with spare cores (spread.py) carries from one plan to the next.

No claim rests on it: it only says what the run has been charged, and which jobs it waits for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from mccore.engine.accounts import Accounts


class Started(NamedTuple):
    lane: str
    seconds: float | None  # the most that it may cost
    keeps_core: bool  # it need not give way to other lanes


class Ledger:
    def __init__(self, stored: Mapping[str, Any] = {}) -> None:
        running = stored.get("running", ())
        self.running = {str(path): Started(*fields) for path, *fields in running}
        self.paid = dict.fromkeys(stored.get("paid", ()))  # ended, and not yet taken by the planner
        self.latest = {lane: float(own) for lane, own in stored.get("latest", {}).items()}

    def reserved(self, lane: str | None = None) -> float:
        """The seconds that running jobs may still cost: those of one lane, or of all."""
        return sum(job.seconds or 0 for job in self.running.values() if lane in (None, job.lane))

    def as_stored(self, accounts: Accounts) -> dict[str, Any]:
        return {
            "running": [[path, *started] for path, started in self.running.items()],
            "paid": [*self.paid],
            "latest": self.latest,
            "spent": accounts.spent,
            "lanes": dict(accounts.by_lane),
            "megabytes": accounts.megabytes,
            "versions": sorted(accounts.versions),
        }


def restore(accounts: Accounts, stored: Mapping[str, Any]) -> None:
    accounts.spent, accounts.megabytes = float(stored["spent"]), float(stored["megabytes"])
    accounts.by_lane = defaultdict(float, {k: float(v) for k, v in stored["lanes"].items()})
    accounts.versions = set(map(str, stored["versions"]))
