"""What more cores do for one hard formula: make bench-cores CORPUS=... ARGS="auto:NAME exact:NAME"

Methods and formulas go in. Wall times come out: of `mccore count` and of the workflow on one core
and on two, and an estimate for 32. It resumes where it stopped.
"""

from __future__ import annotations

import argparse
import json
import math
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import busy, runs
from benchmarks.longer import MEMORY
from benchmarks.measure import (
    OUT,
    Instance,
    all_and_halves,
    geometric_mean,
    hardware,
    read_corpus,
    table,
)
from mccore.experiment.results import read_result
from mccore.store.folder import Folder
from mccore.store.paths import RESULTS

_FOLDER = OUT / "cores"
_LIMIT = 300  # seconds for `mccore count`. The workflow has none, as its limit is in CPU time.
_MANY = 32
_STEPS = ("count", "workflow")


class Case(NamedTuple):
    method: str
    instance: Instance

    def folder(self, name: object) -> Path:
        return _FOLDER / f"{self.method}-{self.instance.name}" / str(name)

    def stored(self, cores: int) -> dict:
        path = self.folder(cores) / "measured.json"
        return json.loads(path.read_text()) if path.exists() else {}


def _run_workflow(case: Case, cores: int, core: int | None = None) -> None:
    if case.stored(cores):
        return
    folder = case.folder(cores)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    settings = {"method": case.method, "memory_limit": MEMORY[1]}
    settings["ignore_weights"] = not case.instance.weighted
    wall = busy.run_timed(folder, [case.instance], cores, core, **settings).wall
    measured = {"wall": wall, "estimate": _estimate(folder, wall) if cores == 1 else math.nan}
    (folder / "measured.json").write_text(json.dumps(measured))
    print(case.method, case.instance.name, cores, f"{wall:.0f} s", file=sys.stderr)


def _estimate(folder: Path, wall: float) -> float:
    """The time on many cores, from a run on one.

    Only trials are shared out, and they cannot end before the longest that the result rests on.
    """
    store = Folder(str(folder / RESULTS))
    [name] = store.names("counts")
    jobs = read_result(store, name).jobs
    longest = max((own.seconds for job in jobs for own in store.cells(job).values()), default=0)
    trials = sum(own.seconds for sort, own in busy.stored_work(folder).items() if sort != "prepare")
    return wall - trials + max(longest, trials / _MANY)


def _times(case: Case, counted: runs.Runs) -> list[float]:
    """As the table has them. What is not measured, or did not finish, is no number."""
    own = (counted.get(runs.Contender(case.method, cores=n), {}) for n in (1, 2))
    alone = (by_path.get(case.instance.path) for by_path in own)
    return [
        *(run.wall if run and run.solved else math.nan for run in alone),
        *(case.stored(cores).get("wall", math.nan) for cores in (1, 2)),
        case.stored(1).get("estimate", math.nan),
    ]


def _report(cases: Sequence[Case], corpus: Sequence[Instance], counted: runs.Runs) -> str:
    times = {case: _times(case, counted) for case in cases}
    titles = ["count, 1", "count, 2", "workflow, 1", "workflow, 2", f"estimate, {_MANY}"]
    rows = [[case.method, case.instance.name, *own] for case, own in times.items()]
    summary = []
    for title, half in all_and_halves(corpus).items():
        for top, bottom in ((0, 1), (2, 0), (3, 1), (2, 4)):
            found = [t[top] / t[bottom] for case, t in times.items() if case.instance in half]
            if found := [ratio for ratio in found if 0 < ratio < math.inf]:
                figures = geometric_mean(found), min(found), median(found), max(found)
                summary.append([title, f"{titles[top]} / {titles[bottom]}", len(found), *figures])
    header = ["", "ratio", "cases", "geometric mean", "least", "median", "most"]
    sections = table(["method", "formula", *titles], rows), table(header, summary)
    return "\n".join([f"{hardware()}; wall seconds by driver and cores.\n", *sections])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("cases", nargs="+", metavar="METHOD:NAME", help="the end of a file's stem")
    parser.add_argument("--steps", nargs="*", choices=_STEPS, default=_STEPS)
    given = parser.parse_args()
    corpus = read_corpus(given.corpus)
    cases = []
    for word in given.cases:
        method, _, name = word.partition(":")
        named = [Case(method, own) for own in corpus if name and own.name.endswith(name)]
        if not named:
            parser.error(f"{word}: give METHOD:NAME, where NAME ends a stem in {given.corpus}")
        cases += named
    log = _FOLDER / "count.jsonl"
    if "count" in given.steps:
        pairs = [(c.instance, runs.Contender(c.method, cores=n)) for c in cases for n in (1, 2)]
        known = runs.load(log)
        runs.run_all(
            [p for p in pairs if p[0].path not in known.get(p[1], {})], _LIMIT, log, MEMORY
        )
    if "workflow" in given.steps:
        runs.on_each_core(cases, lambda case, core: _run_workflow(case, 1, core))
        for case in cases:
            _run_workflow(case, 2)
    report = _report(cases, corpus, runs.load(log))
    (OUT / "cores.md").write_text(report)
    print(report)


if __name__ == "__main__":
    main()
