"""One round of planning for one shard of formulas.

A round reads only the formulas and the artifacts, never an earlier plan. Whatever happened to a
run, the next round therefore asks for exactly what is missing.
"""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from mccore.base.errors import InputError, complain
from mccore.base.result import Result
from mccore.experiment.manifest import Manifest, load_manifest
from mccore.experiment.results import Task, result_document, unreadable
from mccore.jobs import state, tally
from mccore.jobs.housekeeping import tidy_after
from mccore.jobs.replay import Replay
from mccore.jobs.state import RESULTS, Workspace
from mccore.oracles.kinds import kind_of
from mccore.reading.textfiles import read_bytes
from mccore.store import files, paths
from mccore.store.paths import Job
from mccore.store.shelf import Shelf

_COMPILING = (
    "the first pass of particles on a new kind of CPU compiles its loops, for about 10 s. "
    "Other jobs go on, and no run is charged for it"
)


class Round:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.folder = workspace, workspace.folder
        self.shelf = Shelf(self.folder, self._discard)
        self.wanted: dict[str, None] = {}  # the artifacts that jobs must make
        self.written: dict[str, None] = {paths.MANIFEST: None}
        self.notes: dict[str, None] = {}

    def plan(self, manifest_file: str, shard: int, shards: int, output: str) -> None:
        data = files.read(manifest_file)
        manifest = load_manifest(data, manifest_file)
        self._withdraw_tables(shard)
        before = self.workspace.path(state.plan_path(shard, self.workspace.last_round(shard)))
        tidy_after(self.workspace, (files.read_if_sound(before) or {}).get("jobs", ()))
        self.folder.write(paths.MANIFEST, data)
        formulas = manifest.formulas[shard::shards]
        watched = state.snapshot(formulas)  # before reading, so that no edit goes unnoticed
        done = sum(self._plan_formula(manifest, formula) for formula in formulas)
        if not self.wanted:
            watched |= state.snapshot(map(self.folder.path, [*self.written, *self.shelf.found]))
            results = [task.result_path for name in formulas for task in manifest.tasks(name)]
            settled = {"manifest": files.digest_of(data), "shards": shards, "results": results}
            path = self.workspace.path(state.settled_path(shard))
            settled["programs"] = self.shelf.programs
            files.write_document(path, settled | {"watched": watched})
            for note in self.notes:
                complain(f"warning: {note}")
        jobs = [f"{RESULTS}/{name}" for name in self.wanted]
        files.write_document(output, {"jobs": jobs})
        tally.report(self.workspace, "done", shard, done)

    def _withdraw_tables(self, shard: int) -> None:
        """Nothing that this round may outdate stays in sight."""
        stale = state.settled_path(shard), state.rows_path(shard), state.RECEIPT
        files.remove(*map(self.workspace.path, stale), *map(self.folder.path, paths.TABLES))

    def _discard(self, error: files.Damaged) -> None:
        complain(f"warning: {RESULTS}/{error}; computing it again")
        files.remove(self.folder.path(error.path))

    def _plan_formula(self, manifest: Manifest, formula: str) -> bool:
        """Returns whether all of the formula's results are final."""
        tasks = manifest.tasks(formula)
        try:
            if os.path.exists(formula) and not os.path.isfile(formula):
                raise InputError(f"{formula}: not a regular file")
            largest = max(task.settings.max_megabytes for task in tasks)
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
            replay = Replay(self.shelf, task, source)
            replay.advance()
            self._order(replay)
            self._note(task, replay.save())
            self.notes |= dict.fromkeys(formula + text for text in replay.warnings)
            settled &= replay.settled
        return settled

    def _note(self, task: Task, result: Result) -> None:
        self.written |= dict.fromkeys((task.result_path, paths.timing_path(task.result_path)))
        if error := result.error:
            named = error if error.startswith(task.formula) else f"{task.formula}: {error}"
            self.notes[named] = None

    def _order(self, replay: Replay) -> None:
        if not replay.record:
            # A record whose formula is lost must go, or Snakemake would take the job as done.
            if self.shelf.found.pop(replay.preparation, None):
                files.remove(self.folder.path(replay.preparation))
            order = {"source": replay.source, "settings": replay.task.settings._asdict()}
            self._want(replay.preparation, order)
        for job in replay.used:
            self._want_inputs(job)
            files.remove(self.workspace.path(state.journal_path(job.cell_path)))
        for job, cell_order in replay.orders().items():
            self._want_inputs(job)
            self._want(job.cell_path, cell_order._asdict())
            if kind_of(job.head).compiled:
                self._tell_of_compile()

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
        if name not in self.wanted:
            self.wanted[name] = None
            files.write_document(self.workspace.path(state.order_path(name)), order)
