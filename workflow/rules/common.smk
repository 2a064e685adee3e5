import os
import sys
from functools import partial, wraps

from mccore.base.errors import InputError, complain
from mccore.jobs import housekeeping, internals, state
from mccore.jobs.installed import JOB, bundled
from mccore.jobs.lifeline import declare_driver
from mccore.jobs.state import RESULTS
from mccore.jobs.steering import Steering
from mccore.store.paths import CUBE_FOLDERS, DERIVED, STORE, SUMMARY, VARIANT, parse_job

ARTIFACTS = f"{RESULTS}/{STORE}"
# A draw is a pack of XOR systems. Each part has a wildcard, so that logs need no folders.
DRAW = "{digest}/{variant}/{draw_family}/{draw_seed}/{draw_stream}/{draw_size}/{draw_pack}"
FLAT_DRAW = DRAW.replace(os.sep, "_")


wildcard_constraints:
    digest="[0-9a-f]{32}",
    variant=VARIANT,
    shard="[0-9]+",
    round="[0-9]+",
    question=f"{CUBE_FOLDERS}[^/]+",
    derived=DERIVED,


def explained(function):
    """Report bad input without a traceback, and with the exit status for it."""

    @wraps(function)
    def call(*arguments):
        try:
            return function(*arguments)
        except InputError as error:
            complain(f"error: config: {error}")
            sys.exit(2)

    return call


def base(wildcards=None):
    """The prefix under which another workflow uses this one, if any."""
    return str(rules.tables.output.summary).removesuffix(f"{RESULTS}/{SUMMARY}") or "."


steering = explained(Steering)(
    config,
    base,
    partial(internals.may_group_jobs, workflow),
    partial(internals.has_rule, workflow),
    partial(internals.job_slots, workflow),
)
declare_driver()
internals.install_lean_scheduler(workflow, steering.is_early)


# After a failure, cancelled jobs may still be writing.
onsuccess:
    housekeeping.sweep(steering.workspace)


def script_command(name):
    return [sys.executable, bundled(f"workflow/scripts/{name}")]


def manifest_file(wildcards):
    return steering.save_manifest()


def shard_count(wildcards):
    return steering.shards


def upstream_files(wildcards):
    """`local` keeps a module's prefix off them."""
    return [local(path) for path in steering.upstream]


def order_of_preparation(wildcards):
    return state.order_path(f"{STORE}/preparations/{wildcards.digest}/{wildcards.question}.json")


def cell_name(wildcards):
    return f"{STORE}/cells/{DRAW.format(**wildcards)}/{wildcards.question}.json"


def order_of_trial(wildcards):
    return state.order_path(cell_name(wildcards))


def inputs_of_trial(wildcards):
    return [f"{RESULTS}/{path}" for path in parse_job(cell_name(wildcards)).inputs]


def jobs_of_previous_round(wildcards):
    return steering.jobs_before(int(wildcards.shard), int(wildcards.round))


def jobs_beside_plan(wildcards):
    return steering.jobs_beside(int(wildcards.shard))


def outlook(wildcards):
    return steering.outlook(int(wildcards.shard), int(wildcards.round))


@explained
def settled_shard(wildcards):
    round_ = steering.next_round(int(wildcards.shard))
    if round_ is None:
        return state.settled_path(int(wildcards.shard))
    return checkpoints.plan.get(shard=wildcards.shard, round=round_).output


@explained
def rows_of_all_shards(wildcards):
    if steering.upstream:
        checkpoints.gather.get(key=steering.upstream_key)
    return [state.rows_path(shard) for shard in range(steering.shards)]
