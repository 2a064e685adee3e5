"""Drawing: a plot goes in, and a Vega-Lite chart for the page or for a PDF comes out.

A chart is a specification, which all plots of one kind share, joined with one plot's `contents`.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from itertools import cycle
from pathlib import Path
from typing import Any, get_args

import quickjs
import vl_convert
from plots import Axis, Experiments, Guide, Plot, Point

from mccore.store import files

Json = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart, with purple for yellow.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#222222")
_DASHES = "M-1.5 0H-.3M.3 0H1.5"  # a guide, in the legend
_MOST_DOTS = 10  # on one line, which more would hide
# Each experiment's line has a marker and dashes of its own, so that it reads in black and white.
_CURVES = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right"]
_STROKES = [[1, 0], [5, 2], [1.5, 1.5], [6, 2, 1.5, 2]]
# Each marker's shape and meaning. A hollow one is separate strokes, which enclose nothing to fill.
_MARKERS = {
    "dot": ["circle", ""],
    "line": ["circle", ""],
    "claim": ["M-1-1H1M1-1V1M1 1H-1M-1 1V-1", "another program's claim"],
    "guess": ["M-1.3 0L0-1.3M0-1.3L1.3 0M1.3 0L0 1.3M0 1.3L-1.3 0", "heuristic, no guarantee"],
    "lower": ["triangle-up", "lower bound"],
    "upper": ["triangle-down", "upper bound"],
    "time-out": ["M-1-1L1 1M-1 1L1-1", "time-out"],
    "failed": ["M-1.3 0H1.3M0-1.3V1.3", "unsolved otherwise"],
}
_MEANING = f"({_MARKERS}[datum.style] || ['', ''])[1]"  # of a point, as an expression


def _libraries() -> str:
    """Vega as one script. Making it takes most of a second, so it is kept."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = os.environ.get("MCCORE_CACHE") or f"{home}/mccore"
    kept = Path(folder, f"vl-convert-{version('vl-convert-python')}.js")
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    script = vl_convert.javascript_bundle("globalThis.vegaEmbed = vegaEmbed")
    with suppress(OSError):
        if kept.parts[0] != "~":  # as it stays for a user without a home
            files.write(str(kept), script.encode())
    return script


LIBRARIES = _libraries()
_ENGINE = quickjs.Context()  # vl-convert's own, V8, would reserve 64 GiB of address space
_ENGINE.add_callable("widthOf", lambda svg: int.from_bytes(vl_convert.svg_to_png(svg)[16:20]))
_ENGINE.eval(Path(__file__).with_name("headless.js").read_text(encoding="utf-8"))
_ENGINE.module(LIBRARIES)


def colours(experiments: Experiments) -> dict[str, str]:
    return dict(zip(experiments, cycle(_COLOURS)))


def contents(plot: Plot, experiments: Experiments) -> Json:
    """The points, the names along the x axis, and the legend's labels and shapes."""
    names = {point.name for point in plot.points if point.style != "guide"}
    has_curves = any(point.style == "line" for point in plot.points)
    shapes = zip(experiments, cycle(_CURVES if has_curves else ["circle"]))
    legend = {name: shape for name, shape in shapes if name in names}
    for style, name in sorted({(point.style, point.name) for point in plot.points}):
        shape, label = (_DASHES, name) if style == "guide" else _MARKERS.get(style, ("", ""))
        legend.setdefault(label, shape)
    legend.pop("", None)  # plain dots and lines need no explaining
    values = {"legend": list(legend.items()), "ticks": plot.x.names, "hidden": []}
    params = [{"name": name, "value": value} for name, value in values.items()]
    return {"datasets": {"points": plot.points}, "params": params}


def for_page(plot: Plot, experiments: Experiments) -> Json:
    """A specification with one more layer, whose unseen discs are easier to point at."""
    tip = "(datum.tip || datum.name + ': ' + datum.x + ', ' + datum.y)"
    tooltip = {"expr": f"trim({tip} + '\\n' + {_MEANING})"}
    discs = _layer(_MARKERS, {"type": "circle", "size": 200, "opacity": 0, "tooltip": tooltip})
    # The wheel alone must go on scrolling the page.
    zoom = {"type": "interval", "zoom": "wheel![event.ctrlKey || event.metaKey]"}
    discs["params"] = [{"name": "zoom", "select": zoom, "bind": "scales"}]
    chart = _specification(plot, experiments, font_size=12, width=520)
    return chart | {"layer": [*chart["layer"], discs], "width": "container"}


def as_pdf(plot: Plot, experiments: Experiments) -> bytes:
    chart = _specification(plot, experiments, font_size=7, width=252)  # 3.5 inches
    if not plot.points:
        note = {"type": "text", "fontSize": 8, "text": "No run has data for this plot."}
        chart |= {"data": {"values": [{}]}, "encoding": {}, "layer": [{"mark": note}], "height": 30}
    return vl_convert.svg_to_pdf(as_svg(chart | contents(plot, experiments)))


def as_svg(chart: Json) -> str:
    _ENGINE.eval(f"result = null; draw({json.dumps(chart)})")
    while _ENGINE.execute_pending_job():
        pass
    return str(_ENGINE.eval("result()"))


def _specification(plot: Plot, experiments: Experiments, font_size: int, width: int) -> Json:
    # Points come as arrays, which keeps the page of a large experiment small.
    fields = [{"calculate": f"datum[{n}]", "as": name} for n, name in enumerate(Point._fields)]
    shown = f"indexof(hidden, datum.name) < 0 && indexof(hidden, {_MEANING}) < 0"
    text = {"labelFontSize": font_size, "labelLimit": 0}
    title = {"titleFontSize": font_size + 1, "titleFontWeight": "normal"}  # the font has no bold
    columns = max(1, width // (font_size * max(15, *map(len, experiments))))
    return {
        "data": {"name": "points"},
        "transform": [*fields, {"filter": shown}],
        "encoding": {"x": _axis("x", plot.x), "y": _axis("y", plot.y)},
        "layer": _layers(experiments),
        "width": width,
        "height": 0.6 * width,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "config": {
            # vl-convert brings this font with it, so a PDF needs none from the machine.
            "font": "Liberation Sans, Arial, sans-serif",
            "mark": {"clip": True, "aria": False, "opacity": 1, "fillOpacity": 0.7},
            "line": {"strokeWidth": font_size / 8},
            "point": {"strokeWidth": font_size / 11, "size": font_size**2 / 3},
            "scale": {"continuousPadding": font_size, "zero": False},
            "axis": text | title | {"tickCount": 6, "gridColor": "#eee", "format": ".12~g"},
            "legend": text | {"columns": columns, "symbolSize": font_size**2 / 2},
        },
    }


def _axis(field: str, axis: Axis) -> Json:
    scale: Json = {"type": "log" if axis.scale == "log" else "linear", "nice": False}
    ticks: Json = {"title": axis.label, "tickMinStep": int(axis.scale in ("integer", "names"))}
    if axis.scale == "names":
        scale |= {"domainMin": -0.5, "domainMax": {"expr": "ticks[0] ? length(ticks) - 0.5 : null"}}
        ticks["values"] = {"expr": "ticks[0] ? sequence(length(ticks)) : null"}
        ticks |= {"labelExpr": "ticks[datum.value] || datum.label", "labelAngle": -60}
        ticks |= {"tickCount": {"expr": "length(ticks) || 6"}, "labelOverlap": False}
    return {"field": field, "type": "quantitative", "scale": scale, "axis": ticks}


def _layers(experiments: Experiments) -> list[Json]:
    """Lines and markers. One legend explains the colours, and in grey the guides and shapes."""
    others = [*get_args(Guide), *(meaning for _, meaning in _MARKERS.values())]
    paints = dict.fromkeys(others, "#666666") | colours(experiments)
    colour = {"field": "name", "scale": {"domain": list(paints), "range": list(paints.values())}}
    legend: Json = {"title": None, "orient": "top", "values": {"expr": "pluck(legend, '0')"}}
    legend |= {"symbolType": {"expr": "legend[datum.index][1]"}, "symbolLimit": 0}
    legend["labelOpacity"] = {"expr": "indexof(hidden, datum.value) < 0 ? 1 : 0.35"}
    place = f"indexof({json.dumps(list(experiments))}, datum.name)"
    dashes = f"datum.style == 'line' ? {_STROKES}[{place} % {len(_STROKES)}] : [1, 0]"
    line = {"type": "line", "strokeDash": {"expr": f"datum.style == 'guide' ? [4, 3] : {dashes}"}}
    lines = _layer(["guide", "line", "bars"], line, stroke=colour, detail={"field": "line"})
    shape = (
        f"datum.style == 'line' ? {_CURVES}[{place} % {len(_CURVES)}] : {_MARKERS}[datum.style][0]"
    )
    # A curve's markers are hollow, and stand at other places than its neighbour's, so none hides.
    point = {"type": "point", "shape": {"expr": shape}}
    point["fillOpacity"] = {"expr": "datum.style == 'line' ? 0 : 0.7"}
    markers = _layer(_MARKERS, point, fill=colour | {"legend": legend}, stroke=colour)
    is_marked = (
        f"datum.rank == datum.all || (datum.rank + {place}) % ceil(datum.all / {_MOST_DOTS}) == 0"
    )
    markers["transform"] += [
        {"window": [{"op": "row_number", "as": "rank"}], "groupby": ["name", "line"]},
        {"joinaggregate": [{"op": "count", "as": "all"}], "groupby": ["name", "line"]},
        {"filter": f"datum.style != 'line' || {is_marked}"},
    ]
    return [lines, markers]


def _layer(styles: Iterable[str], mark: Json, **encoding: object) -> Json:
    only = {"filter": {"field": "style", "oneOf": list(styles)}}
    return {"transform": [only], "mark": mark, "encoding": encoding}
