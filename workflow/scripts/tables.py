"""tables.py BASE ROWS...: the shards' rows go in, and the tables under results/ come out."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from typing import Any

import parquet
from parquet import FLAG, INTEGER, REAL, TEXT, UNSIGNED

from mccore.base.errors import InputError, complain
from mccore.experiment.disagreements import DISAGREEMENT_COLUMNS, find_disagreements
from mccore.experiment.manifest import load_manifest
from mccore.experiment.rows import (
    MEASURED_COLUMNS,
    SUMMARY_COLUMNS,
    as_text,
    collect_rows,
    summary_cells,
)
from mccore.jobs.lifeline import end_with_driver
from mccore.jobs.state import Workspace
from mccore.store import files, paths
from mccore.store.folder import Folder

_SPECIAL = re.compile(r'[\t\r\n"]')
_KEY = {"formula": TEXT, "experiment": TEXT, "seed": UNSIGNED}
_RESULTS = (
    dict.fromkeys(SUMMARY_COLUMNS, TEXT)
    | _KEY
    | dict.fromkeys(("epsilon", "delta"), REAL)
    | dict.fromkeys(("trials", "solutions", "revision", "preparation_revision"), INTEGER)
    | dict.fromkeys(("finished", "limited"), FLAG)
    | dict.fromkeys(("variables", "clauses", "support"), INTEGER)
    | {"observed_error": REAL}
)
_TIMINGS = (
    _KEY
    | dict.fromkeys(("seconds", "megabytes"), REAL)
    | dict.fromkeys(("outcome", "solvers"), TEXT)
)
_TRIALS = (
    _KEY
    | {"position": INTEGER, "stream": TEXT, "number": INTEGER}
    | dict.fromkeys(("query", "hash", "variant", "stopped"), TEXT)
    | dict.fromkeys(("level", "cutoff", "count", "solutions"), INTEGER)
    | dict.fromkeys(("log2_multiplier", "log2_lower", "log2_upper"), REAL)
)


def _write_parquet(path: str, rows: list[dict[str, Any]], schema: Any) -> None:
    def column(name: str) -> list[Any]:
        return [as_text(row[name]) if isinstance(row[name], str) else row[name] for row in rows]

    parquet.write(path, {name: column(name) for name in schema}, schema)


def _write_text(path: str, rows: list[dict[str, Any]], columns: Sequence[str]) -> None:
    def quoted(cell: str | None) -> str:
        """Before Python 3.13, `csv` leaves a lone carriage return unquoted."""
        return '"' + cell.replace('"', '""') + '"' if cell and _SPECIAL.search(cell) else cell or ""

    lines = [columns, *(summary_cells(row, columns) for row in rows)]
    files.write(path, "".join("\t".join(map(quoted, line)) + "\n" for line in lines).encode())


def write_tables(
    folder: Folder, results: list[dict[str, Any]], trials: list[dict[str, Any]]
) -> None:
    manifest = load_manifest(folder.read(paths.MANIFEST), paths.MANIFEST)
    typed = [
        row | {"observed_error": row["observed_error"] and float(row["observed_error"])}
        for row in results
    ]
    _write_parquet(folder.path(paths.RESULTS_TABLE), typed, _RESULTS)
    _write_parquet(folder.path(paths.TRIALS_TABLE), trials, _TRIALS)
    _write_parquet(folder.path(paths.TIMINGS_TABLE), results, _TIMINGS)
    _write_text(folder.path(paths.RUNS), results, (*SUMMARY_COLUMNS, *MEASURED_COLUMNS))
    found = find_disagreements(results, manifest.experiments)
    _write_text(folder.path(paths.DISAGREEMENTS), found, DISAGREEMENT_COLUMNS)
    _write_text(folder.path(paths.SUMMARY), results, SUMMARY_COLUMNS)


def _read_shard(folder: Folder, path: str) -> dict[str, Any]:
    """Rows that an older mccore left lack some columns, so they are collected again."""
    document = files.read_document(path)
    rows = document["results"]
    if all(row.keys() >= {*SUMMARY_COLUMNS, *MEASURED_COLUMNS} for row in rows):
        return document
    return collect_rows(folder, (paths.result_path(*map(row.get, _KEY)) for row in rows))


def main(base: str, *shards: str) -> None:
    folder = Workspace(base).folder
    documents = [_read_shard(folder, path) for path in shards]

    def joined(kind: str) -> list[dict[str, Any]]:
        # The sort is stable: a formula's rows keep the config's order of experiments and seeds.
        rows = (row for document in documents for row in document[kind])
        return sorted(rows, key=lambda row: row["formula"])

    write_tables(folder, joined("results"), joined("trials"))


if __name__ == "__main__":
    end_with_driver()
    try:
        main(*sys.argv[1:])
    except (InputError, OSError) as error:
        complain(f"error: {error}")
        sys.exit(1)
