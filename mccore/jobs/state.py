"""Where the workflow keeps its notes under .mccore/. All of them can be deleted between runs.

Each start of Snakemake is a run, with a random name. Its plans are in a folder of that name, so no
run can take another's for its own.
"""

from __future__ import annotations

import os
from typing import NamedTuple

from mccore.store import files
from mccore.store.folder import Folder
from mccore.store.paths import RESULTS

STATE = ".mccore"
RUNS, ORDERS, RACES = f"{STATE}/runs", f"{STATE}/orders", f"{STATE}/races"
RECEIPT = f"{STATE}/tables.json"
LOGS = "logs/mccore"


class Request(NamedTuple):
    """What Snakemake's driver tells the jobs of one run."""

    run: str
    manifest: str  # its text
    shards: int
    cores: int  # the most threads that one job may have
    slots: int  # how many jobs of one thread can run at once
    cases: int  # of the shards that have work to do


class Workspace:
    """A working directory, or the prefix of a Snakemake module within one."""

    def __init__(self, base: str) -> None:
        self.base = base
        self.folder = Folder(self.path(RESULTS))

    def path(self, name: str) -> str:
        return os.path.join(self.base, name)

    def request(self, run: str) -> Request:
        fields = files.read_document(self.path(run_path(run, "request.json")))
        return Request(*(fields[name] for name in Request._fields))


def run_path(run: str, name: str) -> str:
    return f"{RUNS}/{run}/{name}"


def plan_path(run: str, shard: int | str, round_: int | str) -> str:
    return run_path(run, f"plan-{shard}-{round_}.json")


def settled_path(shard: int) -> str:
    return f"{STATE}/settled/{shard}.json"


def aggregated_path(shard: int | str) -> str:
    return f"{STATE}/aggregated/{shard}.json"


def order_path(output: str) -> str:
    """A job's output is named from the working directory, here and below."""
    return f"{ORDERS}/{files.digest_of(output.encode())}.json"


def journal_path(output: str) -> str:
    return f"{STATE}/journals/{files.digest_of(output.encode())}.jsonl"


def upstream_path(key: str, ending: str) -> str:
    return f"{STATE}/upstream/{key}.{ending}"
