"""Where the CPU time of a real run of the workflow goes: make bench-busy CORPUS=...

A folder of formulas goes in. A table of each sort of job's cost comes out, with the number of
formulas that the workflow counts and the number that `mccore count` does.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import runs
from benchmarks.measure import MCCORE, OUT, Instance, Usage, hardware, measure, read_corpus, table
from benchmarks.overhead import snakefile_with
from mccore.jobs.installed import JOB
from mccore.jobs.state import RESULTS
from mccore.store import paths
from mccore.store.folder import Folder

_LOG = "jobs.tsv"
# The arguments are the job's sort, a prefix and its output. Only `time` writes to the log.
_TIMED = f"""
LC_NUMERIC=C
TIMEFORMAT="$1\t$3\t$EPOCHREALTIME\t%R"
{{ time {shlex.join(JOB)} "$@" 2>&3; }} 3>&2 2>> {_LOG}
"""


class JobCost(NamedTuple):
    sort: str  # a trial's kind, or what else the job does
    began: float
    ended: float
    work: float  # the CPU time that the job stored as that of its preparation or trials
    stopped: float  # the part of the work that went to trials which a limit stopped

    @property
    def overhead(self) -> float:
        """By the clock, since the process that is timed only hands the job to the launcher."""
        return self.ended - self.began - self.work


def run_timed(folder: Path, corpus: Sequence[Instance], cores: int, limit: float) -> Usage:
    """Run `auto` in an empty `folder`, with every job's times logged there."""
    (folder / "timed.sh").write_text(_TIMED)
    (folder / "Snakefile").write_text(snakefile_with(["bash", "timed.sh"], "rules.all.input"))
    config = {"formulas": [os.path.abspath(i.path) for i in corpus], "time_limit": limit}
    (folder / "config.json").write_text(json.dumps(config))
    flags = "--cores", str(cores), "-s", "Snakefile", "--configfile", "config.json"
    usage = measure([MCCORE, "run", *flags], float("inf"), pin=False, cwd=folder)
    if usage.status:
        sys.exit(f"the workflow failed with status {usage.status}; see {folder}/.snakemake/log")
    return usage


def job_costs(folder: Path) -> list[JobCost]:
    store, costs = Folder(str(folder / RESULTS)), []
    for line in (folder / _LOG).read_text().splitlines():
        sort, output, *times = line.split("\t")
        began, wall = map(float, times)
        name, work, stopped = output.removeprefix(f"{RESULTS}/"), 0.0, 0.0
        if sort == "prepare":
            work = store.preparation(name).seconds
        elif sort == "cell":
            job = paths.parse_job(name)
            sort, outcomes = job.head.question.kind, store.cells(job).values()
            work = sum(outcome.seconds for outcome in outcomes)
            stopped = sum(outcome.seconds for outcome in outcomes if outcome.stopped)
        costs.append(JobCost(sort, began, began + wall, work, stopped))
    return costs


def seconds_full(costs: Sequence[JobCost], cores: int) -> float:
    """For how long there was a job for every core."""
    changes = sorted([(cost.began, 1) for cost in costs] + [(cost.ended, -1) for cost in costs])
    full, running, before = 0.0, 0, 0.0
    for moment, change in changes:
        full += moment - before if running >= cores else 0
        running, before = running + change, moment
    return full


def cost_table(costs: Sequence[JobCost]) -> str:
    by_sort: dict[str, list[JobCost]] = defaultdict(list)
    for cost in costs:
        by_sort[cost.sort].append(cost)

    def row(name: str, own: Sequence[JobCost]) -> list[object]:
        work, overhead = sum(cost.work for cost in own), sum(cost.overhead for cost in own)
        seconds = work, sum(cost.stopped for cost in own), overhead
        return [name, len(own), *map(round, seconds), round(1000 * overhead / len(own))]

    ranked = sorted(by_sort, key=lambda sort: -sum(cost.overhead for cost in by_sort[sort]))
    rows = [*(row(sort, by_sort[sort]) for sort in ranked), row("all jobs", costs)]
    header = ["job", "jobs", "CPU s in preparation and trials", "of that, stopped by a limit"]
    return table([*header, "other wall s", "that a job, ms"], rows)


def counted_in(folder: Path) -> set[str]:
    with open(folder / RESULTS / paths.SUMMARY, newline="") as stream:
        rows = csv.DictReader(stream, delimiter="\t")
        return {row["formula"] for row in rows if row["estimate"] and row["finished"] == "true"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each formula")
    given = parser.parse_args()
    corpus, cores = read_corpus(given.corpus), len(os.sched_getaffinity(0))
    folder = OUT / f"busy-{Path(given.corpus).resolve().name}"
    shutil.rmtree(folder, ignore_errors=True)  # a resumed run would leave out its earlier costs
    folder.mkdir(parents=True)
    usage = run_timed(folder, corpus, cores, given.limit)
    costs, counted = job_costs(folder), counted_in(folder)
    auto, log = runs.Contender("auto"), folder / "count.jsonl"
    runs.run_all([(instance, auto) for instance in corpus], given.limit, log)
    alone = runs.load(log)[auto]
    rows = [
        [
            name,
            len(half),
            sum(os.path.abspath(instance.path) in counted for instance in half),
            sum(alone[instance.path].solved for instance in half),
        ]
        for name, half in ({"all": corpus} | runs.halves(corpus)).items()
    ]
    sections = [
        f"{hardware()}; {len(corpus)} formulas, {given.limit:g} s each.\n",
        f"The workflow took {usage.wall:.0f} s, and {usage.cpu:.0f} s of CPU, of which "
        f"{sum(cost.work for cost in costs) / usage.cpu:.0%} went to preparation and trials. "
        f"It kept the cores {usage.cpu / usage.wall / cores:.0%} busy, and each had a job "
        f"{seconds_full(costs, cores) / usage.wall:.0%} of the time. "
        f"`mccore count` took {sum(run.cpu for run in alone.values()):.0f} s of CPU.\n",
        table(["", "formulas", "counted by the workflow", "by `mccore count`"], rows),
        cost_table(costs),
    ]
    folder.with_name(f"{folder.name}.md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
