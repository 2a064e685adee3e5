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
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import runs
from benchmarks.measure import (
    MCCORE,
    OUT,
    Instance,
    Usage,
    all_and_halves,
    hardware,
    measure,
    read_corpus,
    table,
)
from mccore.jobs.installed import JOB, snakefile
from mccore.store import paths
from mccore.store.folder import Folder
from mccore.store.paths import RESULTS

_LOG = "jobs.tsv"
# The arguments are the job's sort, a prefix and its output. Only `time` writes to the log.
_TIMED = f"""
LC_NUMERIC=C
TIMEFORMAT="$1\t$3\t$EPOCHREALTIME\t%R"
{{ time {shlex.join(JOB)} "$@" 2>&3; }} 3>&2 2>> {_LOG}
"""


_SNAKEFILE = f"""
from mccore.jobs.installed import JOB
JOB[:] = ["bash", "timed.sh"]
include: {snakefile()!r}
rule default:
    default_target: True
    input: rules.all.input
"""


class JobCost(NamedTuple):
    sort: str  # the rule's command, as in `python -m mccore.jobs SORT`
    began: float
    ended: float
    output: str  # within the results folder, if it is there


class Work(NamedTuple):
    """The CPU seconds that are stored as those of one sort's preparations or trials."""

    seconds: float = 0
    stopped: float = 0  # the part that went to trials which a limit, or a race's end, stopped


def run_timed(
    folder: Path,
    corpus: Sequence[Instance],
    cores: int,
    core: int | None = None,
    **settings: object,
) -> Usage:
    """Run in an empty `folder`, on the one `core` if given, with every job's times logged there."""
    (folder / "timed.sh").write_text(_TIMED)
    (folder / "Snakefile").write_text(_SNAKEFILE)
    config = {"formulas": [os.path.abspath(i.path) for i in corpus], **settings}
    (folder / "config.json").write_text(json.dumps(config))
    flags = "--cores", str(cores), "-s", "Snakefile", "--configfile", "config.json"
    usage = measure(
        [MCCORE, "run", *flags], float("inf"), pin=core is not None, cwd=folder, core=core
    )
    if usage.status:
        sys.exit(f"the workflow failed with status {usage.status}; see {folder}/.snakemake/log")
    return usage


def job_costs(folder: Path) -> list[JobCost]:
    costs = []
    for line in (folder / _LOG).read_text().splitlines():
        sort, output, *times = line.split("\t")
        began, wall = map(float, times)
        output = output.removeprefix(f"{RESULTS}/")
        costs.append(JobCost(sort, began, began + wall, output))
    return costs


def stored_work(folder: Path) -> dict[str, Work]:
    """By the sort of job. A trial that was no job of its own ran in a race."""
    store, work = Folder(str(folder / RESULTS)), defaultdict(Work)
    own_jobs = {cost.output for cost in job_costs(folder)}
    names = store.names(f"{paths.STORE}/preparations")
    work["prepare"] = Work(sum(store.preparation(name).seconds for name in names))
    for job in map(paths.parse_job, store.names(f"{paths.STORE}/cells")):
        sort = "cell" if job.cell_path in own_jobs else "race"
        for outcome in store.cells(job).values():
            seconds, stopped = work[sort]
            stopped += outcome.seconds * bool(outcome.stopped)
            work[sort] = Work(seconds + outcome.seconds, stopped)
    return work


def seconds_full(costs: Sequence[JobCost], cores: int) -> float:
    """For how long there was a job for every core."""
    changes = sorted([(cost.began, 1) for cost in costs] + [(cost.ended, -1) for cost in costs])
    full, running, before = 0.0, 0, 0.0
    for moment, change in changes:
        full += moment - before if running >= cores else 0
        running, before = running + change, moment
    return full


def cost_table(costs: Sequence[JobCost], work: Mapping[str, Work]) -> str:
    """Overhead is by the clock, since the process that is timed hands its job to the launcher."""

    def row(name: str, sorts: set[str]) -> list[object]:
        own = [cost.ended - cost.began for cost in costs if cost.sort in sorts]
        seconds, stopped = map(sum, zip(*(work.get(sort, Work()) for sort in sorts), strict=True))
        rest = sum(own) - seconds
        return [name, len(own), *map(round, (seconds, stopped, rest, 1000 * rest / len(own)))]

    sorts = {cost.sort for cost in costs}
    rows = sorted((row(sort, {sort}) for sort in sorts), key=lambda cells: -cells[4])
    header = [
        "job",
        "jobs",
        "CPU s in preparation and trials",
        "of that, in trials that were stopped",
    ]
    return table([*header, "other wall s", "that a job, ms"], [*rows, row("all jobs", sorts)])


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
    usage = run_timed(folder, corpus, cores, time_limit=given.limit)
    costs, work, counted = job_costs(folder), stored_work(folder), counted_in(folder)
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
        for name, half in all_and_halves(corpus).items()
    ]
    worked = sum(own.seconds for own in work.values())
    sections = [
        f"{hardware()}; {len(corpus)} formulas, {given.limit:g} s each.\n",
        f"The workflow took {usage.wall:.0f} s, and {usage.cpu:.0f} s of CPU, of which "
        f"{worked / usage.cpu:.0%} went to preparation and trials. "
        f"It kept the cores {usage.cpu / usage.wall / cores:.0%} busy, and each had a job "
        f"{seconds_full(costs, cores) / usage.wall:.0%} of the time. "
        f"`mccore count` took {sum(run.cpu for run in alone.values()):.0f} s of CPU.\n",
        table(["", "formulas", "counted by the workflow", "by `mccore count`"], rows),
        cost_table(costs, work),
    ]
    folder.with_name(f"{folder.name}.md").write_text("\n".join(sections))
    print(*sections, sep="\n")


if __name__ == "__main__":
    main()
