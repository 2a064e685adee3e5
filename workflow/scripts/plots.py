"""The report's plots: runs go in, and the points to draw come out.

Counts can lie far outside a float's range, so they are plotted by their logarithms.
Labels have no subscripts, which the PDFs' font lacks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Literal, NamedTuple

from runs import short

from mccore.base.digits import log10
from mccore.base.settings import Settings
from mccore.experiment.accuracy import Row, answer_of, guess_of, is_weighted, span_of
from mccore.experiment.scores import grouped, median_runs

Experiments = Mapping[str, Settings]
# The first three join their points, and all but a guide and bars put a marker on them.
Style = Literal[
    "guide", "line", "bars", "dot", "claim", "guess", "lower", "upper", "time-out", "failed"
]
# Each has a space, so that no experiment can have its name.
Guide = Literal["time limit", "equal times", "known count", "expected size"]


class Point(NamedTuple):
    name: str  # an experiment, or what a guide marks
    style: Style
    x: float
    y: float
    tip: str = ""  # plain text, shown under the pointer
    line: int | str = 0  # tells apart the lines of one name


class Axis(NamedTuple):
    label: str
    scale: Literal["linear", "log", "integer", "names"] = "linear"
    names: Sequence[str] = ()  # if given, these stand at 0, 1, 2 and so on


class Plot(NamedTuple):
    x: Axis
    y: Axis
    points: Sequence[Point]


_SHORTEST_TIME = 0.001  # a logarithmic axis has no zero
_MOST_CELLS, _MOST_MARGINALS = 3000, 300
_BITS = math.log2(10)
_SECONDS = Axis("CPU seconds", "log")
_COUNT = Axis("log10 count")


def _of_one_task(rows: Sequence[Row], experiments: Experiments) -> tuple[list[Row], Experiments]:
    """The times of different tasks do not compare. Counts are shown, or else the first task."""
    task = min((own.task for own in experiments.values()), key="count".__ne__)
    kept = {name: own for name, own in experiments.items() if own.task == task}
    return [row for row in rows if row["experiment"] in kept and row["outcome"] != "refused"], kept


def cactus(rows: Sequence[Row], experiments: Experiments) -> Plot:
    """Each formula by its median seed."""
    rows, experiments = _of_one_task(rows, experiments)
    points: list[Point] = []
    for own in grouped(rows, "experiment").values():
        solved = sorted(
            (row for row in median_runs(own) if row["outcome"] == "solved"), key=_seconds
        )
        points += (
            _point(row, "line", x, _seconds(row), _ending(row)) for x, row in enumerate(solved, 1)
        )
    guides = _time_limits(experiments.values(), 0, max((point.x for point in points), default=0))
    return _plot(Axis("formulas solved", "integer"), _SECONDS, points, guides)


def scatter(rows: Sequence[Row], experiments: Experiments) -> Plot:
    """Each experiment against the first, or the only one against the models that it listed."""
    rows, experiments = _of_one_task(rows, experiments)
    slowest = max(map(_seconds, rows), default=0)

    def charged(row: Row) -> float:
        # A run that failed early must not look fast.
        limit = experiments[row["experiment"]].time_limit
        return _seconds(row) if row["outcome"] == "solved" else limit or 2 * slowest

    first, *others = experiments
    if not others:
        points = [_point(r, _marker(r), r["solutions"] + 1, charged(r), _ending(r)) for r in rows]
        guides = _time_limits(experiments.values(), 1, max((p.x for p in points), default=1))
        return _plot(Axis("models listed + 1", "log"), _SECONDS, points, guides)
    bases = {(row["formula"], row["seed"]): row for row in rows if row["experiment"] == first}
    points = []
    for row in rows:
        if row["experiment"] != first and (base := bases.get((row["formula"], row["seed"]))):
            tip = f"{_ending(row)}\n{first}: {_ending(base)}"
            points.append(_point(row, _marker(row, base), charged(base), charged(row), tip))
    least = min((min(point.x, point.y) for point in points), default=0)
    across = experiments[first].time_limit
    guides = _time_limits((experiments[name] for name in others), least, across or slowest)
    if across:
        top = max((point.y for point in guides), default=slowest)
        guides += _guide("time limit", (across, least), (across, top))
    x = Axis(f"CPU seconds of {first}", "log")
    y = Axis(f"CPU seconds of {others[0] if len(others) == 1 else 'the others'}", "log")
    return _plot(x, y, points, guides + _diagonal("equal times", points))


def errors(rows: Sequence[Row], experiments: Experiments) -> Plot:
    """Only answers: estimates with a guarantee, and other programs' claims."""
    values = ((row, _answer_style(row), answer_of(row)) for row in rows)
    return _against_references(values, "answer")


def bounds(rows: Sequence[Row], experiments: Experiments) -> Plot:
    """The runs without an answer, whose wide bounds would flatten the plot of errors."""
    values = ((row, *value) for row in rows if not answer_of(row) for value in _values(row))
    return _against_references(values, "value")


def _against_references(values: Iterable[tuple[Row, Style, str | None]], noun: str) -> Plot:
    points = []
    for row, style, text in values:
        if (value := _log(text)) is not None and (known := _log(row["reference"])) is not None:
            tip = f"{short(text)}, reference {short(row['reference'])}"
            points.append(_point(row, style, known, round((value - known) * _BITS, 6), tip))
    xs = [point.x for point in points]
    guide = _guide("known count", (min(xs, default=0) - 0.5, 0), (max(xs, default=0) + 0.5, 0))
    return _plot(Axis("log10 reference"), Axis(f"log2 ({noun} / reference)"), points, guide)


def cells(rows: Sequence[Row], experiments: Experiments) -> Plot:
    """Expectations come from the reference count, or else from the run's own estimate."""
    found = [
        (row, *cell) for row in _of_one_task(rows, experiments)[0] for cell in _complete_cells(row)
    ]
    points = []
    for row, expected, trial in found[:: len(found) // _MOST_CELLS + 1]:
        tip = f"{trial['count']} models under {trial['level']} XORs"
        size = round(math.log2(max(trial["count"], 0.5)), 4)
        points.append(_point(row, "dot", round(expected, 4), size, tip))
    x, y = Axis("log2 expected models"), Axis("log2 models (none is drawn at -1)")
    return _plot(x, y, points, _diagonal("expected size", points))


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


def intervals(rows: Sequence[Row]) -> Plot:
    """One formula's runs, side by side."""
    points = []
    for place, row in enumerate(rows):
        own = [
            Point(row["experiment"], style, place, value, short(text))
            for style, text in _values(row)
            if (value := _log(text)) is not None and (style == "dot" or row["status"] != "exact")
        ]
        ends = [point.y for point in own if point.style in ("lower", "upper")]
        points += own + (_bar(row, place, *ends) if len(ends) == 2 else [])
    known = _log(rows[0]["reference"])
    guide = [] if known is None else _guide("known count", (-0.5, known), (len(rows) - 0.5, known))
    seeds = len({row["seed"] for row in rows}) > 1
    names = [
        row["experiment"]
        + f", {row['seed']}" * seeds
        + f" ({row['outcome']})" * (row["outcome"] != "solved")
        for row in rows
    ]
    return _plot(Axis("", "names", names), _COUNT, points, guide)


def narrowing(rows: Sequence[Row]) -> Plot:
    """One formula's bounds after each trial."""
    long_runs = [row for row in rows if len(row["intervals"]) > 1]
    points = [
        Point(row["experiment"], "line", trial["position"], round(trial[end] / _BITS, 4), line=line)
        for line, (row, end) in enumerate(product(long_runs, ("log2_lower", "log2_upper")))
        for trial in row["intervals"]
    ]
    return Plot(Axis("trial", "integer"), _COUNT, points)


def marginals(rows: Sequence[Row]) -> Plot:
    """One formula's variables, from the likeliest down. Of many, evenly spaced ones are drawn."""
    rows = list({row["experiment"]: row for row in reversed(rows) if row["marginals"]}.values())
    first = sorted(rows[-1]["marginals"], key=lambda own: -own.probability) if rows else []
    shown = first[:: len(first) // _MOST_MARGINALS + 1]
    ranks = {own.variable: rank for rank, own in enumerate(shown)}
    points = []
    for shift, row in enumerate(reversed(rows)):
        for v, name, chance, lower, upper in row["marginals"]:
            if v in ranks:
                x = round(ranks[v] + 0.5 * (shift + 0.5) / len(rows) - 0.25, 3)
                tip = f"{v} {name or ''}\n{chance:.4g} in [{lower:.4g}, {upper:.4g}]"
                points.append(_point(row, "dot", x, round(chance, 6), tip))
                points += _bar(row, x, round(lower, 6), round(upper, 6)) if lower < upper else []
    names = [(own.name or str(own.variable))[:24] for own in shown] if len(first) <= 40 else []
    x_axis = Axis("variables, from the likeliest down", "names", names)
    return Plot(x_axis, Axis("probability"), points)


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
    return float(max(row["seconds"] or 0, _SHORTEST_TIME))


def _ending(row: Row) -> str:
    return f"{row['outcome']} after {row['seconds'] or 0:.3g} s"


def _point(row: Row, style: Style, x: float, y: float, text: str) -> Point:
    tip = f"{row['formula']}, seed {row['seed']}\n{row['experiment']}: {text}"
    return Point(row["experiment"], style, x, y, tip)


def _bar(row: Row, x: float, *ends: float) -> list[Point]:
    return [Point(row["experiment"], "bars", x, y, line=str(x)) for y in ends]


def _guide(name: Guide, *ends: tuple[float, float]) -> list[Point]:
    return [Point(name, "guide", x, y, line=str(ends)) for x, y in ends]


def _time_limits(settings: Iterable[Settings], left: float, right: float) -> list[Point]:
    limits = sorted({one.time_limit for one in settings if one.time_limit})
    return [end for limit in limits for end in _guide("time limit", (left, limit), (right, limit))]


def _diagonal(name: Guide, points: Sequence[Point]) -> list[Point]:
    values = [value for point in points for value in (point.x, point.y)]
    return _guide(name, *((end, end) for end in (min(values, default=0), max(values, default=0))))


def _plot(x: Axis, y: Axis, points: list[Point], guides: list[Point]) -> Plot:
    """Guides alone are not worth drawing."""
    return Plot(x, y, points + guides if points else [])


# By the name of each one's file.
OVERVIEW = {plot.__name__: plot for plot in (cactus, scatter, errors, bounds, cells)}
