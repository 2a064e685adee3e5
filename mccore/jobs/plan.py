"""One round of planning for one shard of formulas: it orders the jobs that its results lack.

A run's first round reads only the formulas and the store, so whatever happened before, it asks for
exactly what is missing. Later rounds look only at the open cases, and the last at all again.
"""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from mccore.base.errors import InputError, complain
from mccore.experiment.manifest import load_manifest
from mccore.experiment.recording import unreadable
from mccore.experiment.results import Case, Stored, result_for
from mccore.jobs import state, tally
from mccore.jobs.attempts import Attempts
from mccore.jobs.counting import StoredRun
from mccore.jobs.housekeeping import tidy_after
from mccore.jobs.state import Workspace
from mccore.methods.external import NOT_RUN
from mccore.oracles.kinds import can_start
from mccore.reading.sources import evidence_beside, read_source
from mccore.store import files, paths
from mccore.store.cache import Cache
from mccore.store.paths import RESULTS, Job
from mccore.store.snapshots import snapshot


class Round:
    def __init__(self, workspace: Workspace, run: str, shard: int, number: int) -> None:
        self.workspace, self.folder = workspace, workspace.folder
        self.shard, self.number = shard, number
        self.request = workspace.request(run)
        self.manifest = load_manifest(self.request.manifest.encode(), "the manifest")
        self.cache = Cache(self.folder, self._discard)
        self.wanted: dict[str, dict[str, Any] | None] = {}  # the outputs of jobs, with their orders
        self.open: dict[str, str] = {}  # the results that are not final, each with its race's file
        self.done: list[str] = []
        self.sources: list[str] = []
        self.notes: dict[str, None] = {}
        self.is_provisional = False

    def plan(self) -> None:
        workspace, run = self.workspace, self.request.run
        formulas = self.manifest.formulas[self.shard :: self.request.shards]
        # While the last run's file is there, Snakemake sees no cause to make what leads to it.
        files.remove(workspace.path(state.aggregated_path(self.shard)))
        if self.number > 1:
            before = files.read_document(self._plan_file(self.number - 1))
            for formula in formulas:
                cases = [c for c in self.manifest.cases(formula) if c.result_path in before["open"]]
                self._plan(cases, before["open"])
            tidy_after(workspace, before["jobs"])
        if not self.wanted:
            # Before reading, so that no edit goes unnoticed.
            watched = snapshot([*formulas, *filter(None, map(evidence_beside, formulas))])
            for formula in formulas:
                self._plan(self.manifest.cases(formula), {})
            if not self.wanted:
                self._settle(watched)
        tally.report(workspace, run, "done", *self.done)
        self._write_orders()
        planned = {"jobs": [*self.wanted], "open": self.open}
        files.write_document(self._plan_file(self.number), planned)

    def _plan_file(self, number: int) -> str:
        return self.workspace.path(state.plan_path(self.request.run, self.shard, number))

    def _write_orders(self) -> None:
        """The races share out the threads that the open cases leave."""
        progress = tally.Tally(self.workspace, self.request.run)
        progress.update()
        threads = self.request.slots // max(1, self.request.cases - len(progress.done))
        for output, order in self.wanted.items():
            if order and output.startswith(state.RACES):
                order["threads"] = min(max(1, threads), self.request.cores)
            if order:
                files.write_document(self.workspace.path(state.order_path(output)), order)

    def _settle(self, watched: dict[str, Any]) -> None:
        """Until one of the watched files changes, later runs need not plan this shard."""
        results = list(dict.fromkeys(self.done))
        names = [*results, *map(paths.timing_path, results), *self.sources, *self.cache.found]
        settled = {
            "manifest": files.digest_of(self.request.manifest.encode()),
            "shards": self.request.shards,
            "results": results,
            "watched": watched | snapshot(map(self.folder.path, [paths.MANIFEST, *names])),
            "run": self.request.run,
            "provisional": self.is_provisional,  # the next run must look at it again
        }
        files.write_document(self.workspace.path(state.settled_path(self.shard)), settled)
        for note in self.notes:
            complain(f"warning: {note}")

    def _discard(self, error: files.Damaged) -> None:
        complain(f"warning: {RESULTS}/{error}; computing it again")
        files.remove(self.folder.path(error.path))

    def _plan(self, cases: list[Case], races: dict[str, str]) -> None:
        """For some cases of one formula. `races` has the files of the last round's races."""
        if not cases:
            return
        formula = cases[0].formula
        largest = max(case.settings.max_megabytes for case in self.manifest.cases(formula))
        try:
            if os.path.exists(formula) and not os.path.isfile(formula):
                raise InputError(f"{formula}: not a regular file")
            source = self.folder.add_source(read_source(os.path.join(".", formula), largest))
        except InputError as error:
            message = str(error).replace(os.path.join(".", formula), formula, 1)
            for case in cases:
                stored = Stored(case, unreadable(case, message), True, None)
                self.folder.write(case.result_path, stored.dump())
                self._note_final(stored)
            return
        self.sources.append(paths.source_path(source))
        for case in cases:
            attempts = Attempts(self.cache, case, source, self.request.run)
            stored = attempts.final_result() or self._advance(attempts, races.get(case.result_path))
            for job in stored.jobs:
                self._want_inputs(job)
            if stored.ended:
                self._note_final(stored)
                self.is_provisional |= attempts.is_provisional and not stored.result.finished
            else:
                self.open.setdefault(case.result_path, "")

    def _advance(self, attempts: Attempts, last_race: str | None) -> Stored:
        case, run = attempts.case, self.request.run
        before = result_for(self.folder, case, brief=True)
        if before and before.misread:
            complain(f"warning: {case.formula}{before.misread}, so it is counted anew")
        if before and not before.ended and before.source == attempts.source:
            handover = last_race and files.read_document(self.workspace.path(last_race))["handover"]
            if before.evidence and before.evidence.get("raced"):
                self._want_race(attempts, handover or {})
                return before
        stored = StoredRun(attempts)
        if not stored.record:
            # A record whose formula is lost must go, or Snakemake would take the job as done.
            if self.cache.found.pop(stored.preparation, None):
                files.remove(self.folder.path(stored.preparation))
            order = {"source": attempts.source, "settings": case.settings._asdict(), "run": run}
            self.wanted.setdefault(f"{RESULTS}/{stored.preparation}", order)
        batches = stored.take_batches()
        orders = stored.orders(batches.awaited)
        result = stored.save(ahead=[*orders, *(paid.job for paid in batches.paid.values())])
        for job, cell_order in {} if result.ended else orders.items():
            self._want_cells(job, cell_order._asdict())
        if stored.record and not result.ended and not orders:
            self._want_race(attempts, {})
        return result

    def _want_race(self, attempts: Attempts, handover: dict[str, Any]) -> None:
        case, run = attempts.case, self.request.run
        key = files.digest_of(f"{run} {self.number} {case.result_path}".encode())
        output = self.open[case.result_path] = f"{state.RACES}/{key}.json"
        name = [case.formula, case.experiment, case.settings.seed]
        order = {"run": run, "case": name, "source": attempts.source, "handover": handover}
        self.wanted[output] = order
        for path, order in handover.get("orders", {}).items():
            if not self.folder.has(path):
                self._want_cells(paths.parse_job(path), order | {"unless_ended": case.result_path})

    def _want_cells(self, job: Job, order: dict[str, Any]) -> None:
        """If two cases want one job, the first one's order stands. The other can retry later."""
        self._want_inputs(job)
        first = self.wanted.setdefault(f"{RESULTS}/{job.cell_path}", order)
        if first and first is not order:
            first["unless_ended"] = ""
        can_start(job.head, partial(tally.report, self.workspace, self.request.run, "note"))

    def _want_inputs(self, job: Job) -> None:
        for name in job.inputs:
            if not self.cache.has_text(name):
                self.wanted[f"{RESULTS}/{name}"] = None

    def _note_final(self, stored: Stored) -> None:
        case, result = stored.case, stored.result
        self.done.append(case.result_path)
        record = stored.evidence and self.cache.preparation(stored.evidence["preparation"])
        if record:
            self.notes |= dict.fromkeys(case.formula + text for text in record.warnings)
        if result.reason == NOT_RUN:
            self.notes[f"{case.formula}: experiment {case.experiment}: {NOT_RUN}"] = None
        if error := result.error:
            note = error if error.startswith(case.formula) else f"{case.formula}: {error}"
            self.notes[note] = None
