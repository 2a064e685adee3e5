"""One round of planning for one shard of formulas.

A run's first round reads only the formulas and the artifacts, never an earlier plan. Whatever
happened to the run before, it therefore asks for exactly what is missing. Later rounds look only at
the tasks whose jobs have ended, and the last one at all of them again.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

from mccore.base.errors import InputError, complain
from mccore.base.result import Result
from mccore.engine.slots import Slots
from mccore.experiment.manifest import Manifest, load_manifest
from mccore.experiment.results import Task, result_document, unreadable
from mccore.jobs import state, tally
from mccore.jobs.housekeeping import forget_plan, tidy_after
from mccore.jobs.plans import Plan, Waits, read_plan, write_plan
from mccore.jobs.replay import Replay
from mccore.jobs.state import RESULTS, Outlook, Workspace
from mccore.jobs.work import CellOrder
from mccore.oracles.kinds import kind_of
from mccore.reading.textfiles import read_bytes
from mccore.store import files, paths
from mccore.store.paths import Job
from mccore.store.shelf import Shelf

_COMPILING = (
    "the first pass of particles on a new kind of CPU compiles its loops, for about 10 s. "
    "Other jobs go on, and no run is charged for it"
)
_CROWDED = 4  # open tasks a core. With so many, no core waits for a round's slowest job.


class Round:
    def __init__(self, workspace: Workspace, outlook: Outlook = Outlook()) -> None:  # noqa: B008
        self.workspace, self.folder, self.outlook = workspace, workspace.folder, outlook
        self.shelf = Shelf(self.folder, self._discard)
        self.wanted: dict[str, None] = {}  # the artifacts that jobs must make
        self.written: dict[str, None] = {paths.MANIFEST: None}
        self.notes: dict[str, None] = {}
        self.running: set[str] = set()  # what the last plan wanted, and is still being made
        self.open: dict[str, Waits] = {}  # by result: the tasks that are not settled
        self.chained: dict[str, str] = {}  # no job may be ordered for a file that a chain may write

    def plan(self, manifest_file: str, shard: int, shards: int, output: str) -> None:
        data = files.read(manifest_file)
        manifest = load_manifest(data, manifest_file)
        self._withdraw_tables(shard)
        last = self.workspace.last_round(shard)
        before = read_plan(self.workspace, shard, last)
        tidy_after(self.workspace, before.ended + before.jobs * (not before.overlaps))
        forget_plan(self.workspace, shard, last - 1)
        self.folder.write(paths.MANIFEST, data)
        formulas = manifest.formulas[shard::shards]
        if self.outlook.follows and before.overlaps:
            self.running = {name for name in before.jobs if not self.folder.has(name)}
            self.chained = {
                file: job for file, job in before.chained.items() if job in self.running
            }
        ended = [name for name in before.jobs if before.overlaps and name not in self.running]
        files.remove(*(self.workspace.path(state.journal_path(name)) for name in ended))
        if self.outlook.follows:
            done = sum(self._plan_open(manifest, formula, before) for formula in formulas)
            self.wanted |= dict.fromkeys(sorted(self.running))
        if not self.wanted:
            watched = state.snapshot(formulas)  # before reading, so that no edit goes unnoticed
            done = sum(self._plan_tasks(manifest, name) for name in formulas)
        if not self.wanted:
            watched |= state.snapshot(map(self.folder.path, [*self.written, *self.shelf.found]))
            results = [task.result_path for name in formulas for task in manifest.tasks(name)]
            settled = {"manifest": files.digest_of(data), "shards": shards, "results": results}
            path = self.workspace.path(state.settled_path(shard))
            settled["programs"] = self.shelf.programs
            files.write_document(path, settled | {"watched": watched})
            for note in self.notes:
                complain(f"warning: {note}")
        for name in self.running.difference(*(waits.jobs for waits in self.open.values())):
            files.write(self.workspace.path(state.cancel_path(name)), b"")
        write_plan(output, Plan(list(self.wanted), self.open, self._overlaps, ended, self.chained))
        tally.report(self.workspace, "done", shard, done)
        shares = [waits.cubes_done for waits in self.open.values() if waits.cubes_done]
        tally.report(self.workspace, "cubes", shard, int(1000 * min(shares, default=0)))

    @property
    def _overlaps(self) -> bool:
        is_crowded = self.outlook.open_tasks >= _CROWDED * self.outlook.slots
        is_spread = any(waits.for_any for waits in self.open.values())
        has_idle_cores = is_spread or (self.outlook.slots > 1 and not is_crowded)
        return bool(self.outlook.may_overlap and self.wanted and (has_idle_cores or self.running))

    @property
    def _slots(self) -> Slots:
        cores = max(1, self.outlook.slots // max(1, self.outlook.open_tasks))
        if self.outlook.may_overlap:
            return Slots(cores, spare=max(1, cores // 4))
        return Slots(cores, waits_for_all=True)

    def _plan_open(self, manifest: Manifest, formula: str, before: Plan) -> bool:
        """Only the tasks whose wait is over. Returns whether all of the formula's are settled."""
        due, settled = [], True
        for task in manifest.tasks(formula):
            if not (waits := before.open.get(task.result_path)):
                continue
            running = [name in self.running for name in waits.jobs]
            if running and (all(running) if waits.for_any else any(running)):
                self.open[task.result_path], settled = waits, False
            else:
                due.append(task)
        return (not due or self._plan_tasks(manifest, formula, due)) and settled

    def _withdraw_tables(self, shard: int) -> None:
        """Nothing that this round may outdate stays in sight."""
        stale = state.settled_path(shard), state.rows_path(shard), state.RECEIPT
        files.remove(*map(self.workspace.path, stale), *map(self.folder.path, paths.TABLES))

    def _discard(self, error: files.Damaged) -> None:
        complain(f"warning: {RESULTS}/{error}; computing it again")
        files.remove(self.folder.path(error.path))

    def _plan_tasks(self, manifest: Manifest, formula: str, tasks: Sequence[Task] = ()) -> bool:
        """By default all of the formula's. Returns whether their results are final."""
        tasks = tasks or manifest.tasks(formula)
        largest = max(task.settings.max_megabytes for task in manifest.tasks(formula))
        try:
            if os.path.exists(formula) and not os.path.isfile(formula):
                raise InputError(f"{formula}: not a regular file")
            source = self.folder.add_source(read_bytes(os.path.join(".", formula), largest))
        except InputError as error:
            for task in tasks:
                message = str(error).replace(os.path.join(".", formula), formula, 1)
                result = unreadable(task, message)
                self.folder.write(task.result_path, files.seal(result_document(task, result, None)))
                self._note(task, result)
            return True
        self.written[paths.source_path(source)] = None
        settled = True
        for task in tasks:
            replay = Replay(self.shelf, task, source, slots=self._slots)
            replay.advance(running=self.running)
            jobs = self._order(replay)
            if not replay.settled:
                done = replay.run.cubes_done if replay.run else 0.0
                self.open[task.result_path] = Waits(jobs, bool(replay.spread), done)
            self._note(task, replay.save())
            self.notes |= dict.fromkeys(formula + text for text in replay.warnings)
            settled &= replay.settled
        return settled

    def _note(self, task: Task, result: Result) -> None:
        self.written |= dict.fromkeys((task.result_path, paths.timing_path(task.result_path)))
        if error := result.error:
            named = error if error.startswith(task.formula) else f"{task.formula}: {error}"
            self.notes[named] = None

    def _order(self, replay: Replay) -> list[str]:
        """Returns what the task waits for. Running jobs that no task waits for are cancelled."""
        if not replay.record:
            # A record whose formula is lost must go, or Snakemake would take the job as done.
            if self.shelf.found.pop(replay.preparation, None):
                files.remove(self.folder.path(replay.preparation))
            order = {"source": replay.source, "settings": replay.task.settings._asdict()}
            self._want(replay.preparation, order)
            return [replay.preparation]
        for job in replay.used:
            self._want_inputs(job)
            files.remove(self.workspace.path(state.journal_path(job.cell_path)))
        orders = replay.orders()
        for job, cell_order in orders.items():
            self._want_inputs(job)
            self._want_cells(job.cell_path, cell_order)
            if kind_of(job.head).compiled:
                self._tell_of_compile()
        names = [job.cell_path for job in orders]
        if replay.spread:
            names = [name for name in replay.running if name not in replay.spread.unwanted]
        return [self.chained.get(name, name) for name in names]

    def _want_cells(self, name: str, order: CellOrder) -> None:
        def is_free(file: str) -> bool:
            return not (file in self.wanted or file in self.running or file in self.chained)

        if is_free(name):
            chain = list(takewhile(is_free, order.chain))
            self.chained |= dict.fromkeys(chain, name)
            self._want(name, order._replace(chain=chain)._asdict())

    def _tell_of_compile(self) -> None:
        from mccore.oracles.particles import cache

        with suppress(OSError):
            if not cache.is_ready():
                open(self.workspace.path(state.COMPILE_NOTICE), "x").close()
                complain(_COMPILING)

    def _want_inputs(self, job: Job) -> None:
        for name in job.inputs:
            if not self.shelf.has_text(name):
                self.wanted[name] = None

    def _want(self, name: str, order: dict[str, Any]) -> None:
        """If two tasks want one job, the first one's order stands; the other can retry later."""
        if name not in self.wanted and name not in self.running:
            self.wanted[name] = None
            files.remove(self.workspace.path(state.cancel_path(name)))  # a killed run's
            files.write_document(self.workspace.path(state.order_path(name)), order)
