"""Disagreements: an experiment's rows go in, and the statements that cannot both hold come out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from mccore.base.settings import Settings
from mccore.experiment.accuracy import (
    Row,
    Span,
    answer_of,
    is_weighted,
    likely_cause,
    reference_span,
    span_of,
)
from mccore.experiment.scores import grouped

_SIDE = ("experiment", "seed", "basis", "value", "bound")
DISAGREEMENT_COLUMNS = (
    "formula",
    "certain",
    *(f"{side}_{column}" for side in ("low", "high") for column in _SIDE),
    "likely_cause",
)


class Statement(NamedTuple):
    span: Span
    basis: str
    value: str | None
    row: Row  # empty for the reference

    @property
    def is_certain(self) -> bool:
        return self.basis in ("reference", "exact", "claimed exact")


def basis_of(row: Row) -> str:
    """The status, with the kind of claim if it is another program's."""
    return " ".join(filter(None, (row["status"], row["claimed"])))


def find_disagreements(
    rows: Iterable[Row], experiments: Mapping[str, Settings]
) -> list[dict[str, Any]]:
    """Each has a low side, which puts the count below all that its high side allows."""
    return [
        {"formula": formula, "certain": low.is_certain and high.is_certain}
        | _side("low", low, "upper")
        | _side("high", high, "lower")
        | {"likely_cause": _cause(low, high, experiments)}
        for formula, own in grouped(rows, "formula").items()
        for counters in comparable(own, experiments)
        for low, high in _conflicts(counters)
    ]


def comparable(
    rows: list[Row], experiments: Mapping[str, Settings]
) -> Iterator[list[list[Statement]]]:
    """One formula's statements, by the question that they answer and then by who made them."""
    questions: dict[object, dict[str, list[Statement]]] = defaultdict(lambda: defaultdict(list))
    references: dict[object, dict[Span, list[Statement]]] = defaultdict(dict)
    for row in rows:
        if span := span_of(row):
            settings = experiments[row["experiment"]]
            weighing = (settings.weights, settings.missing_weight) if is_weighted(row) else None
            question = settings.project, settings.assume, settings.evidence, weighing
            statement = Statement(span, basis_of(row), answer_of(row), row)
            questions[question][row["experiment"]].append(statement)
            if row["reference"]:
                known = Statement(reference_span(row), "reference", row["reference"], {})
                references[question][known.span] = [known]
    return ([*references[key].values(), *own.values()] for key, own in questions.items())


def _cause(low: Statement, high: Statement, experiments: Mapping[str, Settings]) -> str | None:
    if bool(low.row) == bool(high.row):
        return None
    row = low.row or high.row
    return likely_cause(row, experiments[row["experiment"]].ignore_weights)


def _conflicts(counters: list[list[Statement]]) -> Iterator[tuple[Statement, Statement]]:
    """Only the two seeds that lie furthest apart, so that many seeds make no long list."""
    lowest = [min(own, key=lambda statement: statement.span.high) for own in counters]
    highest = [max(own, key=lambda statement: statement.span.low) for own in counters]
    return ((a, b) for a, b in product(lowest, highest) if a.span.high < b.span.low)


def _side(side: str, statement: Statement, end: str) -> dict[str, Any]:
    row = statement.row
    cells = row.get("experiment"), row.get("seed"), statement.basis, statement.value, row.get(end)
    return {f"{side}_{column}": cell for column, cell in zip(_SIDE, cells, strict=True)}
