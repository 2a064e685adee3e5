"""What the rules run: `python -m mccore.jobs KIND BASE [ARGUMENT...]`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Any

from mccore.base.errors import InputError, SolverError, complain, describe
from mccore.base.settings import Settings
from mccore.jobs import state, tally, work
from mccore.jobs.lifeline import end_with_driver
from mccore.jobs.state import Workspace
from mccore.store import files, paths


def _name(workspace: Workspace, output: str) -> str:
    return os.path.relpath(output, workspace.folder.root)


def _order(workspace: Workspace, output: str) -> dict[str, Any]:
    """What the plan says about this job beyond its output's path, such as its limits."""
    order = files.read_document(
        workspace.path(state.order_path(os.path.relpath(output, workspace.base)))
    )
    del order["format"]
    return order


def begin(workspace: Workspace, run: str) -> None:
    from mccore.jobs import housekeeping

    housekeeping.begin(workspace, run)


def prepare(workspace: Workspace, output: str) -> None:
    order = _order(workspace, output)
    name, settings = _name(workspace, output), Settings(**order["settings"])
    work.prepare_source(workspace.folder, name, order["source"], settings, order["run"])


def derive(workspace: Workspace, output: str) -> None:
    *_, digest, variant = output.removesuffix(".cnf").split("/")
    work.derive_variant(workspace.folder, digest, variant)


def draw(workspace: Workspace, output: str) -> None:
    files.write(output, work.hash_file(paths.parse_job(_name(workspace, output))))


def cell(workspace: Workspace, output: str) -> None:
    job = paths.parse_job(_name(workspace, output))
    order = work.CellOrder(**_order(workspace, output))
    journal = workspace.path(state.journal_path(f"{paths.RESULTS}/{job.cell_path}"))
    work.count_cells(workspace.folder, job, order, journal)
    tally.report(workspace, order.run, "trials", len(order.numbers))


def race(workspace: Workspace, output: str, threads: str) -> None:
    from mccore.jobs.race import race

    race(workspace, output, _order(workspace, output), int(threads))


def plan(workspace: Workspace, run: str, shard: str, round_: str) -> None:
    from mccore.jobs.plan import Round

    Round(workspace, run, int(shard), int(round_)).plan()


def aggregate(workspace: Workspace, output: str, settled: str) -> None:
    from mccore.experiment.answers import write_answer
    from mccore.experiment.certificates import write_certificate
    from mccore.experiment.results import read_result
    from mccore.store.snapshots import snapshot

    folder, written = workspace.folder, []
    for name in files.read_document(settled)["results"]:
        stored = read_result(folder, name)
        written += write_certificate(folder, stored) + write_answer(folder, stored)
    files.write_document(output, {"watched": snapshot(map(folder.path, written))})


_JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (begin, prepare, derive, draw, cell, race, plan, aggregate)
}


def main(kind: str, base: str, *arguments: str) -> int:
    end_with_driver()
    try:
        _JOBS[kind](Workspace(base), *arguments)
    except (InputError, SolverError, OSError) as error:
        complain(f"error: {describe(error)}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    sys.stderr.flush()
    # Python's own way out can take longer than the job did, and there is nothing left to save.
    os._exit(status)
