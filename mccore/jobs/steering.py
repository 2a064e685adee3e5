"""The workflow's input functions: from the state on disk to what Snakemake must make next.

A finished job never enters the DAG again. The DAG so stays one round deep for each shard, and
Snakemake's own reasons to rerun a job (time stamps, code, parameters) never cost a trial.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from mccore.base.errors import complain
from mccore.experiment.config import check_config
from mccore.experiment.manifest import Manifest, resolve
from mccore.jobs import locks, state
from mccore.jobs.plans import Plan, read_plan
from mccore.jobs.state import RESULTS, Outlook, Workspace
from mccore.jobs.tally import TALLY
from mccore.jobs.upstream import made_upstream
from mccore.oracles.external.running import fingerprint
from mccore.reading.weightfile import names_a_file
from mccore.store import files

_OVERHEAD_MB, _UNLIMITED_MB = 500, 4000
_OVERHEAD_MINUTES, _UNLIMITED_MINUTES = 2, 60


class Steering:
    """Lives as long as one Snakemake process. Paths that it returns lack a module's prefix."""

    def __init__(
        self,
        config: Mapping[str, Any],
        base: Callable[[], str],
        grouped: Callable[[], bool],
        has_rule: Callable[[str], bool],
        slots: Callable[[], int] = lambda: 1,
    ) -> None:
        """The functions are asked later, once all of the Snakefile has been read."""
        self.config = check_config(config)
        self._base, self._grouped, self._has_rule = base, grouped, has_rule
        self._slots = slots
        self._first_rounds: dict[int, int] = {}
        self._plans: dict[int, tuple[int, Plan]] = {}  # by shard: a round, and the plan before it
        self._open_tasks: dict[int, int] = {}

    @cached_property
    def workspace(self) -> Workspace:
        workspace = Workspace(self._base())
        locks.announce(workspace)
        return workspace

    @cached_property
    def upstream(self) -> list[str]:
        """The inputs that other rules make. Nothing may ask for the manifest before they have."""
        config = self.config
        tables = [table for own in config.own_references.values() for table in own]
        weights = [s.weights or "" for s in config.experiments.values() if names_a_file(s.weights)]
        inputs = [*config.formulas, *config.references, *tables, *weights]
        return made_upstream(inputs, self._has_rule)

    @cached_property
    def upstream_key(self) -> str:
        """Names the `gather` job, and sees to it that the job runs if a file is missing."""
        data = files.seal({"inputs": self.upstream})
        key = files.digest_of(data)
        request = self.workspace.path(state.request_path(key))
        gathered = self.workspace.path(state.gathered_path(key))
        if not all(map(os.path.exists, [*self.upstream, request, gathered])):
            # While the tables exist, Snakemake makes a missing file only for a newer input.
            files.remove(gathered, request)
            files.write(request, data)
        return key

    @cached_property
    def manifest(self) -> Manifest:
        manifest = resolve(
            self.config, self.workspace.folder.root, lambda note: complain(f"warning: {note}")
        )
        TALLY.watch(self.workspace, len(manifest.formulas))
        return manifest

    @cached_property
    def _manifest_file(self) -> tuple[str, bytes]:
        data = self.manifest.dump()
        return state.manifest_path(files.digest_of(data)), data

    def save_manifest(self) -> str:
        """Planners get the config as a file, since it can outgrow a command line."""
        name, data = self._manifest_file
        files.write(self.workspace.path(name), data)
        return name

    @property
    def shards(self) -> int:
        # After each checkpoint Snakemake groups all jobs anew, running ones too, and then fails.
        # With one shard, no job is running at that time.
        return min(1 if self._grouped() else self.config.shards, len(self.manifest.formulas))

    def next_round(self, shard: int) -> int | None:
        """The round that the shard must wait for, or None if its results are final and current."""
        if self._is_settled(shard):
            TALLY.note_done(shard, len(self.manifest.formulas[shard :: self.shards]))
            self._open_tasks[shard] = 0
            return None
        round_ = self.workspace.last_round(shard) + 1
        if shard not in self._first_rounds:
            self._first_rounds[shard] = round_
            # Snakemake makes a missing plan only if the plan's input is newer than what follows it.
            os.utime(self.workspace.path(self.save_manifest()))
            with suppress(FileNotFoundError):
                os.utime(self.workspace.path(state.rows_path(shard)), (1, 1))
        return round_

    def _is_settled(self, shard: int) -> bool:
        path = self.workspace.path
        settled = files.read_if_sound(path(state.settled_path(shard)))
        if not settled or settled["shards"] != self.shards:
            return False
        same_config = settled["manifest"] == files.digest_of(self._manifest_file[1])
        if not same_config or not state.unchanged(settled["watched"]):
            return False
        if any(fingerprint(name) != seen for name, seen in settled.get("programs", {}).items()):
            return False
        for name in (state.rows_path(shard), *([state.RECEIPT] if shard == 0 else [])):
            if os.path.exists(path(name)):
                made = files.read_if_sound(path(name))
                if not made or not state.unchanged(made.get("watched", {})):
                    return False
        return True

    def _plan_before(self, shard: int, round_: int) -> Plan | None:
        """A plan left by another process is not trusted."""
        if round_ <= self._first_rounds.get(shard, round_):
            return None
        if self._plans.get(shard, (0, None))[0] != round_:
            self._plans[shard] = round_, read_plan(self.workspace, shard, round_ - 1)
            self._open_tasks[shard] = len(self._plans[shard][1].open)
        return self._plans[shard][1]

    def _missing(self, plan: Plan) -> list[str]:
        return [f"{RESULTS}/{name}" for name in plan.jobs if not self.workspace.folder.has(name)]

    def jobs_before(self, shard: int, round_: int) -> list[str]:
        """What this round's plan must wait for."""
        plan = self._plan_before(shard, round_)
        return self._missing(plan) if plan and not plan.overlaps else []

    def jobs_beside(self, shard: int) -> list[str]:
        """The jobs that the next plan does not wait for. Snakemake needs a reason to run them."""
        plan = self._plan_before(shard, self.workspace.last_round(shard) + 1)
        return self._missing(plan) if plan and plan.overlaps else []

    def is_early(self, output: str) -> bool:
        """Whether this is the file of a plan that would find no news, since no job has ended.

        Snakemake can wait for all of some jobs, but not for any. So its scheduler asks here.
        """
        for shard, (round_, plan) in self._plans.items():
            own = self.workspace.path(state.plan_path(shard, round_))
            if plan.overlaps and os.path.normpath(own) == os.path.normpath(output):
                return not any(map(self.workspace.folder.has, plan.awaited))
        return False

    def outlook(self, shard: int, round_: int) -> list[int]:
        follows, manifest = bool(self._plan_before(shard, round_)), self.manifest
        tasks = len(manifest.tasks(manifest.formulas[0]))
        open_tasks = sum(
            self._open_tasks.get(own, tasks * len(range(own, len(manifest.formulas), self.shards)))
            for own in range(self.shards)
        )
        return list(Outlook(self._slots(), open_tasks, int(not self._grouped()), int(follows)))

    @property
    def megabytes(self) -> int:
        """What to ask a scheduler for, for one job that runs a solver."""
        limits = [settings.memory_limit for settings in self.config.experiments.values()]
        return max(limit + _OVERHEAD_MB if limit else _UNLIMITED_MB for limit in limits)

    @property
    def minutes(self) -> int:
        limits = [settings.time_limit for settings in self.config.experiments.values()]
        return max(
            int(limit / 40) + _OVERHEAD_MINUTES if limit else _UNLIMITED_MINUTES for limit in limits
        )
