"""Rows: stored results go in, and one flat row for each result and each trial comes out.

The tables and the report are made from these rows, and `verify` works them out again.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from mccore.base.digits import log10
from mccore.base.questions import Cell, ExactCell
from mccore.base.result import Result
from mccore.base.trials import TICK, Outcome
from mccore.engine.run import TIME_IS_UP, Request, Run
from mccore.experiment.accuracy import Row, observed_error, span_of, split_reference
from mccore.experiment.manifest import Manifest, load_manifest
from mccore.experiment.results import Task, cost_of, follow, preparation_of, refusal_of, task_of
from mccore.methods.planning import OF_MODELS
from mccore.oracles.kinds import store_question
from mccore.store import paths
from mccore.store.folder import Cost, Folder, PreparationRecord

_EVERY_INTERVAL_UP_TO = 200  # trials; after that only some are worked out
_BITS = math.log2(10)

_CERTIFIED = ("certified", "certified_lower", "certified_upper")
SUMMARY_COLUMNS = (
    *("formula", "experiment"),
    *(field for field in Result._fields if field not in ("parameters", *_CERTIFIED)),
    *("claimed", "reference", "observed_error", "variables", "clauses", "support"),
    *("reference_log10", "claim_log10", *_CERTIFIED),
)
MEASURED_COLUMNS = ("outcome", "seconds", "megabytes", "solvers")  # these depend on the machine


def collect_rows(folder: Folder, results: Iterable[str]) -> dict[str, Any]:
    manifest = load_manifest(folder.read(paths.MANIFEST), paths.MANIFEST)
    rows, trials = [], []
    for name in results:
        document = folder.document(name)
        task, record = task_of(document), preparation_of(folder, document)
        own: list[dict[str, Any]] = []
        run = follow(folder, task, document, _recorder(task, own))[1]
        row = summary_row(document, record, manifest)
        cost = _cost(folder, document, record, run) if run and record else None
        rows.append(row | _measured(row, task, record, cost, own))
        trials += own
    return {"results": rows, "trials": trials}


def summary_row(
    document: Mapping[str, Any], record: PreparationRecord | None, manifest: Manifest
) -> dict[str, Any]:
    """A stored result by column. Fields that are newer than the result have their defaults."""
    row: dict[str, Any] = Result._field_defaults | document["result"]
    known = manifest.references_of(document["experiment"]).get(document["formula"])
    reference, logarithm = split_reference(known) if known else (None, None)
    row |= {
        "formula": document["formula"],
        "experiment": document["experiment"],
        "claimed": row["parameters"].get("claimed") if row["status"] == "claimed" else None,
        "reference": reference,
        "reference_log10": logarithm,
        "claim_log10": row["parameters"].get("log10"),
        "variables": record.variables if record else None,
        "clauses": record.clauses if record else None,
        "support": _support(record) if record else None,
    }
    return row | {"observed_error": observed_error(row)}


def _support(record: PreparationRecord) -> int | None:
    """Revision 0 only reads the input, for another counter, and prepares nothing."""
    prepared = record.reading.get("preparation_revision") != 0
    return record.subject.support if record.subject and prepared else None


def _cost(folder: Folder, document: Mapping[str, Any], record: PreparationRecord, run: Run) -> Cost:
    """Releases before 0.3 kept no account, so for their results the evidence is charged."""
    has_account = "account" in document["evidence"]
    stored = folder.account(task_of(document).result_path) if has_account else None
    return stored or cost_of(run, record)


def _measured(
    row: Row, task: Task, record: PreparationRecord | None, cost: Cost | None, trials: Sequence[Row]
) -> dict[str, Any]:
    if not record or refusal_of(task, record):
        return dict.fromkeys(MEASURED_COLUMNS) | {"outcome": "refused"}
    limit = task.settings.time_limit or math.inf
    cost = cost or Cost(min(record.seconds, limit), record.megabytes)
    late = bool(record.subject) and max(record.seconds, cost.seconds) > limit + TICK
    stops = [record.stopped, *(trial["stopped"] for trial in trials)]
    prepared_by = [f"python-sat {record.versions.get('python-sat')}"] * (not record.only_read)
    return {
        "outcome": outcome_of(row, next(filter(None, reversed(stops)), None), late),
        "seconds": round(cost.seconds, 6),
        "megabytes": cost.megabytes or None,
        "solvers": "; ".join(sorted({*prepared_by, *cost.versions})),
    }


def outcome_of(row: Row, last_stop: str | None, late: bool = False) -> str:
    """How a run on an accepted input ended. `last_stop` is the last limit that its work met."""
    if row["error"]:
        return "crashed"
    if late:
        return "time-out"
    if row["finished"] and (span_of(row) or row["status"] in OF_MODELS):
        return "solved"
    if row["limited"] and not row["finished"]:
        out_of_memory = last_stop == "memory" and not row["reason"].startswith(TIME_IS_UP)
        return "memory-out" if out_of_memory else "time-out"
    return "no answer"


def _recorder(task: Task, rows: list[dict[str, Any]]) -> Callable[[Run, Request, Outcome], None]:
    def record(run: Run, request: Request, outcome: Outcome) -> None:
        trial = request.need.trial
        noted = run.trials <= _EVERY_INTERVAL_UP_TO or run.trials % 100 == 0 or not run.race
        result = run.result() if noted else None
        single = isinstance(trial.question, Cell | ExactCell)
        rows.append(
            {
                "formula": task.formula,
                "experiment": task.experiment,
                "seed": task.settings.seed,
                "position": run.trials,
                "stream": trial.stream,
                "number": trial.number,
                "query": trial.question.kind,
                "hash": str(trial.family),
                "variant": trial.variant,
                "level": trial.rows,
                "cutoff": store_question(trial.question).cutoff,
                "count": outcome.models if single and outcome.models < 1 << 63 else None,
                "solutions": len(outcome.witnesses),
                "stopped": outcome.stopped,
                "log2_multiplier": math.log2(run.subject.multiplier)
                - math.log2(run.subject.divisor),
                "log2_lower": log10(result.lower) * _BITS if result and result.lower else None,
                "log2_upper": log10(result.upper) * _BITS if result and result.upper else None,
            }
        )

    return record


def as_text(name: str) -> str:
    """Valid Unicode for any file name."""
    return name.encode(errors="backslashreplace").decode()


def spreadsheet_safe(text: str) -> str:
    """A path that a spreadsheet would take for a formula, as another path to the same file."""
    return os.path.join(".", text) if text.lstrip()[:1] in tuple("=+-@") else text


def summary_cells(row: Row, columns: Iterable[str] = SUMMARY_COLUMNS) -> list[str | None]:
    """A result as the cells of summary.tsv, with None for an empty one."""

    def cell(column: str) -> str | None:
        if (value := row[column]) is None or value == "":
            return None
        if isinstance(value, bool) or column.endswith("_log10"):  # a minus sign is harmless there
            return str(value).lower()
        return spreadsheet_safe(as_text(str(value)))

    return list(map(cell, columns))
