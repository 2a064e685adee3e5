"""Where the workflow keeps its notes under .mccore/, and whether files have changed since.

All of the notes can be deleted between runs.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mccore.store import files
from mccore.store.folder import Folder

RESULTS, STATE = "results", ".mccore"
TALLY_FILE = f"{STATE}/tally"
COMPILE_NOTICE = f"{STATE}/compile-notice"  # it exists once a run has told of the first compile
RECEIPT = f"{STATE}/tables.json"


class Outlook(NamedTuple):
    """What only Snakemake's driver knows, and tells each plan as numbers on its command line."""

    slots: int = 1  # how many jobs can run at once
    open_tasks: int = 1  # in all shards
    may_overlap: int = 0  # 1 if the next plan can be made while jobs still run
    follows: int = 0  # 1 if the last plan was this driver's


class Workspace:
    """A working directory, or the prefix of a Snakemake module within one."""

    def __init__(self, base: str) -> None:
        self.base = base
        self.folder = Folder(self.path(RESULTS))

    def path(self, name: str) -> str:
        return os.path.join(self.base, name)

    def last_round(self, shard: int) -> int:
        folder = os.path.dirname(self.path(plan_path(shard, 0)))
        stems = (
            [name.partition(".")[0] for name in os.listdir(folder)] if os.path.isdir(folder) else []
        )
        return max((int(stem) for stem in stems if stem.isdecimal()), default=0)


def manifest_path(key: str) -> str:
    return f"{STATE}/manifests/{key}.json"


def plan_path(shard: int | str, round_: int | str) -> str:
    return f"{STATE}/plans/{shard}/{round_}.json"


def settled_path(shard: int) -> str:
    return f"{STATE}/settled/{shard}.json"


def rows_path(shard: int | str) -> str:
    return f"{STATE}/rows/{shard}.json"


def order_path(artifact: str) -> str:
    return f"{STATE}/orders/{_flat(artifact)}.json"


def cancel_path(artifact: str) -> str:
    """If this file appears, the artifact's job stops as at a time limit."""
    return f"{STATE}/orders/{_flat(artifact)}.cancel"


def journal_path(artifact: str) -> str:
    return f"{STATE}/journals/{_flat(artifact)}.jsonl"


def _flat(artifact: str) -> str:
    """A name without folders, of which an artifact's own path has up to ten."""
    return files.digest_of(artifact.encode())


def request_path(key: str) -> str:
    return f"{STATE}/upstream/{key}.json"


def gathered_path(key: str) -> str:
    return f"{STATE}/upstream/{key}.done"


def snapshot(paths: Iterable[str]) -> dict[str, Any]:
    """What these files hold now, so that a later run can tell whether any has changed."""
    return {path: _observe(path) for path in paths}


def unchanged(seen: Mapping[str, Any]) -> bool:
    """Only files with new time stamps are read, and touching a file is no change."""
    return all(
        _stamp(path) == stamp or _observe(path)[1] == digest
        for path, (stamp, digest) in seen.items()
    )


def _stamp(path: str) -> list[int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _observe(path: str) -> tuple[list[int] | None, str | None]:
    stamp = _stamp(path)
    try:
        return stamp, files.digest_of_file(path) if os.path.isfile(path) else None
    except OSError:
        return stamp, None
