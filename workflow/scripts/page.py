"""The page: runs and plots go in, and one HTML file that needs no other comes out.

Tables are written out as HTML. Plots go in as data, which chart.js draws.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import jinja2
import plots
from drawing import GREY, MEANINGS, Plot
from runs import grouped, short

from mccore.base.digits import log10
from mccore.experiment.accuracy import Row, answer_of, guess_of, likely_cause, misses_reference
from mccore.experiment.disagreements import basis_of, find_disagreements
from mccore.experiment.manifest import Manifest
from mccore.experiment.scores import par2, score

_HERE = Path(__file__).parent
_PAGE_ROWS = 30
_IN_OWN_COLUMNS = (
    *("name", "method", "epsilon", "delta", "command"),
    *("time_limit", "trial_time_limit", "memory_limit"),
)


def render(manifest: Manifest, rows: Sequence[Row], overview: Mapping[str, Plot | None]) -> str:
    experiments, formulas = manifest.experiments, grouped(rows, "formula")
    has_marginals = any(row["status"] == "marginals" for row in rows)
    details = [
        {
            "intervals": plots.intervals(own, experiments),
            "trials": plots.narrowing(own, experiments),
        }
        | ({"marginals": plots.marginals(own, experiments)} if has_marginals else {})
        for own in formulas.values()
    ]
    shared = {"overview": overview, "meanings": MEANINGS, "grey": GREY, "pageRows": _PAGE_ROWS}
    scripts = [(_HERE / name).read_text(encoding="utf-8") for name in ("chart.js", "report.js")]
    template = _environment().get_template("report.html.j2")
    return template.render(
        manifest=manifest,
        rows=rows,
        formulas={name: place for place, name in enumerate(formulas)},
        colours={name: plots.colour_of(name, experiments) for name in experiments},
        scores=_scores(manifest, rows),
        disagreements=find_disagreements(rows, experiments),
        overview=overview,
        setups=_setups(manifest, rows),
        has_references=any(row["reference"] for row in rows),
        has_guesses=any(map(guess_of, rows)),
        has_claims=any(row["claimed"] for row in rows),
        has_certificates=any(row.get("certified") for row in rows),
        has_marginals=has_marginals,
        has_memory=any(row["megabytes"] for row in rows),
        page_rows=_PAGE_ROWS,
        data=_as_json(shared | {"formulas": details}),
        scripts=scripts,
        # The browser runs only the scripts with these digests, whatever else is on the page.
        digests=[base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts],
    )


def _scores(manifest: Manifest, rows: Sequence[Row]) -> list[dict[str, Any]]:
    refused = {row["formula"] for row in rows if row["outcome"] == "refused"}
    groups, scores = grouped(rows, "experiment"), []
    for name, settings in manifest.experiments.items():
        own, limit = groups.get(name, []), settings.time_limit
        common = [row for row in own if row["formula"] not in refused]
        figures = score(own, limit)
        scores.append(
            figures._asdict()
            | {"name": name, "settings": settings, "common_par2": par2(common, limit)}
            | {"has_more": figures.attempted > len(common)}
        )
    return scores


def _setups(manifest: Manifest, rows: Sequence[Row]) -> list[dict[str, Any]]:
    """What a reader needs in order to judge whether the experiments ran under the same rules."""
    groups, setups = grouped(rows, "experiment"), []
    for entry in manifest.config()["experiments"]:
        name = entry["name"]
        ran = {one for row in groups.get(name, []) for one in (row["solvers"] or "").split("; ")}
        references = "common" if manifest.references else "none"
        if name in manifest.own_references:
            references = "its own" if manifest.own_references[name] else "none"
        others = [
            "its own weights" if key == "weights" else f"{key} {_clipped(str(value))}"
            for key, value in entry.items()
            if key not in _IN_OWN_COLUMNS
        ]
        setups.append(
            {"name": name, "settings": manifest.experiments[name], "others": others}
            | {"references": references, "solvers": sorted(ran - {""})}
        )
    return setups


def _clipped(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def _as_json(data: object) -> str:
    """With no `<`, so that no name can end the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _rank(count: str) -> str:
    """A number that sorts as the count does, and that JavaScript can hold."""
    return f"{log10(Decimal(count)):.15g}" if Decimal(count) else "-Infinity"


def _figure(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.3g}"


def _environment() -> jinja2.Environment:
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
    return environment
