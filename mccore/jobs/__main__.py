"""What the rules run: `python -m mccore.jobs KIND BASE OUTPUT [ARGUMENT...]`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from mccore.base.errors import InputError, SolverError, complain
from mccore.base.settings import Settings
from mccore.jobs import state, tally, work
from mccore.jobs.lifeline import end_with_driver
from mccore.jobs.state import Outlook, Workspace
from mccore.store import files, paths


def _name(workspace: Workspace, output: str) -> str:
    return os.path.relpath(output, workspace.folder.root)


def prepare(workspace: Workspace, output: str, order_file: str) -> None:
    order = files.read_document(order_file)
    name, settings = _name(workspace, output), Settings(**order["settings"])
    work.prepare_source(workspace.folder, name, order["source"], settings)


def derive(workspace: Workspace, output: str) -> None:
    *_, digest, variant = output.removesuffix(".cnf").split("/")
    work.derive_variant(workspace.folder, digest, variant)


def draw(workspace: Workspace, output: str) -> None:
    files.write(output, work.hash_file(paths.parse_job(_name(workspace, output))))


def cell(workspace: Workspace, output: str, order_file: str) -> None:
    job = paths.parse_job(_name(workspace, output))
    order = work.read_order(order_file)
    journal = workspace.path(state.journal_path(job.cell_path))
    cancelled = partial(os.path.exists, workspace.path(state.cancel_path(job.cell_path)))
    work.count_cells(workspace.folder, job, order, journal, cancelled=cancelled)
    tally.report(
        workspace, "trials", len(order.numbers) + sum(map(workspace.folder.has, order.chain))
    )


def plan(
    workspace: Workspace, output: str, manifest: str, shard: str, shards: str, *outlook: str
) -> None:
    from mccore.jobs.rounds import Round

    Round(workspace, Outlook(*map(int, outlook))).plan(manifest, int(shard), int(shards), output)


def aggregate(workspace: Workspace, output: str, settled: str) -> None:
    from mccore.experiment.answers import write_answers
    from mccore.experiment.certificates import write_certificates
    from mccore.experiment.rows import collect_rows

    results = files.read_document(settled)["results"]
    rows = collect_rows(workspace.folder, results)
    written = write_certificates(workspace.folder, results) + write_answers(
        workspace.folder, results
    )
    rows["watched"] = state.snapshot(written)
    files.write(output, files.seal(rows, indent=None))


_JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (prepare, derive, draw, cell, plan, aggregate)
}


def main(kind: str, base: str, *arguments: str) -> int:
    end_with_driver()
    try:
        _JOBS[kind](Workspace(base), *arguments)
    except (InputError, SolverError, OSError) as error:
        complain(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def run_and_exit(*arguments: str) -> NoReturn:
    """Python's own way out can take longer than the job did, and there is nothing left to save."""
    status = main(*arguments)
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    run_and_exit(*sys.argv[1:])
