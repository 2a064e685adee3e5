"""The geometry of the report's plots, which the template draws as SVG.

A report has two plots for each of hundreds of formulas, so they must cost next to nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]

WIDTH, HEIGHT = 460, 280
LEFT, RIGHT, TOP, BOTTOM = 68, 26, 12, 42


@dataclass(frozen=True)
class Mark:
    kind: Literal["line", "dots", "guide"]
    points: Sequence[Point]
    colour: int = 0
    title: str = ""


@dataclass(frozen=True)
class Axis:
    """`scale` says what a coordinate is: the value, its log2 or log10, or an integer."""

    label: str
    scale: Literal["linear", "log2", "log10", "integer"] = "linear"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    marks: list[Mark]  # in pixels


def plot(title: str, x: Axis, y: Axis, marks: Iterable[Mark]) -> Plot | None:
    """None if there is nothing to draw."""
    marks = [mark for mark in marks if mark.points]
    if all(mark.kind == "guide" for mark in marks):
        return None
    xs, ys = zip(*(point for mark in marks for point in mark.points), strict=True)
    to_x, x_ticks = _scale(x, xs, LEFT, WIDTH - RIGHT)
    to_y, y_ticks = _scale(y, ys, HEIGHT - BOTTOM, TOP)

    def placed(mark: Mark) -> Mark:
        pixels = dict.fromkeys((to_x(a), to_y(b)) for a, b in mark.points)
        return Mark(mark.kind, list(pixels), mark.colour, mark.title)

    return Plot(title, x.label, y.label, x_ticks, y_ticks, list(map(placed, marks)))


def diagonal(points: Iterable[Point]) -> Mark:
    values = [value for point in points for value in point]
    return Mark("guide", [(min(values),) * 2, (max(values),) * 2] if values else [])


def _scale(
    axis: Axis, values: Sequence[float], start: int, end: int
) -> tuple[Callable[[float], float], list[tuple[float, str]]]:
    margin = max(0.05 * (max(values) - min(values)), 0.02 if axis.scale == "linear" else 0.2)
    low, high = min(values) - margin, max(values) + margin

    def place(value: float) -> float:
        return round(start + (value - low) / (high - low) * (end - start), 1)

    rough = (high - low) / 6
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    if axis.scale == "integer" or (axis.scale != "linear" and high - low > 2):
        step = max(step, 1)
    ticks = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return place, [(place(tick), _tick_text(axis, tick)) for tick in ticks]


def _tick_text(axis: Axis, tick: float) -> str:
    if axis.scale == "log10":
        return f"{float(f'{10**tick:.2g}'):g}"
    if axis.scale == "log2":
        return f"{2**tick:.3g}" if abs(tick) < 9.9 else f"2^{tick:.7g}"
    return f"{tick:.6g}"
