"""plot.py SUMMARY PLOT: draw each grid's count, with its interval, against the grid's side."""

import csv
import math
import sys

from reportlab.graphics import renderSVG
from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing, String
from reportlab.graphics.widgets.markers import makeMarker
from reportlab.lib.colors import steelblue


def main(summary: str, target: str) -> None:
    dots, bars = [], []
    with open(summary, newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            side = int(row["formula"].removesuffix(".cnf").rpartition("-")[2])
            # A limit can leave a result without an estimate or a bound.
            estimate, lower, upper = (int(row[key] or 0) for key in ("estimate", "lower", "upper"))
            if lower and upper:
                bars.append([(side, math.log10(lower)), (side, math.log10(upper))])
            if estimate:
                dots.append([(side, math.log10(estimate))])
    plot = LinePlot()
    plot.x, plot.y, plot.width, plot.height = 40, 40, 300, 180
    plot.data = dots + bars
    plot.xValueAxis.valueStep = 1
    for place in range(len(plot.data)):
        plot.lines[place].strokeColor = steelblue
        if place < len(dots):
            plot.lines[place].symbol = makeMarker("FilledCircle", size=4, fillColor=steelblue)
    drawing = Drawing(360, 250, *[plot] * bool(plot.data))
    drawing.add(String(190, 8, "side of the grid", textAnchor="middle"))
    drawing.add(String(10, 234, "log10 of its 3-colourings"))
    renderSVG.drawToFile(drawing, target)


if __name__ == "__main__":
    main(*sys.argv[1:])
