"""The two engines beside short baselines: make bench-engines BASELINES=... CORPUS=... NETWORKS=...

The folder of baselines has search.py and networks.py. A time is the least CPU of three runs, from
the formula or network as read to its count. So it has the time to find tables, orders and choices.
"""

from __future__ import annotations

import argparse
import gzip
import math
import runpy
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.formulas import queens
from benchmarks.measure import geometric_mean, hardware, table
from mccore.base.formula import Formula, Prepared
from mccore.base.isolate import isolated
from mccore.base.questions import Eliminate, Exploring, Ordering
from mccore.base.settings import Settings
from mccore.base.trials import Limits, Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.search import counting as by_search
from mccore.oracles.tables import counting as by_tables
from mccore.prepare.networks import prepare_network
from mccore.prepare.pipeline import prepare
from mccore.reading.sources import read_formula, read_source

_WIDEST_FOR_BASELINE = 28
_LEAST_SECONDS = 0.5  # of the baseline; quicker networks are left out


def _timed(count: Callable[[], float]) -> tuple[float, float]:
    """The seconds, and log10 of the count. Each run is a fork, so that none helps the next."""

    def run() -> Iterator[tuple[float, float]]:
        start, value = time.process_time(), count()
        yield time.process_time() - start, value

    return min(found for _ in range(3) for found in isolated(run, Limits()))


def _log10(formula: Prepared, count: int) -> float:
    return math.log10(count) + math.log10(formula.multiplier) - math.log10(formula.divisor)


def _searched(formula: Prepared) -> float:
    found = by_search.answer(Inputs(formula, None, None, None), Trial(Exploring(10**6)))
    return _log10(formula, found.lower)


def _eliminated(formula: Prepared) -> float:
    inputs = Inputs(formula, None, None, None)
    ordered = by_tables.answer(inputs, Trial(Ordering(15, 25)))
    pieces = (Trial(Eliminate(ordered.attempt, 25), number=n) for n in range(ordered.pieces))
    return _log10(formula, ordered.lower or sum(by_tables.answer(inputs, t).lower for t in pieces))


def _row(name: str, theirs: tuple[float, float], ours: tuple[float, float]) -> list[object]:
    assert abs(theirs[1] - ours[1]) < 1e-6, f"{name}: the counts differ"
    return [name, theirs[0], ours[0], theirs[0] / ours[0]]


def _search_row(baseline: dict, name: str, formula: Formula) -> list[object]:
    def count(nodes: int = 1 << 60) -> float:
        arrays, scale = baseline["tables"](formula)
        kinds = formula.projection is not None, bool(formula.weights)
        blame = np.ones(len(arrays[1]) - 1)
        return math.log10(baseline["search"](*arrays, *kinds, nodes, blame)[0] or 1) + scale

    count(nodes=1)  # compiles its loops
    prepared = prepare(formula, "none")
    return _row(name, _timed(count), _timed(lambda: _searched(prepared)))


def _network_rows(baseline: dict, path: Path) -> list[list[object]]:
    """For the network's own tables, and for its CNF. No row for one that is too quick or wide."""
    text = gzip.decompress(path.read_bytes()).decode()
    model = baseline["read"](text, path.with_suffix(".evid").read_text())
    if baseline["min_fill"](*model)[1] > _WIDEST_FOR_BASELINE:
        return []
    theirs = _timed(lambda: baseline["eliminate"](*model, baseline["min_fill"](*model)[0]))
    if theirs[0] < _LEAST_SECONDS:
        return []
    network = read_formula(read_source(str(path), 512), "", Settings())
    clauses = read_formula(baseline["as_cnf"](*model).encode(), "", Settings())
    formulas = prepare_network(network, "count", "none"), prepare(clauses, "none")
    name = path.name.split(".")[0]
    return [_row(name, theirs, _timed(partial(_eliminated, own))) for own in formulas]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("baselines", "corpus", "networks"):
        parser.add_argument(name, type=Path)
    parser.add_argument("names", nargs="*", help="how the stems of the search's formulas end")
    given = parser.parse_args()
    search, networks = (
        runpy.run_path(str(given.baselines / f)) for f in ("search.py", "networks.py")
    )
    paths = {name: next(given.corpus.glob(f"*{name}.*")) for name in given.names}
    formulas = {name: read_formula(p.read_bytes(), name, Settings()) for name, p in paths.items()}
    print(hardware(), "\n")
    pairs = [_network_rows(networks, own) for own in sorted(given.networks.glob("*.uai.gz"))]
    for title, rows in (
        (
            "search",
            [_search_row(search, *own) for own in (formulas | {"15 queens": queens(15)}).items()],
        ),
        ("tables", [own[0] for own in pairs if own]),
        ("tables from CNF", [own[1] for own in pairs if own]),
    ):
        rows.append(["geometric mean", "", "", geometric_mean(row[3] for row in rows)])
        print(table(["", "baseline, s", f"`{title}`, s", "times as fast"], rows))


if __name__ == "__main__":
    main()
