"""Scores: the rows of runs go in, and the figures that compare experiments come out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from statistics import fmean
from typing import Any, NamedTuple

from mccore.base.settings import Settings
from mccore.experiment.accuracy import Row, answer_of, misses_reference

SCORE_COLUMNS = (
    *("experiment", "task", "method", "time_limit", "formulas", "solved", "par2"),
    *("common_formulas", "common_solved", "common_par2", "runs", "runs_solved"),
    *("checked", "misses", "mean_error", "worst_error"),
)
FORMULA_COLUMNS = (
    *("formula", "experiment", "runs", "runs_solved", "outcome", "seconds", "par2"),
    *("median_answer", "least_answer", "greatest_answer", "median_lower", "median_upper"),
    *("reference", "misses", "worst_error"),
)


class Score(NamedTuple):
    outcomes: Counter[str]
    attempted: int  # the runs whose input was not refused
    seconds: float
    megabytes: float | None
    par2: float | None
    answers: int  # the runs that have an error against a reference
    mean_error: float | None
    worst_error: float | None
    checked: int  # the runs that claim something and have a reference
    misses: int


def par2(rows: Sequence[Row], limit: float | None) -> float | None:
    """The mean time, with twice the limit for an unsolved run. A refused input is no run."""
    times: list[Any] = [
        row["seconds"] if row["outcome"] == "solved" else limit and 2 * limit
        for row in rows
        if row["outcome"] != "refused"
    ]
    return round(fmean(times), 6) if times and None not in times else None


def score(rows: Sequence[Row], limit: float | None) -> Score:
    outcomes = Counter(row["outcome"] for row in rows)
    errors = [float(e) for row in rows if (e := row["observed_error"]) is not None]
    verdicts = [missed for missed in map(misses_reference, rows) if missed is not None]
    return Score(
        outcomes,
        attempted=len(rows) - outcomes["refused"],
        seconds=sum(row["seconds"] or 0 for row in rows),
        megabytes=max((row["megabytes"] for row in rows if row["megabytes"]), default=None),
        par2=par2(rows, limit),
        answers=len(errors),
        # Dividing first keeps a sum of huge errors within a float.
        mean_error=sum(error / len(errors) for error in errors) if errors else None,
        worst_error=max(errors, default=None),
        checked=len(verdicts),
        misses=sum(verdicts),
    )


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def median_runs(rows: Iterable[Row]) -> list[Row]:
    """Of one experiment: for each formula that it did not refuse, the seed of median time.

    An unsolved run is slower than all solved ones, and of two middle runs the slower is taken. So
    a formula is solved only if more than half of its seeds are.
    """

    def seconds(row: Row) -> float:
        return float(row["seconds"]) if row["outcome"] == "solved" else math.inf

    formulas = grouped((row for row in rows if row["outcome"] != "refused"), "formula")
    return [sorted(own, key=seconds)[len(own) // 2] for own in formulas.values()]


def by_experiment(
    rows: Sequence[Row], experiments: Mapping[str, Settings]
) -> Iterator[dict[str, Any]]:
    """The rows of scores.tsv. A formula is common if no experiment of the same task refused it."""
    groups = grouped(rows, "experiment")
    refusals = (row for row in rows if row["outcome"] == "refused")
    refused = {(experiments[row["experiment"]].task, row["formula"]) for row in refusals}
    for name, settings in experiments.items():
        own, found = groups.get(name, []), {"experiment": name, **settings._asdict()}
        common = [row for row in own if (settings.task, row["formula"]) not in refused]
        for prefix, runs in (("", own), ("common_", common)):
            outcomes = [row["outcome"] for row in median_runs(runs)]
            found[f"{prefix}formulas"] = len(outcomes)
            found[f"{prefix}solved"] = outcomes.count("solved")
            found[f"{prefix}par2"] = par2(runs, settings.time_limit)
        yield found | _over_runs(own, settings)


def by_formula(
    rows: Sequence[Row], experiments: Mapping[str, Settings]
) -> Iterator[dict[str, Any]]:
    """The rows of by_formula.tsv. Its medians describe the runs, and have no guarantee."""
    for formula, runs in grouped(rows, "formula").items():
        for name, own in grouped(runs, "experiment").items():
            [middle] = median_runs(own) or own[:1]
            answers: list[Any] = sorted(filter(None, map(answer_of, own)), key=Decimal) or [None]
            lowers = sorted((row["lower"] for row in own), key=lambda x: Decimal(x or 0))
            uppers = sorted((row["upper"] for row in own), key=lambda x: Decimal(x or "inf"))
            yield _over_runs(own, experiments[name]) | {
                "formula": formula,
                "experiment": name,
                **{key: middle[key] for key in ("outcome", "seconds", "reference")},
                "median_answer": answers[(len(answers) - 1) // 2],
                "least_answer": answers[0],
                "greatest_answer": answers[-1],
                "median_lower": lowers[(len(own) - 1) // 2],
                "median_upper": uppers[len(own) // 2],
            }


def _over_runs(rows: Sequence[Row], settings: Settings) -> dict[str, Any]:
    figures = score(rows, settings.time_limit)
    return figures._asdict() | {
        "runs": figures.attempted,
        "runs_solved": figures.outcomes["solved"],
    }
