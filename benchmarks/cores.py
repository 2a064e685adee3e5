"""What more cores do for one hard formula: make bench-cores CORPUS=... ARGS="auto:NAME exact:NAME"

Methods and formulas go in. Wall times come out: of `mccore count` and of the workflow on one core
and on two, and of a simulated workflow on 1, 2 and 32. It resumes where it stopped.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import shutil
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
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
from benchmarks.simulation import Budget, Costs, Recordings, simulate
from mccore.jobs.state import RESULTS
from mccore.store.folder import Folder
from mccore.store.paths import parse_job

_FOLDER = OUT / "cores"
_LIMIT = 300  # seconds for `mccore count`. The workflow has none, as its limit is in CPU time.
_MANY = 32
_RECORDING = Budget(cubes=2, others=0.25, horizon=0.1)  # in units of the one-core time
_STEPS = ("count", "workflow", "simulation")


class Case(NamedTuple):
    method: str
    instance: Instance

    def folder(self, name: object) -> Path:
        return _FOLDER / f"{self.method}-{self.instance.name}" / str(name)

    def stored(self, name: object) -> dict | None:
        path = self.folder(name) / "measured.json"
        return json.loads(path.read_text()) if path.exists() else None

    def store(self, name: object, measured: dict) -> None:
        (self.folder(name) / "measured.json").write_text(json.dumps(measured))


def _run_workflow(case: Case, cores: int, core: int | None = None) -> None:
    if case.stored(cores):
        return
    folder = case.folder(cores)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    settings = {"method": case.method, "memory_limit": MEMORY[1]}
    settings["ignore_weights"] = not case.instance.weighted
    usage = busy.run_timed(folder, [case.instance], cores, core, **settings)
    jobs = busy.job_costs(folder)
    jobs = [job for job in jobs if job.sort != "aggregate"]
    before = min(job.began for job in jobs)
    fixed = usage.wall - (max(job.ended for job in jobs) - before)
    # Half of the fixed time is the driver's own start, and the rest is the tables and the report.
    driver = max(0, usage.own_cpu - fixed / 2) / len(jobs)
    job, stretch = _beyond_trials(folder, jobs)
    costs = Costs(fixed, job, driver, stretch)
    case.store(cores, {"wall": usage.wall, "costs": costs})
    print(case.method, case.instance.name, cores, f"{usage.wall:.0f} s", file=sys.stderr)


def _beyond_trials(folder: Path, jobs: Sequence[busy.JobCost]) -> tuple[float, float]:
    """What the median job takes beyond its trials, and the stretch that explains all the rest.

    A long job loses a few per cent to the other processes, so a mean would overrate short ones.
    """
    store, walls = Folder(str(folder / RESULTS)), {j.output: j.ended - j.began for j in jobs}
    cost = median(
        wall - sum(outcome.seconds for outcome in store.cells(parse_job(name)).values())
        for name, wall in walls.items()
        if "/cells/" in name
    )
    rest = sum(job.ended - job.began - cost for job in jobs if job.sort != "plan")
    return cost, max(1, rest / sum(own.seconds for own in busy.stored_work(folder).values()))


def _simulate(case: Case) -> None:
    one, two = case.stored(1), case.stored(2)
    if case.stored("simulated") or not one or not two:
        return
    own = Folder(str(case.folder("simulated")))
    real = [Folder(str(case.folder(cores) / RESULTS)) for cores in (2, 1)]
    costs, wall = Costs(*two["costs"]), one["wall"]
    recordings = Recordings(real, own, Budget(*(wall * part for part in _RECORDING)))
    times = {_MANY: simulate(recordings, _MANY, costs)}
    times |= {cores: simulate(Recordings(real, own), cores, costs) for cores in (1, 2)}
    case.store("simulated", times)
    print(case.method, case.instance.name, times, file=sys.stderr)


def _times(case: Case, counted: runs.Runs) -> list[float]:
    """As the table has them. What is not measured, or did not finish, is no number."""
    own = (counted.get(runs.Contender(case.method, cores=n), {}) for n in (1, 2))
    alone = (by_path.get(case.instance.path) for by_path in own)
    simulated = case.stored("simulated") or {}
    return [
        *(run.wall if run and run.solved else math.nan for run in alone),
        *((case.stored(cores) or {}).get("wall", math.nan) for cores in (1, 2)),
        *(simulated.get(str(cores), math.nan) for cores in (1, 2, _MANY)),
    ]


def _report(cases: Sequence[Case], corpus: Sequence[Instance], counted: runs.Runs) -> str:
    times = {case: _times(case, counted) for case in cases}
    titles = ["count, 1", "count, 2", "workflow, 1", "workflow, 2"]
    titles += [f"simulated, {cores}" for cores in (1, 2, _MANY)]
    rows = [[case.method, case.instance.name, *own] for case, own in times.items()]
    summary = []
    for title, half in all_and_halves(corpus).items():
        for top, bottom in ((0, 1), (2, 3), (2, 6), (0, 6), (4, 2), (5, 3)):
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
    if "simulation" in given.steps:
        with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            list(pool.map(_simulate, cases))
    report = _report(cases, corpus, runs.load(log))
    (OUT / "cores.md").write_text(report)
    print(report)


if __name__ == "__main__":
    main()
