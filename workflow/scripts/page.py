"""The page: runs and plots go in, and one HTML file that needs no other comes out.

Tables are written out as HTML. Plots go in as data, which Vega-Lite draws in the browser.
"""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import charts
import jinja2
import plots
from runs import short

from mccore.base.digits import log10
from mccore.experiment.accuracy import Row, answer_of, guess_of, likely_cause, misses_reference
from mccore.experiment.chance import verdict
from mccore.experiment.disagreements import basis_of, find_disagreements
from mccore.experiment.manifest import Manifest
from mccore.experiment.scores import by_experiment, grouped

_HERE = Path(__file__).parent
_PAGE_ROWS = 30
_IN_OWN_COLUMNS = (
    *("name", "method", "epsilon", "delta", "command"),
    *("time_limit", "trial_time_limit", "memory_limit"),
)


def render(manifest: Manifest, rows: Sequence[Row], overview: Mapping[str, plots.Plot]) -> str:
    experiments, formulas = manifest.experiments, grouped(rows, "formula")
    filled = {column for row in rows for column, value in row.items() if value}
    overview = {name: plot for name, plot in overview.items() if plot.points}
    kinds = {"intervals": plots.intervals, "trials": plots.narrowing}
    kinds |= {"marginals": plots.marginals} if "marginals" in filled else {}
    details = [{name: make(own) for name, make in kinds.items()} for own in formulas.values()]
    groups = [overview, *details]
    # The first formula's specifications serve all formulas, with other contents.
    specifications = {n: charts.for_page(p, experiments) for g in groups[:2] for n, p in g.items()}
    contents = [{n: charts.contents(p, experiments) for n, p in group.items()} for group in groups]
    scripts = [charts.LIBRARIES, (_HERE / "report.js").read_text(encoding="utf-8")]
    return _template().render(
        manifest=manifest,
        rows=rows,
        formulas={name: place for place, name in enumerate(formulas)},
        colours=charts.colours(experiments),
        experiments=list(_experiments(manifest, rows)),
        disagreements=find_disagreements(rows, experiments),
        verdict=verdict(rows, experiments),
        filled=filled,
        has_guesses=any(map(guess_of, rows)),
        data={"specifications": specifications, "contents": contents, "pageRows": _PAGE_ROWS},
        scripts=scripts,
        # The browser runs only the scripts with these digests, whatever else is on the page.
        digests=[base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts],
    )


def _experiments(manifest: Manifest, rows: Sequence[Row]) -> Iterator[dict[str, Any]]:
    """Each one's scores, and what a reader needs to judge whether all ran under the same rules."""
    groups, entries = grouped(rows, "experiment"), manifest.config()["experiments"]
    for entry, figures in zip(entries, by_experiment(rows, manifest.experiments), strict=True):
        name = entry["name"]
        own, settings = groups.get(name, []), manifest.experiments[name]
        solvers = {one for row in own for one in (row["solvers"] or "").split("; ")}
        references = "common" if manifest.references else "none"
        if name in manifest.own_references:
            references = "its own" if manifest.own_references[name] else "none"
        yield figures | {
            "name": name,
            "settings": settings,
            "others": {key: value for key, value in entry.items() if key not in _IN_OWN_COLUMNS},
            "has_more": figures["formulas"] > figures["common_formulas"],
            "references": references,
            "solvers": sorted(solvers - {""}),
            "revisions": sorted({row["revision"] for row in own} - {None}),
        }


def _rank(count: str) -> str:
    """A number that sorts as the count does, and that JavaScript can hold."""
    return f"{log10(Decimal(count)):.15g}" if Decimal(count) else "-Infinity"


def _figure(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.3g}"


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"short": short, "rank": _rank, "figure": _figure}
    environment.filters |= {"answer": answer_of, "guess": guess_of, "basis": basis_of}
    environment.filters |= {"missed": misses_reference, "likely_cause": likely_cause}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html.j2")
