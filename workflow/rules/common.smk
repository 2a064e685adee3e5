import os
import sys
from functools import wraps

from mccore.base.errors import InputError, complain, describe
from mccore.cli.progress import SESSION
from mccore.jobs import state
from mccore.jobs.installed import JOB, bundled
from mccore.jobs.lifeline import declare_driver
from mccore.jobs.steering import Steering
from mccore.store.paths import CUBE_FOLDERS, DERIVED, RESULTS, STORE, SUMMARY, VARIANT, parse_job

ARTIFACTS = f"{RESULTS}/{STORE}"
# A draw is a pack of XOR systems. Each part has a wildcard, so that logs need no folders.
DRAW = "{digest}/{variant}/{draw_family}/{draw_seed}/{draw_stream}/{draw_size}/{draw_pack}"
FLAT_DRAW = DRAW.replace(os.sep, "_")


wildcard_constraints:
    digest="[0-9a-f]{32}",
    variant=VARIANT,
    shard="[0-9]+",
    round="[0-9]+",
    run="[0-9a-f]{12}",
    question=f"{CUBE_FOLDERS}[^/]+",
    derived=DERIVED,


def explained(function):
    """Report bad input or a full disk without a traceback, and with the exit status for it."""

    @wraps(function)
    def call(*arguments):
        try:
            return function(*arguments)
        except (InputError, OSError) as error:
            complain(f"error: {describe(error)}")
            sys.exit(2 if isinstance(error, InputError) else 1)

    return call


steering = explained(Steering)(config, workflow, rules)
declare_driver()
SESSION.follow(workflow.output_settings)
# Under a rate limit, each job that ends leaves a timer that wakes the scheduler every second, until
# thousands take a core. So Snakemake's default limit goes, and only one that the user set stays.
limit = workflow.scheduling_settings and workflow.scheduling_settings.max_jobs_per_timespan
if limit and (limit.max_jobs, limit.timespan) == (100, 1):
    workflow.scheduling_settings.max_jobs_per_timespan = None


def base(wildcards):
    return steering.base


def script_command(name):
    return [sys.executable, bundled(f"workflow/scripts/{name}")]


def upstream_files(wildcards):
    """`local` keeps a module's prefix off them."""
    return [local(path) for path in steering.upstream]


def inputs_of_trial(wildcards):
    job = parse_job(f"{STORE}/cells/{DRAW.format(**wildcards)}/{wildcards.question}.json")
    return [f"{RESULTS}/{path}" for path in job.inputs]


def jobs_of_previous_round(wildcards):
    return steering.jobs_before(int(wildcards.shard), int(wildcards.round))


def threads_of_race(wildcards):
    return steering.threads(f"{state.RACES}/{wildcards.digest}.json")


@explained
def settled_shard(wildcards):
    round_ = steering.next_round(int(wildcards.shard))
    if round_ is None:
        return state.settled_path(int(wildcards.shard))
    return checkpoints.plan.get(run=steering.run, shard=wildcards.shard, round=round_).output


@explained
def all_shards(wildcards):
    if steering.upstream:
        checkpoints.gather.get(key=steering.upstream_key)
    return [state.aggregated_path(shard) for shard in range(steering.shards)]
