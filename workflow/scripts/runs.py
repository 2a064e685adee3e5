"""Reading back: a results folder's tables go in, and its runs, each with its trials, come out."""

from __future__ import annotations

import os
from typing import Any

# polars and vl-convert start threads for every core, and each takes address space (`ulimit -v`).
os.environ.update(POLARS_MAX_THREADS="1", TOKIO_WORKER_THREADS="1", RAYON_NUM_THREADS="1")
import polars as pl

from mccore.base.digits import abbreviate, from_text
from mccore.base.errors import InputError
from mccore.base.result import Marginal
from mccore.experiment.accuracy import Row
from mccore.store import paths
from mccore.store.folder import Folder

_KEY = ("formula", "experiment", "seed")
_MOST_TRIALS = 200_000  # of all runs together; beyond that the plots get a sample


def read_runs(folder: Folder) -> list[dict[str, Any]]:
    """The columns of timings/runs.tsv, with `cells`, `intervals` and `marginals`."""
    results, trials = _read(folder, paths.RESULTS_TABLE), _read(folder, paths.TRIALS_TABLE)
    most = min(100, max(5, _MOST_TRIALS // 2 // max(len(results), 1)))
    cells = _sampled(trials.drop_nulls("count"), most, "cells")
    # The trivial bounds that stand before the first real trial would flatten all the rest.
    bounded = trials.drop_nulls(["log2_lower", "log2_upper"]).filter(pl.col("stream") != "pilot")
    for table in (_read(folder, paths.TIMINGS_TABLE), cells, _sampled(bounded, most, "intervals")):
        results = results.join(table, on=_KEY, how="left", maintain_order="left")
    rows = results.with_columns(pl.col("cells", "intervals").fill_null([])).to_dicts()
    return [row | {"marginals": _marginals(folder, row)} for row in rows]


def _read(folder: Folder, name: str) -> pl.DataFrame:
    try:
        return pl.read_parquet(folder.read(name))
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{folder.path(name)}: not a Parquet file: {error}") from None


def _sampled(trials: pl.DataFrame, most: int, column: str) -> pl.DataFrame:
    """A list of about `most` trials for each run, evenly spaced and with the last."""
    last = pl.len() - 1
    kept = (last - pl.int_range(pl.len())) % (last // most + 1) == 0
    return trials.group_by(_KEY).agg(pl.struct(pl.exclude(_KEY)).filter(kept).alias(column))


def _marginals(folder: Folder, row: Row) -> list[Marginal]:
    if row["status"] != "marginals":
        return []
    name = paths.answer_path(paths.result_path(*map(row.__getitem__, _KEY)), "marginals")
    lines = folder.read(name).decode().split("\n")[1:-1] if folder.has(name) else []
    cells = (line.split("\t") for line in lines)
    return [Marginal(int(v), name or None, *map(float, values)) for v, name, *values in cells]


def short(count: str | None) -> str:
    return "" if count is None else abbreviate(from_text(count))
