"""The workflow's input functions: from the state on disk to what Snakemake must make next.

A finished job never enters the DAG again. The DAG so stays one round deep for each shard, and
Snakemake's own reasons to rerun a job (time stamps, code, parameters) never cost a trial.
"""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Any

from mccore.base.errors import complain
from mccore.experiment.config import check_config, located
from mccore.experiment.configfile import as_typed
from mccore.experiment.manifest import Manifest, resolve
from mccore.experiment.results import result_for
from mccore.jobs import launcher, locks, state
from mccore.jobs.state import Workspace
from mccore.methods.registry import check_revision, method_of
from mccore.reading.weightfile import names_a_file
from mccore.store import files, paths
from mccore.store.ownership import check_tables_are_ours
from mccore.store.snapshots import unchanged

_OVERHEAD_MB, _UNLIMITED_MB = 500, 4000
_OVERHEAD_MINUTES, _UNLIMITED_MINUTES = 2, 60
_MOST_SLOTS = 1000  # `--jobs` may be unlimited


class Steering:
    """Lives as long as one Snakemake process. Paths that it returns lack a module's prefix."""

    def __init__(self, config: Mapping[str, Any], workflow: Any, rules: Any) -> None:
        """Snakemake's objects are asked later, once all of the Snakefile has been read."""
        with located("config"):
            self.config = check_config(as_typed(config, map(str, workflow.configfiles)))
        self._workflow, self._rules, self.run = workflow, rules, os.urandom(6).hex()
        self.totals: tuple[int, int] | None = None  # results: those that stand already, and all
        self._rounds: dict[int, int] = {}  # by shard: the first whose plan is not made yet

    @cached_property
    def base(self) -> str:
        """The prefix under which another workflow uses this one, if any."""
        summary = str(self._rules.tables.output.summary)
        return summary.removesuffix(f"{paths.RESULTS}/{paths.SUMMARY}") or "."

    @cached_property
    def workspace(self) -> Workspace:
        check_tables_are_ours((workspace := Workspace(self.base)).folder)
        locks.announce(workspace)
        return workspace

    @cached_property
    def upstream(self) -> list[str]:
        """The inputs that the user's own rules make, or else the folders above them that they do.

        Nothing may ask for the manifest before those rules have run. Files that exist count too,
        since their rule may have to make them again.
        """
        config, found = self.config, {}
        tables = [table for own in config.own_references.values() for table in own]
        texts = (
            own or "\n" for s in config.experiments.values() for own in (s.weights, s.evidence)
        )
        for entry in (*config.formulas, *config.references, *tables, *filter(names_a_file, texts)):
            path = PurePath(os.path.expanduser(entry))
            for place in map(str, (path, *path.parents[:-1])):
                # A rule's wildcard would match the `*` of a glob.
                is_glob = glob.escape(place) != place and not os.path.lexists(place)
                if not is_glob and any(rule.is_producer(place) for rule in self._workflow.rules):
                    found[place] = True
                    break
        return list(found)

    @cached_property
    def upstream_key(self) -> str:
        """Names the `gather` job, and sees to it that the job runs if a file is missing."""
        key = files.digest_of(data := files.seal({"inputs": self.upstream}))
        request, done = (self.workspace.path(state.upstream_path(key, x)) for x in ("json", "done"))
        if not all(map(os.path.exists, [*self.upstream, request, done])):
            files.remove(done, request)
            files.write(request, data)
        return key

    @cached_property
    def manifest(self) -> Manifest:
        folder = self.workspace.folder
        with located("config"):
            manifest = resolve(self.config, folder.root, lambda note: complain(f"warning: {note}"))
        for case in manifest.cases():
            if case.settings.revision not in (None, method_of(case.settings).revision):
                stored = result_for(folder, case, brief=True)
                if not stored or not stored.ended or stored.misread:
                    with located(f"experiment {case.experiment}"):
                        check_revision(case.settings)
        self.totals = (total := len(manifest.cases())), total
        return manifest

    @cached_property
    def _manifest_text(self) -> bytes:
        return self.manifest.dump()

    @cached_property
    def shards(self) -> int:
        # After each checkpoint Snakemake groups all jobs anew, running ones too, and then fails.
        # With one shard, no job is running at that time.
        is_grouped = (groups := self._workflow.group_settings) and groups.overwrite_groups
        return min(1 if is_grouped else self.config.shards, len(self.manifest.formulas))

    @cached_property
    def request(self) -> state.Request:
        """Written when it is first asked for. As a new file, it gives Snakemake cause to plan."""
        cores, jobs = self._workflow.cores or 1, self._workflow.resource_settings.nodes or 1
        shards = [shard for shard in range(self.shards) if not self._is_settled(shard)]
        formulas = [
            name for shard in shards for name in self.manifest.formulas[shard :: self.shards]
        ]
        cases = len(formulas) * len(self.manifest.experiments) * len(self.manifest.seeds)
        slots, text = min(max(cores, jobs), _MOST_SLOTS), self._manifest_text.decode()
        request = state.Request(self.run, text, self.shards, cores, slots, cases)
        path = self.workspace.path(state.run_path(self.run, "request.json"))
        files.write_document(path, request._asdict())
        self.totals = (total := len(self.manifest.cases())) - cases, total
        launcher.start()
        return request

    def next_round(self, shard: int) -> int | None:
        """The round that the shard must wait for, or None if its results are final and current."""
        if self._is_settled(shard):
            return None
        number = self._rounds.get(shard, 1)
        while os.path.exists(self.workspace.path(state.plan_path(self.request.run, shard, number))):
            number += 1
        self._rounds[shard] = number
        return number

    def _is_settled(self, shard: int) -> bool:
        path = self.workspace.path
        settled = files.read_if_sound(path(state.settled_path(shard)))
        if settled and settled.get("run") == self.run:
            return True
        if not settled or settled.get("provisional") or settled["shards"] != self.shards:
            return False
        if settled["manifest"] != files.digest_of(self._manifest_text):
            return False
        later = [path(state.aggregated_path(shard)), *[path(state.RECEIPT)] * (shard == 0)]
        made = [settled, *(files.read_if_sound(own) for own in later if os.path.exists(own))]
        return all(own and unchanged(own["watched"]) for own in made)

    def jobs_before(self, shard: int, round_: int) -> list[str]:
        """What this round's plan must wait for."""
        if round_ == 1:
            return [state.run_path(self.run, "begun")]
        path = self.workspace.path
        plan = files.read_document(path(state.plan_path(self.run, shard, round_ - 1)))
        return [name for name in plan["jobs"] if not os.path.exists(path(name))]

    def threads(self, race: str) -> int:
        order = os.path.join(self.base, state.order_path(race))
        return int(files.read_document(order)["threads"])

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
