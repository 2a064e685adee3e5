"""Plots for a paper: a plot goes in, and a PDF of about a column's width comes out."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from drawing import GREY, MEANINGS, Axis, Plot, Series, Style
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

# Publishers want every font embedded. This one comes with ReportLab.
_FONT = "Vera"
pdfmetrics.registerFont(TTFont(_FONT, "Vera.ttf"))
_SUBSCRIPTS = {chr(0x2080 + digit): str(digit) for digit in range(10)}  # which it lacks

# In points, 72 to the inch.
_WIDTH, _LEGEND_ROW, _MARKER = 252, 11, 2.2
_LEFT, _RIGHT, _BOTTOM, _TOP = 52, 240, 30, 180
_MOST_DOTS_ON_A_LINE = 50

# Each marker's strokes, around 0 and of radius 1, and whether they are filled.
_MARKERS: dict[Style, tuple[list[list[tuple[float, float]]], bool]] = {
    "claim": ([[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)]], False),
    "guess": ([[(-1.2, 0), (0, -1.2), (1.2, 0), (0, 1.2)]], False),
    "lower": ([[(-1, -0.9), (1, -0.9), (0, 1.1)]], True),
    "upper": ([[(-1, 0.9), (1, 0.9), (0, -1.1)]], True),
    "time-out": ([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]], False),
    "failed": ([[(-1.2, 0), (1.2, 0)], [(0, -1.2), (0, 1.2)]], False),
}


class Scale(NamedTuple):
    """Where an axis puts its values. `low` and `high` are logarithms if the axis is."""

    axis: Axis
    low: float
    high: float
    start: float
    end: float

    def place(self, value: float) -> float:
        value = math.log10(value) if self.axis.scale == "log" else value
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self) -> list[float]:
        width = self.high - self.low
        if self.axis.scale == "log":
            powers = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil(width / 7))
            found = [m * 10.0**power for power in powers for m in (1, 2, 5)[: 1 + 2 * (width < 2)]]
            return [tick for tick in found if self.low <= math.log10(tick) <= self.high]
        unit = 10.0 ** math.floor(math.log10(width / 6))
        step = next(m * unit for m in (1, 2, 5, 10) if m * unit >= width / 6)
        step = max(1, step) if self.axis.scale == "integer" else step
        return [n * step for n in range(math.ceil(self.low / step), int(self.high // step) + 1)]


def scale_of(axis: Axis, values: Sequence[float], start: float, end: float) -> Scale:
    low, high = min(values), max(values)
    if axis.scale == "log":
        low, high = math.log10(low), math.log10(high)
    # A narrower range may hold no tick.
    narrow = high - low < (1 if axis.scale != "linear" else 1e-9 * max(1, abs(high)))
    margin = 0.5 if narrow else (high - low) / 20
    return Scale(axis, low - margin, high + margin, start, end)


def as_pdf(plot: Plot | None) -> bytes:
    legend = _legend(plot) if plot else []
    # Two columns, unless a name is too long for that.
    columns = 2 if all(_width(name, 7) < _WIDTH / 2 - 30 for name, *_ in legend) else 1
    rows = math.ceil(len(legend) / columns)
    height = _TOP + 8 + _LEGEND_ROW * rows if plot else 36
    stream = io.BytesIO()
    # `invariant` leaves out the date, so the same plot gives the same bytes.
    canvas = Canvas(stream, (_WIDTH, height), invariant=True, initialFontName=_FONT)
    if plot:
        points = [point for series in plot.series for point in series.points]
        x = scale_of(plot.x, [point.x for point in points], _LEFT, _RIGHT)
        y = scale_of(plot.y, [point.y for point in points], _BOTTOM, _TOP)
        _draw_axes(canvas, x, y)
        for series in sorted(plot.series, key=lambda series: series.style != "guide"):
            _draw_series(canvas, series, [(x.place(p.x), y.place(p.y)) for p in series.points])
    else:
        _write(canvas, "No run has data for this plot.", _WIDTH / 2, 15, 0.5)
    for place, (name, style, colour) in enumerate(legend):
        left, level = 20 + _WIDTH / 2 * (place // rows), height - 8 - _LEGEND_ROW * (place % rows)
        ends = [(left - 6, level), (left + 6, level)] if style == "guide" else [(left, level)]
        _draw_series(canvas, Series(name, colour, style, ()), ends)
        _write(canvas, name, left + 10, level - 2.5, 0, size=7)
    canvas.save()
    return stream.getvalue()


def _legend(plot: Plot) -> list[tuple[str, Style, str]]:
    names: list[tuple[str, Style, str]] = [
        (one.name, "guide" if one.style == "guide" else "dot", one.colour) for one in plot.series
    ]
    names += [(MEANINGS[s.style], s.style, GREY) for s in plot.series if s.style in MEANINGS]
    return list(dict.fromkeys(names))


def _draw_axes(canvas: Canvas, x: Scale, y: Scale) -> None:
    canvas.setLineWidth(0.5)
    canvas.setStrokeColor("#e6e6e6")
    for tick in x.ticks():
        canvas.line(x.place(tick), _BOTTOM, x.place(tick), _TOP)
        _write(canvas, f"{tick:.10g}", x.place(tick), _BOTTOM - 11, 0.5, size=7)
    for tick in y.ticks():
        canvas.line(_LEFT, y.place(tick), _RIGHT, y.place(tick))
        _write(canvas, f"{tick:.10g}", _LEFT - 4, y.place(tick) - 2.5, 1, size=7)
    canvas.setStrokeColor("#000000")
    canvas.rect(_LEFT, _BOTTOM, _RIGHT - _LEFT, _TOP - _BOTTOM)
    _write(canvas, x.axis.label, (_LEFT + _RIGHT) / 2, 5, 0.5)
    canvas.saveState()
    canvas.rotate(90)
    _write(canvas, y.axis.label, (_BOTTOM + _TOP) / 2, -12, 0.5)
    canvas.restoreState()


def _draw_series(canvas: Canvas, series: Series, places: Sequence[tuple[float, float]]) -> None:
    style = series.style
    canvas.saveState()
    canvas.setStrokeColor(series.colour)
    canvas.setFillColor(series.colour, 0.7 if style == "dot" else 1)
    canvas.setLineWidth(1 if style == "line" else 0.7)
    if style in ("line", "guide"):
        canvas.setDash([3, 2] if style == "guide" else [])
        _draw_path(canvas, places, closed=False, filled=False)
        places = places[:: len(places) // _MOST_DOTS_ON_A_LINE + 1] if style == "line" else []
    for x, y in places:
        if style not in _MARKERS:
            canvas.circle(x, y, _MARKER if style == "dot" else 1.5, stroke=0, fill=1)
            continue
        strokes, filled = _MARKERS[style]
        for stroke in strokes:
            corners = [(x + _MARKER * right, y + _MARKER * up) for right, up in stroke]
            _draw_path(canvas, corners, len(stroke) > 2, filled)
    canvas.restoreState()


def _draw_path(
    canvas: Canvas, places: Sequence[tuple[float, float]], closed: bool, filled: bool
) -> None:
    path = canvas.beginPath()
    path.moveTo(*places[0])
    for place in places[1:]:
        path.lineTo(*place)
    if closed:
        path.close()
    canvas.drawPath(path, stroke=not filled, fill=filled)


def _width(text: str, size: float) -> float:
    return float(pdfmetrics.stringWidth(text.translate(str.maketrans(_SUBSCRIPTS)), _FONT, size))


def _write(canvas: Canvas, text: str, x: float, y: float, anchor: float, size: float = 8) -> None:
    """`anchor` is the share of the text that stands left of x."""
    line = canvas.beginText(x - anchor * _width(text, size), y)
    for is_low, letters in groupby(text, _SUBSCRIPTS.__contains__):
        line.setFont(_FONT, size * (0.7 if is_low else 1))
        line.setRise(-size / 4 * is_low)
        line.textOut("".join(_SUBSCRIPTS.get(letter, letter) for letter in letters))
    canvas.drawText(line)
