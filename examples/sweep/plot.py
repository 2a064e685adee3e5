"""plot.py SUMMARY PLOT: draw each grid's count, with its interval, against the grid's side."""

import csv
import math
import sys
from pathlib import Path

from mccore.jobs.installed import bundled

sys.path.append(bundled("workflow/scripts"))
from charts import as_svg  # draws any Vega-Lite chart, as it does the report's


def main(summary: str, target: str) -> None:
    with open(summary, newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    # A limit can leave a result without an estimate or a bound.
    grids = [
        {"side": int(row["formula"].removesuffix(".cnf").rpartition("-")[2])}
        | {k: math.log10(int(row[k])) for k in ("estimate", "lower", "upper") if int(row[k] or 0)}
        for row in rows
    ]
    y = {"type": "quantitative", "title": "log10 of its 3-colourings"}
    bars = {"mark": "rule", "encoding": {"y": y | {"field": "lower"}, "y2": {"field": "upper"}}}
    bars["transform"] = [{"filter": "isValid(datum.lower) && isValid(datum.upper)"}]
    dots = {"mark": "circle", "encoding": {"y": y | {"field": "estimate"}}}
    x = {"field": "side", "type": "ordinal", "title": "side of the grid", "axis": {"labelAngle": 0}}
    chart = {"data": {"values": grids}, "encoding": {"x": x}, "layer": [bars, dots], "width": 300}
    Path(target).write_text(as_svg(chart), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
