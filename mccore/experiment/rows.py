"""A stored result goes in, and its row of the tables comes out, as plain values by column."""

from __future__ import annotations

import math
from typing import Any

from mccore.base.result import Result
from mccore.base.trials import TICK
from mccore.engine.run import TIME_IS_UP
from mccore.experiment.accuracy import Row, observed_error, span_of, split_reference
from mccore.experiment.recording import refusal_of
from mccore.experiment.results import HISTORY, Stored
from mccore.methods.planning import OF_MODELS
from mccore.store.folder import Cost, Folder, PreparationRecord

_UNFINISHED = "unfinished"
_LAST = ("certified", "certified_lower", "certified_upper", "warnings")
SUMMARY_COLUMNS = (
    *("formula", "experiment"),
    *(field for field in Result._fields if field not in ("parameters", *_LAST)),
    *("claimed", "reference", "observed_error", "variables", "clauses", "support"),
    *("reference_log10", "claim_log10", *_LAST),
)
MEASURED_COLUMNS = ("outcome", "seconds", "megabytes", "solvers")  # these depend on the machine


def summary_row(
    stored: Stored, record: PreparationRecord | None, known: str | None
) -> dict[str, Any]:
    """`known` is the reference count."""
    result = stored.result
    reference, logarithm = split_reference(known) if known else (None, None)
    is_prepared = record and record.subject and not record.only_read
    row = result.as_dict() | {
        "formula": stored.case.formula,
        "experiment": stored.case.experiment,
        "warnings": "; ".join(result.warnings),
        "claimed": result.parameters.get("claimed") if result.status == "claimed" else None,
        "reference": reference,
        "reference_log10": logarithm,
        "claim_log10": result.parameters.get("log10"),
        "variables": record.variables if record else None,
        "clauses": record.clauses if record else None,
        "support": record.subject.support if record and record.subject and is_prepared else None,
    }
    return row | {"observed_error": observed_error(row)}


def measured(
    folder: Folder, stored: Stored, record: PreparationRecord | None, row: Row
) -> dict[str, Any]:
    if not record or refusal_of(stored.case, record):
        return dict.fromkeys(MEASURED_COLUMNS) | {
            "outcome": "refused" if stored.ended else _UNFINISHED
        }
    limit = stored.case.settings.time_limit or math.inf
    account = folder.account(stored.case.result_path) if record.subject else None
    cost = account or _cost_of_evidence(folder, stored, record)
    late = bool(record.subject) and max(record.seconds, cost.seconds) > limit + TICK
    stops = [record.stopped, *(trial[HISTORY.index("stopped")] for trial in stored.history)]
    outcome = outcome_of(row, next(filter(None, reversed(stops)), None), late)
    prepared_by = [f"python-sat {record.versions.get('python-sat')}"] * (not record.only_read)
    return {
        "outcome": outcome if stored.ended else _UNFINISHED,
        "seconds": round(cost.seconds, 6),
        "megabytes": cost.megabytes or None,
        "solvers": "; ".join(sorted({*prepared_by, *cost.versions})),
    }


def _cost_of_evidence(folder: Folder, stored: Stored, record: PreparationRecord) -> Cost:
    """For a result that has no account."""
    trials = [own for job in stored.jobs for own in folder.cells(job).values()]
    prepared = min(record.seconds, stored.case.settings.time_limit or math.inf)
    return Cost(
        prepared + sum(own.seconds for own in trials),
        max([record.megabytes, *(own.megabytes for own in trials)]),
        [version for own in trials for version in own.versions],
    )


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
