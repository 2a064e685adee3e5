"""A plan's file: what one round of planning tells Snakemake's driver, and the next round."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from mccore.jobs import state
from mccore.jobs.state import RESULTS, Workspace
from mccore.store import files


class Waits(NamedTuple):
    """What one task waits for."""

    jobs: list[str]
    for_any: bool  # it is planned again when any of them has ended, and not only when all have
    cubes_done: float


class Plan(NamedTuple):
    """A job is named by the artifact that it makes."""

    jobs: list[str]
    open: Mapping[str, Waits]  # by result
    overlaps: bool  # the next plan is made as soon as one of the jobs has ended
    ended: list[str]  # jobs whose notes Snakemake may still have needed
    chained: Mapping[str, str]  # files that a chain may write, and that chain's job

    @property
    def awaited(self) -> list[str]:
        """The jobs whose end is news. Hashes and formulas are only their inputs."""
        return [name for name in self.jobs if name.endswith(".json")] or self.jobs


def write_plan(path: str, plan: Plan) -> None:
    jobs = [f"{RESULTS}/{name}" for name in plan.jobs]
    files.write(path, files.seal(plan._asdict() | {"jobs": jobs}, indent=None))


def read_plan(workspace: Workspace, shard: int, round_: int) -> Plan:
    """One that is missing or damaged, as a killed run may leave it, asks for nothing."""
    fields = files.read_if_sound(workspace.path(state.plan_path(shard, round_))) or {}
    return Plan(
        [name.removeprefix(f"{RESULTS}/") for name in fields.get("jobs", ())],
        {name: Waits(*waits) for name, waits in fields.get("open", {}).items()},
        fields.get("overlaps", False),
        fields.get("ended", []),
        fields.get("chained", {}),
    )
