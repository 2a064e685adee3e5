"""Where each kind of run lands in the plots, and what the page and the PDFs hold."""

import csv
import io
import json
import math
import os
import re
import subprocess
import sys
from html import unescape
from typing import get_args

import polars as pl
import pypdf
import pytest

from mccore.base.errors import InputError
from mccore.experiment.config import NAME_PATTERN
from mccore.experiment.manifest import Manifest
from mccore.store.folder import Folder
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
from tests.support import ROOT

plots = script("plots")


def drawn(plot):
    found = {}
    for point in plot.points:
        if point.style != "guide":
            found.setdefault(point.style, []).append((round(point.x, 3), round(point.y, 3)))
    return found


def test_the_cactus_has_each_solved_formula_once_and_no_other_task():
    rows = [exact(1, seconds=seconds) for seconds in (9, 1, 7)]
    rows += [exact(1, formula="g", seconds=2), refused(formula="h")]
    rows += [exact(1, formula="half"), timed_out(formula="half"), exact(1, experiment="draws")]
    both = experiments("draws", task="sample") | experiments("a")
    assert drawn(plots.cactus(rows, both)) == {"line": [(1, 2), (2, 7)]}
    assert {point.name for point in plots.scatter(rows, both).points} == {"a", "time limit"}


def test_equal_curves_differ_in_more_than_colour():
    charts, names = script("charts"), experiments("a", "b", "c")
    plot = plots.cactus([exact(1, formula=f, experiment=e) for e in names for f in "fg"], names)
    svg = charts.as_svg(charts._specification(plot, names, 7, 252) | charts.contents(plot, names))
    markers = re.findall(r'<path [^>]* d="([^"]*)" fill="(#\w+)" fill-opacity="0"', svg)
    dashes = re.findall(r'stroke="(#\w+)"[^>]* stroke-dasharray="([^"]*)"', svg)
    assert len(set(markers)) == len(dict(markers)) == 3
    assert len({dash for colour, dash in dashes if colour != "#666666"}) == 3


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
    plot = plots.intervals(rows)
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
    assert not plots.cells([row | {"type": "wmc"}], only).points
    assert not plots.cells([timed_out(heuristic=1024) | {"cells": good}], only).points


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
    keys = "formulas solved", "time-outs", "refused", "PAR-2", "PAR-2, common inputs"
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


def test_warnings_and_mixed_revisions_are_shown():
    rows = [
        exact(1, revision=3) | {"warnings": "a <b> clause; no header"},
        exact(1, formula="g", revision=2) | {"warnings": ""},
        exact(1, experiment="b") | {"warnings": None},
        exact(1, formula="g", experiment="b"),
    ]
    manifest = Manifest(["f", "g"], [1], experiments("a", "b"), {}, {})
    page = script("page").render(manifest, rows, {})
    assert "Runs with warnings about their input: 1." in page
    notes = [row["note"] for row in table(page, "summary")]
    assert notes == ["warning: a <b> clause; no header", "", "", ""]
    mixed, plain = (row["other settings"] for row in table(page, "setups"))
    assert mixed.startswith("mixes revisions 2, 3") and "mixes" not in plain


def test_runs_meet_their_timings_and_a_sample_of_their_trials_by_key(tmp_path, monkeypatch):
    runs, results = script("runs"), write_experiment(tmp_path, 3)
    whole = runs.read_runs(Folder(str(results)))
    timings = results / "timings/results.parquet"
    pl.read_parquet(timings).reverse().write_parquet(timings)
    assert runs.read_runs(Folder(str(results))) == whole
    monkeypatch.setattr(runs, "_MOST_TRIALS", 1)
    kept = [[t["position"] for t in row["cells"]] for row in runs.read_runs(Folder(str(results)))]
    assert kept == [[3, 6, 9, 12], [], []] * 3
    timings.write_text("damaged")
    with pytest.raises(InputError, match=r"timings/results\.parquet: not a Parquet file"):
        runs.read_runs(Folder(str(results)))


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
    points = data["contents"][0]["errors"]["datasets"]["points"]
    xs = [x for name, _, x, *_ in points if name == "ours"]
    assert (min(xs), max(xs)) == pytest.approx((math.log10(1.5) - 20000, 20000), abs=1e-6)
    assert [row["formula"] for row in table(page, "disagreements")] == [ODD_NAME] * 2
    with open(results / "disagreements.tsv", newline="") as stream:
        listed = list(csv.DictReader(stream, delimiter="\t"))
    assert [(row["low_basis"], row["high_basis"], row["certain"]) for row in listed] == [
        ("reference", "claimed exact", "true"),
        ("approximate", "claimed exact", "false"),
    ]


def test_pdfs_are_a_column_wide_and_need_no_font_of_the_machine(results, tmp_path):
    # With no folder named at all, the usual ones would be searched.
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><dir>{tmp_path}</dir></fontconfig>")
    bare = write_experiment(tmp_path, 20, extreme=True)
    environment = os.environ | {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    command = [sys.executable, ROOT / "workflow/scripts/report.py", tmp_path]
    subprocess.run(command, env=environment, check=True)
    rows = script("runs").read_runs(Folder(str(bare)))
    for name, make in plots.OVERVIEW.items():
        plot = make(rows, experiments("ours", "bounds", "theirs"))
        for folder in (results, bare):
            [page] = pypdf.PdfReader(folder / f"plots/{name}.pdf").pages
            assert float(page.mediabox.width) == 3.5 * 72
            assert plot.x.label in page.extract_text() and plot.y.label in page.extract_text()
            [used] = page["/Resources"]["/Font"].values()
            font = used["/DescendantFonts"][0]["/FontDescriptor"]
            assert font["/FontName"].endswith("LiberationSans") and "/FontFile2" in font


def run_in_little_address_space(path, *words, cache):
    """With the threads and malloc arenas that a login node's many cores would bring."""
    many = ("POLARS_MAX_THREADS", "TOKIO_WORKER_THREADS", "RAYON_NUM_THREADS", "MALLOC_ARENA_MAX")
    environment = os.environ | dict.fromkeys(many, "256") | {"MCCORE_CACHE": str(cache)}
    limited = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "sh"]
    command = [*limited, sys.executable, ROOT / path, *words]
    subprocess.run(command, env=environment, check=True, timeout=120)


@pytest.mark.parametrize("can_keep", [True, False])
def test_the_report_is_the_same_under_an_address_space_limit(results, tmp_path, can_keep):
    limited, cache = write_experiment(tmp_path, 20, extreme=True), tmp_path / "cache"
    if not can_keep:
        cache.write_text("not a folder")
    run_in_little_address_space("workflow/scripts/report.py", tmp_path, cache=cache)
    assert (limited / "report.html").read_bytes() == (results / "report.html").read_bytes()
    for name in plots.OVERVIEW:
        [page], [free] = (
            pypdf.PdfReader(f / f"plots/{name}.pdf").pages for f in (limited, results)
        )
        assert page.extract_text() == free.extract_text() != ""
    assert len(list(tmp_path.glob("cache/*.js"))) == can_keep


def test_the_sweep_plots_under_an_address_space_limit(tmp_path):
    summary, plot = tmp_path / "summary.tsv", tmp_path / "counts.svg"
    rows = ["formula estimate lower upper", "g-2.cnf 18 9 36", "g-3.cnf  99 ", "g-4.cnf 7812  "]
    summary.write_text("\n".join(rows).replace(" ", "\t"))
    run_in_little_address_space("examples/sweep/plot.py", summary, plot, cache=tmp_path)
    svg = plot.read_text()
    assert ">side of the grid<" in svg
    assert re.findall(r'roledescription="(rule mark|circle)"', svg) == [
        "rule mark",
        *["circle"] * 2,
    ]


def test_labels_get_the_room_that_their_letters_take():
    def width(label):
        chart = {"data": {"values": [{"y": label}]}, "mark": "point"}
        svg = script("charts").as_svg(chart | {"encoding": {"y": {"field": "y"}}})
        return int(re.search(r' width="(\d+)"', svg)[1])

    # At size 10 the font's W is 9.44 wide, and its i 2.22.
    assert width("<&" + "W" * 10) - width("<&" + "i" * 10) == pytest.approx(72.2, abs=1)


def test_a_chart_that_vega_cannot_draw_is_an_error():
    chart = {"data": {"values": [{}]}, "mark": "point", "transform": [{"filter": "datum.a.b"}]}
    with pytest.raises(Exception, match="cannot read property 'b'"):
        script("charts").as_svg(chart)


@pytest.mark.parametrize(("name", "kind"), [("reference", "errors"), ("expectation", "cells")])
def test_no_experiment_shares_a_legend_entry_or_colour_with_a_guide(name, kind):
    assert not any(re.fullmatch(NAME_PATTERN, guide) for guide in get_args(plots.Guide))
    rows = [exact(1024, experiment=name, reference="1024") | {"cells": [cell(), cell(level=4)]}]
    charts, only = script("charts"), experiments(name)
    plot = plots.OVERVIEW[kind](rows, only)
    svg = charts.as_svg(charts.for_page(plot, only) | charts.contents(plot, only))
    assert svg.count("role-legend-label") == 2
    assert re.findall(r'stroke="(#\w+)"[^>]*stroke-dasharray="4,3"', svg) == ["#666666"]


def pdf_text(plot):
    [page] = pypdf.PdfReader(io.BytesIO(script("charts").as_pdf(plot, experiments("ours")))).pages
    return page.extract_text()


def test_a_pdf_explains_only_what_it_shows():
    rows = [exact(1, experiment="ours"), timed_out(experiment="ours", solutions=99)]
    text = pdf_text(plots.scatter(rows, experiments("ours")))
    assert all(label in text for label in ("ours", "time limit", "time-out"))
    assert "unsolved otherwise" not in text and "known count" not in text
    assert pdf_text(plots.errors(rows, experiments("ours"))) == "No run has data for this plot."
