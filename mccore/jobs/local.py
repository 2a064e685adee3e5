"""Counting one formula with its artifacts kept: the workflow's jobs, done without Snakemake."""

from __future__ import annotations

import mmap
import select
import time
from contextlib import ExitStack, closing

from mccore.base.errors import InputError, SolverError
from mccore.base.isolate import Child, Stopped, isolated
from mccore.base.result import Result
from mccore.base.settings import Settings
from mccore.base.trials import Limits
from mccore.engine.inprocess import Counting
from mccore.engine.run import TIME_IS_UP
from mccore.engine.settings import completed
from mccore.engine.slots import Slots
from mccore.experiment.certificates import stored_files
from mccore.experiment.results import Task, refusal_of, revision_started
from mccore.jobs import work
from mccore.jobs.replay import Replay
from mccore.oracles.kinds import kind_of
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
    return replay_in_folder(counting, asked, data, name, root).result(TIME_IS_UP)


def replay_in_folder(
    counting: Counting, asked: Settings, data: bytes, name: str, root: str
) -> Replay:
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
    counting.certificate = lambda run: stored_files(folder, (x.cell_path for x in replay.used), run)
    if replay.run:
        replay.run.can_start, replay.slots = counting.can_start, Slots(counting.cores)
        replay.advance()
    if replay.record.only_read:  # the other counter's time starts now
        deadline = task.settings.time_limit and time.monotonic() + task.settings.time_limit
    while replay.run and not replay.settled and (deadline is None or time.monotonic() < deadline):
        if replay.spread:
            _as_cores_come_free(counting, replay, deadline)
            break
        counting.progress(replay.run)
        orders = list(replay.orders().items())[: counting.cores]
        for job, _ in orders:
            work.make_inputs(shelf, job)
        _side_by_side(folder, orders, deadline)
        replay.advance()
    replay.advance(waits=False)  # the deadline may have ended some jobs of a round, and not all
    for job in replay.used:
        work.make_inputs(shelf, job)
    replay.save(TIME_IS_UP)
    return replay


def _as_cores_come_free(counting: Counting, replay: Replay, deadline: float | None) -> None:
    """As the workflow does when it has cores to spare. Jobs end by themselves at the deadline."""
    assert replay.run and replay.spread
    with ExitStack() as stack:
        running: dict[str, _Job] = {}
        while True:
            is_late = deadline is not None and time.monotonic() >= deadline
            replay.advance(waits=not is_late, running=running)
            for job, order in {} if is_late else replay.orders().items():
                work.make_inputs(replay.shelf, job)
                running[job.cell_path] = _Job(replay.shelf.folder, job, order, deadline)
                stack.callback(running[job.cell_path].close)
            for path in running.keys() & replay.spread.unwanted:
                running[path].cancel()
            if not running:
                return
            replay.save()  # a kill must not lose the ledger
            counting.progress(replay.run)
            poller = select.poll()
            for own in running.values():
                poller.register(own.child, select.POLLIN)
            ended = {pipe for pipe, _ in poller.poll()}
            for path in [path for path, own in running.items() if own.child.fileno() in ended]:
                running.pop(path).finish()


class _Job:
    """A job in a child process, which starts at once."""

    def __init__(
        self, folder: Folder, job: Job, order: work.CellOrder, deadline: float | None
    ) -> None:
        flag = self._flag = mmap.mmap(-1, 1)  # the child sees it too

        def run() -> list[object]:
            work.count_cells(folder, job, order, deadline=deadline, cancelled=lambda: flag[0] > 0)
            return []

        work.preload(kind_of(job.head))
        self._steps = isolated(run, Limits(), watched=True)
        self.child: Child = next(self._steps)

    def cancel(self) -> None:
        self._flag[0] = 1

    def finish(self) -> None:
        try:
            list(self._steps)
        except Stopped as stop:
            raise SolverError(f"a job ended with {stop.detail or stop.kind}") from None
        finally:
            self.close()

    def close(self) -> None:
        self._steps.close()
        self._flag.close()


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
    with ExitStack() as stack:
        others = [stack.enter_context(closing(_Job(folder, *own, deadline))) for own in orders[1:]]
        work.count_cells(folder, *orders[0], deadline=deadline)
        for other in others:
            other.finish()
