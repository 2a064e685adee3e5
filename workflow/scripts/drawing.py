"""What a plot is made of. plots.py fills these in, and chart.js and paper.py draw them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

# Okabe and Ito's colours, which colour-blind readers can tell apart, with purple for yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#222222")
GREY = "#666666"

Style = Literal[
    "line",  # joined points, each with a dot
    "bars",  # a stroke between each two points
    "guide",
    "dot",
    "claim",
    "guess",
    "lower",
    "upper",
    "time-out",
    "failed",
]
# How the legend explains a marker. Colours are explained by the experiments' names.
MEANINGS: dict[Style, str] = {
    "claim": "another program's claim",
    "guess": "heuristic, no guarantee",
    "lower": "lower bound",
    "upper": "upper bound",
    "time-out": "time-out",
    "failed": "unsolved otherwise",
}


class Point(NamedTuple):
    x: float
    y: float
    tip: str = ""  # plain text, shown under the pointer


class Series(NamedTuple):
    name: str  # an experiment, or what a guide marks
    colour: str
    style: Style
    points: Sequence[Point]


class Axis(NamedTuple):
    label: str
    scale: Literal["linear", "log", "integer"] = "linear"
    names: Sequence[str] = ()  # if given, these stand at 0, 1, 2 and so on


class Plot(NamedTuple):
    x: Axis
    y: Axis
    series: Sequence[Series]


def plot(x: Axis, y: Axis, series: Sequence[Series]) -> Plot | None:
    """None if there is nothing to draw."""
    series = [one for one in series if one.points]
    return Plot(x, y, series) if any(one.style != "guide" for one in series) else None
