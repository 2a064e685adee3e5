"""The report's plots: runs go in, and the points to draw come out.

Counts can lie far outside a float's range, so they are plotted by their logarithms.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from drawing import COLOURS, GREY, Axis, Plot, Point, Series, Style, plot
from runs import grouped, short

from mccore.base.digits import log10
from mccore.base.settings import Settings
from mccore.experiment.accuracy import Row, answer_of, guess_of, is_weighted, span_of

Experiments = Mapping[str, Settings]
Mark = tuple[Row, Style, Point]

_SHORTEST_TIME = 0.001  # a logarithmic axis has no zero
_MOST_CELLS, _MOST_MARGINALS = 3000, 300
_BITS = math.log2(10)
_SECONDS = Axis("CPU seconds", "log")
_COUNT = Axis("log₁₀ count")
_REFERENCE = Axis("log₁₀ reference")


def colour_of(name: str, experiments: Experiments) -> str:
    return COLOURS[list(experiments).index(name) % len(COLOURS)]


def cactus(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    marks: list[Mark] = []
    for own in grouped((row for row in rows if row["outcome"] == "solved"), "experiment").values():
        for rank, row in enumerate(sorted(own, key=_seconds), 1):
            marks.append((row, "line", Point(rank, _seconds(row), _tip(row, _ending(row)))))
    right = max((point.x for *_, point in marks), default=0)
    guides = [_guide("time limit", (0, t), (right, t)) for t in _limits(experiments.values())]
    return plot(Axis("runs solved", "integer"), _SECONDS, _series(marks, experiments) + guides)


def scatter(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """Each experiment against the first, or the only one against the models that it listed."""
    rows = [row for row in rows if row["outcome"] != "refused"]
    slowest = max(map(_seconds, rows), default=0)

    def charged(row: Row) -> float:
        # A run that failed early must not look fast.
        limit = experiments[row["experiment"]].time_limit
        return _seconds(row) if row["outcome"] == "solved" else limit or 2 * slowest

    first, *others = experiments
    marks: list[Mark] = []
    if not others:
        for row in rows:
            point = Point(row["solutions"] + 1, charged(row), _tip(row, _ending(row)))
            marks.append((row, _marker(row), point))
        right = max((point.x for *_, point in marks), default=1)
        guides = [_guide("time limit", (1, t), (right, t)) for t in _limits(experiments.values())]
        return plot(
            Axis("models listed + 1", "log"), _SECONDS, _series(marks, experiments) + guides
        )
    bases = {(row["formula"], row["seed"]): row for row in rows if row["experiment"] == first}
    for row in rows:
        if row["experiment"] != first and (base := bases.get((row["formula"], row["seed"]))):
            tip = _tip(row, f"{_ending(row)}\n{first}: {_ending(base)}")
            marks.append((row, _marker(row, base), Point(charged(base), charged(row), tip)))
    least = min((min(point.x, point.y) for *_, point in marks), default=0)
    guides = [_diagonal("equal times", marks)]
    across, up = experiments[first].time_limit, _limits(experiments[name] for name in others)
    guides += [_guide("time limit", (least, t), (across or slowest, t)) for t in up]
    if across:
        guides.append(_guide("time limit", (across, least), (across, max(up, default=slowest))))
    x = Axis(f"CPU seconds of {first}", "log")
    y = Axis(f"CPU seconds of {others[0] if len(others) == 1 else 'the others'}", "log")
    return plot(x, y, _series(marks, experiments) + guides)


def errors(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """Only answers: estimates with a guarantee, and other programs' claims."""
    values = ((row, _answer_style(row), answer_of(row)) for row in rows)
    return _against_references(values, "answer", experiments)


def bounds(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """The runs without an answer, whose wide bounds would flatten the plot of errors."""
    values = ((row, *value) for row in rows if not answer_of(row) for value in _values(row))
    return _against_references(values, "value", experiments)


def _against_references(
    values: Iterable[tuple[Row, Style, str | None]], noun: str, experiments: Experiments
) -> Plot | None:
    marks: list[Mark] = []
    for row, style, text in values:
        if (value := _log(text)) is not None and (known := _log(row["reference"])) is not None:
            tip = _tip(row, f"{short(text)}, reference {short(row['reference'])}")
            marks.append((row, style, Point(known, round((value - known) * _BITS, 6), tip)))
    xs = [point.x for *_, point in marks]
    guide = _guide("reference", (min(xs, default=0) - 0.5, 0), (max(xs, default=0) + 0.5, 0))
    y = Axis(f"log₂ ({noun} / reference)")
    return plot(_REFERENCE, y, [*_series(marks, experiments), guide])


def cells(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """Expectations come from the reference count, or else from the run's own estimate."""
    found = [(row, *cell) for row in rows for cell in _complete_cells(row)]
    marks: list[Mark] = []
    for row, expected, trial in found[:: len(found) // _MOST_CELLS + 1]:
        tip = _tip(row, f"{trial['count']} models under {trial['level']} XORs")
        size = round(math.log2(max(trial["count"], 0.5)), 4)
        marks.append((row, "dot", Point(round(expected, 4), size, tip)))
    x, y = Axis("log₂ expected models"), Axis("log₂ models (none is drawn at -1)")
    return plot(x, y, [*_series(marks, experiments), _diagonal("expectation", marks)])


def _complete_cells(row: Row) -> Iterator[tuple[float, Row]]:
    """Each with the log2 of its expected size. A weighted count says nothing about that."""
    known = _log(row["reference"] or answer_of(row))
    if known is None or is_weighted(row):
        return
    for trial in row["cells"]:
        kind, _, copies = trial["variant"].partition("-")
        # Other variants, such as one part of the formula, have another count than the whole.
        if kind not in ("plain", "padded", "copies") or not trial["level"] or trial["stopped"]:
            continue
        # Below a tiny cutoff, only the cells that happen to be small are complete.
        if trial["count"] != trial["cutoff"] and not 0 < trial["cutoff"] <= 4:
            bits = (known * _BITS - trial["log2_multiplier"]) * int(copies or 1)
            yield bits + (kind == "padded") - trial["level"], trial


def intervals(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """One formula's runs, side by side."""
    marks: list[Mark] = []
    for place, row in enumerate(rows):
        points = {
            style: Point(place, value, short(text))
            for style, text in _values(row)
            if (value := _log(text)) is not None
        }
        if row["status"] == "exact":
            points = {style: point for style, point in points.items() if style == "dot"}
        if "lower" in points and "upper" in points:
            marks += [(row, "bars", Point(place, points[end].y)) for end in ("lower", "upper")]
        marks += [(row, style, point) for style, point in points.items()]
    known = _log(rows[0]["reference"])
    guides = [] if known is None else [_guide("reference", (-0.5, known), (len(rows) - 0.5, known))]
    seeds = len({row["seed"] for row in rows}) > 1
    names = [
        row["experiment"]
        + f", {row['seed']}" * seeds
        + f" ({row['outcome']})" * (row["outcome"] != "solved")
        for row in rows
    ]
    return plot(Axis("", names=names), _COUNT, _series(marks, experiments) + guides)


def narrowing(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """One formula's bounds after each trial."""
    series = [
        Series(
            row["experiment"],
            colour_of(row["experiment"], experiments),
            "line",
            [Point(trial["position"], round(trial[end] / _BITS, 4)) for trial in row["intervals"]],
        )
        for row in rows
        if len(row["intervals"]) > 1
        for end in ("log2_lower", "log2_upper")
    ]
    return plot(Axis("trial", "integer"), _COUNT, series)


def marginals(rows: Sequence[Row], experiments: Experiments) -> Plot | None:
    """One formula's variables, from the likeliest down. Of many, evenly spaced ones are drawn."""
    rows = list({row["experiment"]: row for row in reversed(rows) if row["marginals"]}.values())
    first = sorted(rows[-1]["marginals"], key=lambda own: -own.probability) if rows else []
    shown = first[:: len(first) // _MOST_MARGINALS + 1]
    ranks = {own.variable: rank for rank, own in enumerate(shown)}
    marks: list[Mark] = []
    for shift, row in enumerate(reversed(rows)):
        for v, name, chance, lower, upper in row["marginals"]:
            if v in ranks:
                x = round(ranks[v] + 0.5 * (shift + 0.5) / len(rows) - 0.25, 3)
                tip = _tip(row, f"{v} {name or ''}\n{chance:.4g} in [{lower:.4g}, {upper:.4g}]")
                marks.append((row, "dot", Point(x, round(chance, 6), tip)))
                marks += [
                    (row, "bars", Point(x, round(y, 6))) for y in (lower, upper) if lower < upper
                ]
    names = [(own.name or str(own.variable))[:24] for own in shown] if len(first) <= 40 else []
    x_axis = Axis("" if names else "variables, from the likeliest down", "integer", names)
    return plot(x_axis, Axis("probability"), _series(marks, experiments))


def _values(row: Row) -> list[tuple[Style, str | None]]:
    lower, upper = (row["lower"], row["upper"]) if span_of(row) else (None, None)
    answer = _answer_style(row), answer_of(row)
    return [("lower", lower), ("upper", upper), answer, ("guess", guess_of(row))]


def _answer_style(row: Row) -> Style:
    return "claim" if row["status"] == "claimed" else "dot"


def _marker(*rows: Row) -> Style:
    outcomes = {row["outcome"] for row in rows}
    return "dot" if outcomes == {"solved"} else "time-out" if "time-out" in outcomes else "failed"


def _log(count: str | None) -> float | None:
    """None for no count, and for 0."""
    return round(log10(Decimal(count)), 8) if count and Decimal(count) else None


def _seconds(row: Row) -> float:
    return float(max(row["seconds"], _SHORTEST_TIME))


def _limits(settings: Iterable[Settings]) -> list[float]:
    return sorted({one.time_limit for one in settings if one.time_limit})


def _ending(row: Row) -> str:
    return f"{row['outcome']} after {row['seconds']:.3g} s"


def _tip(row: Row, text: str) -> str:
    return f"{row['formula']}, seed {row['seed']}\n{row['experiment']}: {text}"


def _guide(name: str, *ends: tuple[float, float]) -> Series:
    return Series(name, GREY, "guide", [Point(x, y) for x, y in ends])


def _diagonal(name: str, marks: Sequence[Mark]) -> Series:
    values = [value for *_, point in marks for value in (point.x, point.y)]
    return _guide(name, *((end, end) for end in (min(values, default=0), max(values, default=0))))


def _series(marks: Iterable[Mark], experiments: Experiments) -> list[Series]:
    points = defaultdict(list)
    for row, style, point in marks:
        points[row["experiment"], style].append(point)
    order = list(experiments)
    return [
        Series(name, colour_of(name, experiments), style, points[name, style])
        for name, style in sorted(points, key=lambda key: order.index(key[0]))
    ]


# By the name of each one's file.
OVERVIEW = {
    "cactus": cactus,
    "scatter": scatter,
    "errors": errors,
    "bounds": bounds,
    "cells": cells,
}
