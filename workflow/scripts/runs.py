"""Reading back: a results folder's tables go in, and its runs, each with its trials, come out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import parquet

from mccore.base.digits import abbreviate, from_text
from mccore.base.result import Marginal
from mccore.experiment.accuracy import Row
from mccore.store import paths
from mccore.store.folder import Folder

_KEY = ("formula", "experiment", "seed")
_MOST_TRIALS = 200_000  # of all runs together; beyond that the plots get a sample


def read_runs(folder: Folder) -> list[dict[str, Any]]:
    """The columns of timings/runs.tsv, with `cells`, `intervals` and `marginals`."""
    results, timings, trials = (
        parquet.read(folder.path(name))
        for name in (paths.RESULTS_TABLE, paths.TIMINGS_TABLE, paths.TRIALS_TABLE)
    )
    most = min(100, max(5, _MOST_TRIALS // 2 // max(len(results), 1)))
    cells = _by_run((trial for trial in trials if trial["count"] is not None), most)
    # The trivial bounds that stand before the first real trial would flatten all the rest.
    bounded = (t for t in trials if None not in (t["log2_lower"], t["log2_upper"]))
    intervals = _by_run((trial for trial in bounded if trial["stream"] != "pilot"), most)
    return [
        row
        | timing
        | {"cells": cells[key], "intervals": intervals[key]}
        | {"marginals": _marginals(folder, row) if row["status"] == "marginals" else []}
        for row, timing in zip(results, timings, strict=True)
        for key in [tuple(map(row.get, _KEY))]
    ]


def _marginals(folder: Folder, row: Row) -> list[Marginal]:
    name = paths.answer_path(paths.result_path(*map(row.__getitem__, _KEY)), "marginals")
    lines = folder.read(name).decode().split("\n")[1:-1] if folder.has(name) else []
    cells = (line.split("\t") for line in lines)
    return [Marginal(int(v), name or None, *map(float, values)) for v, name, *values in cells]


def _by_run(trials: Iterable[Row], most: int) -> dict[tuple[Any, ...], list[Row]]:
    """About `most` trials of each run, evenly spaced and with the last."""
    found: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for trial in trials:
        found[tuple(map(trial.get, _KEY))].append(trial)
    for key, own in found.items():
        found[key] = own[:: -((len(own) - 1) // most + 1)][::-1]
    return found


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def short(count: str | None) -> str:
    return "" if count is None else abbreviate(from_text(count))
