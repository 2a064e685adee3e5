"""Counting one formula with its artifacts kept: the workflow's jobs, done without Snakemake."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

from mccore.base.errors import InputError, SolverError
from mccore.base.isolate import Stopped, isolated
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.engine.inprocess import Counting
from mccore.engine.run import TIME_IS_UP
from mccore.engine.settings import completed
from mccore.experiment.results import Task, refusal_of, revision_started
from mccore.jobs import work
from mccore.jobs.replay import Replay
from mccore.store import files
from mccore.store.folder import Folder
from mccore.store.paths import Job
from mccore.store.shelf import Shelf

_FIELDS_OF_FORMAT_1 = (
    *("method", "epsilon", "delta", "seed", "solver", "preparation", "ignore_weights"),
    *("time_limit", "trial_time_limit", "memory_limit", "max_variables", "max_clauses"),
    *("max_megabytes", "max_trials", "max_cell_size", "max_hash_size", "hash", "degree", "length"),
    *("density", "boost", "f2_trials", "level", "trials", "deviation", "alpha", "mode"),
)


def count_in_folder(
    counting: Counting, asked: Settings, data: bytes, name: str, root: str
) -> Result:
    """`asked` are the settings as the user gave them, which may leave the revision open."""
    folder = Folder(root)
    experiment = _experiment_name(counting.settings._replace(revision=asked.revision))
    started = revision_started(folder, experiment, asked.method)
    counting.settings = completed(counting.settings._replace(revision=asked.revision), started)
    task, deadline = Task(name, experiment, counting.settings), counting.deadline
    shelf = Shelf(folder, lambda error: counting.warn(f"{error}; computing it again"))
    replay = Replay(shelf, task, folder.add_source(data), counting.cores)
    replay.advance()
    if not replay.record:
        work.prepare_source(folder, replay.preparation, replay.source, task.settings, deadline)
        replay.record = shelf.preparation(replay.preparation)
        replay.advance()
    assert replay.record
    for warning in replay.warnings:
        counting.warn(name + warning)
    if refusal := refusal_of(task, replay.record):
        raise InputError(name + refusal)
    counting.run = replay.run
    if replay.run:
        replay.run.can_start = counting.can_start
        replay.advance()
    if replay.record.only_read:  # the other counter's time starts now
        deadline = task.settings.time_limit and time.monotonic() + task.settings.time_limit
    while replay.run and not replay.settled and (deadline is None or time.monotonic() < deadline):
        counting.progress(replay.run)
        orders = list(replay.orders().items())[: counting.cores]
        for job, _ in orders:
            work.make_inputs(shelf, job)
        _side_by_side(folder, orders, deadline)
        replay.advance()
    replay.advance(waits=False)  # the deadline may have ended some jobs of a round, and not all
    for job in replay.used:
        work.make_inputs(shelf, job)
    return replay.save(TIME_IS_UP)


def _experiment_name(settings: Settings) -> str:
    """The same settings must keep the name that they had before newer settings existed."""
    named = (
        f"{key}={value!r}"
        for key, value in settings._replace(seed=0)._asdict().items()
        if key in _FIELDS_OF_FORMAT_1 or value != getattr(Settings(), key)
    )
    tag = files.digest_of(f"Settings({', '.join(named)})".encode())[:8]
    return f"{settings.method}-{tag}"


def _side_by_side(
    folder: Folder, orders: list[tuple[Job, work.CellOrder]], deadline: float | None
) -> None:
    def job_of(job: Job, order: work.CellOrder) -> Iterator[object]:
        def run() -> list[object]:
            work.count_cells(folder, job, order, deadline=deadline)
            return []

        return stack.enter_context(closing(isolated(run, Limits(), watched=True)))

    with ExitStack() as stack:
        others = [job_of(*entry) for entry in orders[1:]]
        for other in others:
            next(other)  # starts it
        work.count_cells(folder, *orders[0], deadline=deadline)
        try:
            for other in others:
                list(other)
        except Stopped as stop:
            raise SolverError(f"a job ended with {stop.detail or stop.kind}") from None
