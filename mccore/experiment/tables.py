"""The tables: a folder's stored results go in, and polars frames and their files come out.

Counts are text in every table, since no column of numbers holds them.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from mccore.base.settings import Settings
from mccore.experiment import latex, scores
from mccore.experiment.accuracy import Row
from mccore.experiment.disagreements import DISAGREEMENT_COLUMNS, find_disagreements
from mccore.experiment.manifest import Manifest
from mccore.experiment.results import HISTORY, Stored
from mccore.experiment.rows import MEASURED_COLUMNS, SUMMARY_COLUMNS, measured, summary_row
from mccore.store import paths
from mccore.store.folder import Folder

KEY = ("formula", "experiment", "seed")
# Any other column is text.
_TYPES = {
    **dict.fromkeys(("seed", "low_seed", "high_seed"), pl.UInt64),
    **dict.fromkeys(("trials", "solutions", "revision", "preparation_revision"), pl.Int64),
    **dict.fromkeys(("variables", "clauses", "support"), pl.Int64),
    **dict.fromkeys(("position", "number", "level", "cutoff", "count"), pl.Int64),
    **dict.fromkeys(("epsilon", "delta", "seconds", "megabytes"), pl.Float64),
    **dict.fromkeys(("log2_multiplier", "log2_lower", "log2_upper"), pl.Float64),
    **dict.fromkeys(("formulas", "solved", "common_formulas", "common_solved"), pl.Int64),
    **dict.fromkeys(("runs", "runs_solved", "checked", "misses"), pl.Int64),
    **dict.fromkeys(("time_limit", "par2", "common_par2", "mean_error", "worst_error"), pl.Float64),
    **dict.fromkeys(("finished", "limited", "certain"), pl.Boolean),
}
TIMING_COLUMNS = (*KEY, "seconds", "megabytes", "outcome", "solvers")
TRIAL_COLUMNS = (
    *(*KEY, "position", "stream", "number", "query", "hash", "variant", "stopped", "level"),
    *("cutoff", "count", "solutions", "log2_multiplier", "log2_lower", "log2_upper"),
)


class Tables(NamedTuple):
    summary: pl.DataFrame
    timings: pl.DataFrame
    trials: pl.DataFrame
    disagreements: pl.DataFrame
    scores: pl.DataFrame
    by_formula: pl.DataFrame

    @property
    def runs(self) -> pl.DataFrame:
        return self.summary.join(self.timings, on=KEY, maintain_order="left")


def frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> pl.DataFrame:
    def valid(value: Any) -> Any:
        """A file's name need not be valid Unicode."""
        return value.encode(errors="backslashreplace").decode() if type(value) is str else value

    schema = {name: _TYPES.get(name, pl.String) for name in columns}
    return pl.DataFrame(
        [[valid(row[key]) for key in columns] for row in rows], schema, orient="row"
    )


def build(folder: Folder, results: Iterable[Stored], manifest: Manifest | None) -> Tables:
    """By formula, and then in the given order."""
    rows: list[dict[str, Any]] = []
    histories: list[list[Any]] = []
    experiments: dict[str, Settings] = {}
    for stored in sorted(results, key=lambda stored: stored.case.formula):
        formula, experiment, experiments[stored.case.experiment] = stored.case
        record = stored.preparation(folder)
        known = manifest.references_of(experiment).get(formula) if manifest else None
        row = summary_row(stored, record, known)
        factor = record.subject.log2_factor if record and record.subject and stored.history else 0
        histories += ([len(rows), *trial] for trial in stored.history)
        rows.append(row | measured(folder, stored, record, row) | {"log2_multiplier": factor})

    schema = {"index": pl.UInt32} | {name: _TYPES.get(name, pl.String) for name in HISTORY}
    owners = frame(rows, (*KEY, "log2_multiplier")).with_row_index()
    trials = (
        pl.DataFrame(histories, schema, orient="row")
        .join(owners, on="index", maintain_order="left")
        .with_columns(position=pl.int_range(1, pl.len() + 1).over("index"))
    )
    return from_rows(rows, trials, experiments)


def from_rows(
    rows: Sequence[Row], trials: pl.DataFrame, experiments: Mapping[str, Settings]
) -> Tables:
    return Tables(
        frame(rows, SUMMARY_COLUMNS),
        frame(rows, TIMING_COLUMNS),
        trials.select(TRIAL_COLUMNS),
        frame(find_disagreements(rows, experiments), DISAGREEMENT_COLUMNS),
        frame(scores.by_experiment(rows, experiments), scores.SCORE_COLUMNS),
        frame(scores.by_formula(rows, experiments), scores.FORMULA_COLUMNS),
    )


def mixed_revisions(summary: pl.DataFrame) -> list[str]:
    """A note for each experiment whose older results stand beside new ones."""
    revisions = summary.group_by("experiment", maintain_order=True).agg(
        pl.col("revision").unique().sort().cast(pl.String)
    )
    return [
        f"experiment {name} mixes revisions {' and '.join(own)}; see the column revision"
        for name, own in revisions.iter_rows()
        if own[1:]
    ]


def typed(summary: pl.DataFrame) -> pl.DataFrame:
    """The error is text until here, since it too can be beyond a float."""
    return summary.with_columns(pl.col("observed_error").cast(pl.Float64))


def as_text(table: pl.DataFrame) -> pl.DataFrame:
    """The cells of a .tsv file, with null for an empty one."""

    def cell(name: str) -> pl.Expr:
        if table.schema[name] == pl.Float64:  # as Python writes them, and so the user's config
            return pl.col(name).map_elements(repr, pl.String)
        text = pl.col(name).cast(pl.String).replace("", None)
        # A spreadsheet runs a cell that begins with a sign. With ./ before it, it is the same file.
        return text if name.endswith("_log10") else text.str.replace(r"^(\s*[=+@-])", "./$1")

    return table.select(map(cell, table.columns))


def read_text(folder: Folder, name: str) -> pl.DataFrame:
    return pl.read_csv(folder.read(name), separator="\t", infer_schema=False)


def write(folder: Folder, tables: Tables, has_ended: bool = True) -> None:
    """The summary comes last, since it says that the run has ended."""
    parquets = {
        paths.RESULTS_TABLE: typed(tables.summary),
        paths.TRIALS_TABLE: tables.trials,
        paths.TIMINGS_TABLE: tables.timings,
    }
    for name, table in parquets.items():
        table.write_parquet(stream := io.BytesIO())
        folder.write(name, stream.getvalue())
    folder.write(paths.SCORES_LATEX, latex.tabular(tables.scores.to_dicts()).encode())
    texts = {
        paths.SCORES: tables.scores,
        paths.BY_FORMULA_TABLE: tables.by_formula,
        paths.RUNS: tables.runs.select(*SUMMARY_COLUMNS, *MEASURED_COLUMNS),
        paths.DISAGREEMENTS: tables.disagreements,
    } | ({paths.SUMMARY: tables.summary} if has_ended else {})
    for name, table in texts.items():
        folder.write(name, as_text(table).write_csv(separator="\t").encode())
