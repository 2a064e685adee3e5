"""Where each kind of run lands in the plots, and what the page and the PDFs hold."""

import csv
import io
import json
import math
import re
from html import unescape

import pypdf
import pytest

from mccore.experiment.manifest import Manifest
from tests.report.synthetic import (
    LIMIT,
    ODD_NAME,
    approximate,
    cell,
    claimed,
    exact,
    experiments,
    refused,
    run,
    script,
    timed_out,
    write_experiment,
)

plots = script("plots")


def drawn(plot):
    found = {}
    for series in plot.series if plot else ():
        if series.style != "guide":
            found[series.style] = [(round(p.x, 3), round(p.y, 3)) for p in series.points]
    return found


def test_the_cactus_has_only_solved_runs():
    rows = [exact(1, seconds=7), refused(), timed_out(), exact(1, seconds=2)]
    assert drawn(plots.cactus(rows, experiments("a"))) == {"line": [(1, 2), (2, 7)]}


def test_the_scatter_marks_failures_at_the_limit_and_leaves_out_refusals():
    others = {
        "solved": exact(1, seconds=3),
        "slow": timed_out(seconds=0.5),
        "crash": run(outcome="crashed", seconds=0.01),
        "weights": refused(),
    }
    rows = [exact(1, formula=name, seconds=2) for name in others]
    rows += [row | {"formula": name, "experiment": "b"} for name, row in others.items()]
    assert drawn(plots.scatter(rows, experiments("a", "b"))) == {
        "dot": [(2, 3)],
        "time-out": [(2, LIMIT)],
        "failed": [(2, LIMIT)],
    }
    assert drawn(plots.scatter(rows, experiments("b", "a")))["time-out"] == [(LIMIT, 2)]
    assert drawn(plots.scatter(rows, experiments("a", "b", time_limit=None)))["failed"] == [(2, 6)]
    alone = plots.scatter(list(others.values()), experiments("a"))
    assert drawn(alone) == {"dot": [(1, 3)], "time-out": [(1, LIMIT)], "failed": [(1, LIMIT)]}


def test_guesses_and_bounds_are_never_drawn_as_estimates():
    rows = [
        approximate("4e-20000", "1e-20000", "9e-20000", reference="1e-20000", type="wmc"),
        claimed(50, reference="100"),
        claimed(400, "heuristic", reference="100"),
        timed_out(status="bounds", lower=25, heuristic=800, reference="100"),
        timed_out(reference="100"),
    ]
    only = experiments("a")
    assert drawn(plots.errors(rows, only)) == {"dot": [(-20000, 2)], "claim": [(2, -1)]}
    assert drawn(plots.bounds(rows, only)) == {"guess": [(2, 2), (2, 3)], "lower": [(2, -2)]}


def test_an_interval_has_a_bar_only_between_two_ends():
    rows = [approximate(100, 10, 1000), timed_out(status="bounds", lower=10, heuristic=100)]
    plot = plots.intervals(rows, experiments("a"))
    assert drawn(plot) == {
        "bars": [(0, 1), (0, 3)],
        "lower": [(0, 1), (1, 1)],
        "upper": [(0, 3)],
        "dot": [(0, 2)],
        "guess": [(1, 2)],
    }
    assert plot.x.names == ["a", "a (time-out)"]


def test_only_complete_cells_of_the_whole_formula_have_an_expectation():
    good = [cell(count=32), cell(variant="padded", count=64), cell(variant="copies-2", count=2)]
    others = [cell(variant=name) for name in ("evened", "part-1", "part-2-evened")]
    others += [cell(level=0), cell(count=1000), cell(stopped="time")]
    row, only = exact(1024) | {"cells": good + others}, experiments("a")
    assert drawn(plots.cells([row], only)) == {"dot": [(5, 5), (6, 6), (15, 1)]}
    assert plots.cells([row | {"type": "wmc"}], only) is None
    assert plots.cells([timed_out(heuristic=1024) | {"cells": good}], only) is None


def table(page, name):
    body = re.search(rf'<table id="{name}">(.*?)</table>', page, re.S)[1]
    header, *rows = (
        [unescape(re.sub("<.*?>", "", c)) for c in re.findall(r"<t[hd]\b.*?</t[hd]>", line)]
        for line in body.split("</tr>")[:-1]
    )
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_experiments_that_refuse_different_inputs_get_a_common_par2():
    rows = [exact(1, seconds=2), exact(1, experiment="b", seconds=4)]
    rows += [timed_out(formula="g", heuristic=7), refused(formula="g", experiment="b")]
    manifest = Manifest(["f", "g"], [1], experiments("a", "b"), {}, {})
    page = script("page").render(manifest, rows, {})
    keys = "solved", "time-outs", "refused", "PAR-2", "PAR-2, common inputs"
    assert [[row[key] for key in keys] for row in table(page, "experiments")] == [
        ["1 of 2", "1", "0", "101", "2"],
        ["1 of 1", "0", "1", "4", "4"],
    ]
    late = table(page, "summary")[2]
    assert [late[k] for k in ("outcome", "estimate", "heuristic, no guarantee")] == [
        "time-out",
        "",
        "7",
    ]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    base = tmp_path_factory.mktemp("report")
    folder = write_experiment(base, 20, extreme=True)
    script("report").main(str(base))
    return folder


def test_extreme_counts_and_odd_names_reach_the_page(results):
    page = (results / "report.html").read_text()
    assert "<img src=x" not in page
    rows = {(row["formula"], row["experiment"]): row for row in table(page, "summary")}
    assert rows["cnf/formula-1.cnf", "ours"]["estimate"] == "1.500e-20000"
    theirs = rows["cnf/formula-2.cnf", "theirs"]
    assert (theirs["estimate"], theirs["program's claim"]) == ("", "1.000e20000")
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    xs = [point[0] for series in data["overview"]["errors"][2][:1] for point in series[3]]
    assert (min(xs), max(xs)) == pytest.approx((math.log10(1.5) - 20000, 20000), abs=1e-6)
    assert [row["formula"] for row in table(page, "disagreements")] == [ODD_NAME] * 2
    with open(results / "disagreements.tsv", newline="") as stream:
        listed = list(csv.DictReader(stream, delimiter="\t"))
    assert [(row["low_basis"], row["high_basis"], row["certain"]) for row in listed] == [
        ("reference", "claimed exact", "true"),
        ("approximate", "claimed exact", "false"),
    ]


def test_plots_for_a_paper_have_the_points_and_a_legend_and_embed_their_font(results):
    for name in plots.OVERVIEW:
        [page] = pypdf.PdfReader(results / f"plots/{name}.pdf").pages
        fonts = page["/Resources"]["/Font"].values()
        assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)
        assert float(page.mediabox.width) == 3.5 * 72
    rows = [exact(1, seconds=1), exact(1, seconds=10, solutions=9), timed_out(solutions=99)]
    data = script("paper").as_pdf(plots.scatter(rows, experiments("a")))
    [page] = pypdf.PdfReader(io.BytesIO(data)).pages
    assert page.extract_text().splitlines()[-3:] == ["a", "time limit", "time-out"]
    # The runs lie at 1, 10 and 100 on both axes, and so do the grid's lines.
    starts = [tuple(map(float, at)) for at, step in page.get_contents().operations if step == b"m"]
    across, up = [x for x, _ in starts[:3]], [y for _, y in starts[3:6]]
    for centre, markers in zip(zip(across, up, strict=True), (1, 1, 2), strict=True):
        assert sum(2 < math.dist(centre, start) < 3.5 for start in starts) == markers
