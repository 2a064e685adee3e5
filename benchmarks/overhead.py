"""What the workflow itself costs: make bench-workflow [CORPUS=...] [ARGS=--stand-ins]

Numbers of formulas go in, and a table of times comes out. With --stand-ins only the driver's cost
is measured, on jobs that copy an answer which was worked out beforehand.
"""

from __future__ import annotations

import argparse
import json
import random
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import MCCORE, Usage, hardware, measure, table
from mccore.base.formula import terminated
from mccore.base.settings import Settings
from mccore.engine.settings import completed
from mccore.jobs import work
from mccore.jobs.installed import JOB, snakefile
from mccore.jobs.state import RESULTS
from mccore.store import paths
from mccore.store.folder import Folder

_BASELINE = 16  # formulas: enough to use every shard, so this run has all of the fixed costs
# Plans, rows and tables are real. The path of a job's output is its third argument.
_STAND_IN = f"""
case $1 in
prepare) exec cp "../answers/${{3#results/}}" "$3" ;;
*) exec {shlex.join(JOB)} "$@" ;;
esac
"""


def snakefile_with(command: list[str], goal: str) -> str:
    """The workflow, with `command` in place of the one that starts a job."""
    return f"""
from mccore.jobs.installed import JOB
JOB[:] = {command!r}
include: {snakefile()!r}
rule default:
    default_target: True
    input: {goal}
"""


def write_small_formulas(folder: Path, count: int) -> None:
    """Random 3-CNF with about 2^20 models, which need hashing and take milliseconds a trial."""
    folder.mkdir()
    for index in range(count):
        chance = random.Random(index)
        clauses = (
            [v * chance.choice((1, -1)) for v in chance.sample(range(1, 33), 3)] for _ in range(60)
        )
        (folder / f"{index}.cnf").write_text("p cnf 32 60\n" + "".join(map(terminated, clauses)))


def _run(
    folder: Path, cores: int, formulas: Sequence[str], *settings: str, flags: Sequence[str] = ()
) -> Usage:
    config = [f"formulas={json.dumps(formulas)}", "method=sequential", *settings]
    usage = measure(
        [MCCORE, "run", "--cores", str(cores), *flags, "--config", *config], pin=False, cwd=folder
    )
    if usage.status:
        sys.exit(f"the workflow failed with status {usage.status}")
    return usage


def _jobs_run(folder: Path) -> int:
    logs = folder.glob(".snakemake/log/*.log")
    return sum(log.read_text().count("Finished jobid:") for log in logs)


def stored_seconds(folder: Path) -> float:
    """Of preparations and trials. The results' own timings hold the same seconds again."""
    timings = (folder / RESULTS / paths.timing_path(paths.STORE)).glob("**/*.json")
    return sum(sum(json.loads(path.read_text())["cpu_seconds"].values()) for path in timings)


def _write_answers(scratch: Path, count: int) -> None:
    """Formulas without clauses, which their preparation alone counts, and those preparations."""
    (scratch / "cnf").mkdir()
    answers, settings = Folder(str(scratch / "answers")), completed(Settings(method="sequential"))
    for index in range(count):
        data = f"c formula {index}\np cnf 3 0\n".encode()
        (scratch / f"cnf/{index}.cnf").write_bytes(data)
        source = answers.add_source(data)
        name = paths.preparation_path(source, paths.reading_of(settings), 1)
        work.prepare_source(answers, name, source, settings)


def _run_stand_ins(scratch: Path, count: int) -> tuple[int, Usage]:
    folder, prepared = scratch / "work", f"{paths.STORE}/formulas"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(scratch / "answers" / prepared, folder / "results" / prepared)
    (folder / "cnf").mkdir()
    for index in range(count):
        shutil.copy(scratch / f"cnf/{index}.cnf", folder / "cnf")
    (folder / "stand-in.sh").write_text(_STAND_IN)
    (folder / "Snakefile").write_text(snakefile_with(["sh", "stand-in.sh"], "rules.tables.output"))
    # The default limit of 100 jobs a second would hold back jobs this short, and no real ones.
    flags = "-s", "Snakefile", "--max-jobs-per-timespan", "1000/1s"
    usage = _run(folder, 2, ["cnf"], flags=flags)
    return _jobs_run(folder), usage


def _typical_run(scratch: Path, count: int) -> tuple[int, Usage]:
    """The median of five if the run is short, and so noisy."""
    runs = [_run_stand_ins(scratch, count) for _ in range(5 if count < 1000 else 1)]
    return sorted(runs, key=lambda run: run[1].own_cpu)[len(runs) // 2]


def stand_in_table(sizes: Sequence[int]) -> str:
    """A small run's cost is taken off, or start-up would hide a growing cost a job."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _write_answers(scratch, max(sizes))
        base_jobs, base = _typical_run(scratch, _BASELINE)
        for count in sizes:
            jobs, usage = _typical_run(scratch, count)
            further = 1000 * (usage.own_cpu - base.own_cpu) / (jobs - base_jobs)
            rows.append(
                [count, jobs, usage.wall, usage.own_cpu, further, round(usage.own_megabytes)]
            )
    header = ["formulas", "stand-in jobs and plans", "seconds on 2 cores", "driver's CPU seconds"]
    return table([*header, f"driver's ms a job beyond {_BASELINE} formulas", "driver MB"], rows)


def _size_row(count: int) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_small_formulas(folder / "cnf", count)
        first, again = _run(folder, 2, ["cnf"]), _run(folder, 2, ["cnf"])
        jobs = _jobs_run(folder)
        solving = stored_seconds(folder)
    return [
        count,
        jobs,
        first.wall,
        (first.cpu - solving) / jobs,
        first.own_cpu / jobs,
        round(first.own_megabytes),
        again.wall,
    ]


def _speedup_row(formulas: Sequence[str], *settings: str) -> list[object]:
    walls = []
    for cores in (1, 2):
        with tempfile.TemporaryDirectory() as scratch:
            walls.append(_run(Path(scratch), cores, formulas, *settings).wall)
    return [" ".join(settings), *walls, walls[0] / walls[1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", help="numbers of formulas")
    parser.add_argument("--stand-ins", action="store_true", help="by default 300, 2000 and 5000")
    parser.add_argument("--corpus", help="a folder with the families squaring and qif")
    given = parser.parse_args()
    print(hardware(), "\n")
    if given.stand_ins:
        if min(sizes := given.sizes or [300, 2000, 5000]) <= _BASELINE:
            parser.error(f"sizes must be above {_BASELINE}")
        print(stand_in_table(sizes))
        return
    header = [
        "formulas",
        "jobs",
        "seconds on 2 cores",
        "CPU overhead a job",
        "of which the driver's",
        "driver MB",
        "rerun seconds",
    ]
    print(table(header, map(_size_row, [30, 300] if given.sizes is None else given.sizes)))
    if given.corpus:
        families = [str(Path(given.corpus, name).resolve()) for name in ("squaring", "qif")]
        guarantees = (
            ("epsilon=0.8", "delta=0.2"),
            ("epsilon=0.8", "delta=0.001"),
            ("epsilon=0.1", "delta=0.05"),
        )
        rows = (_speedup_row(families, *guarantee) for guarantee in guarantees)
        print(table(["squaring and qif", "one core, s", "two cores, s", "ratio"], rows))


if __name__ == "__main__":
    main()
