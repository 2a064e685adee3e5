import sys
from functools import wraps

from mccore.errors import InputError, complain
from mccore.experiment import state
from mccore.experiment.bundled import bundled
from mccore.experiment.state import RESULTS
from mccore.experiment.steering import Steering
from mccore.store.paths import STORE, SUMMARY

ARTIFACTS = f"{RESULTS}/{STORE}"
ORDERS = state.order_path(STORE)
# -P keeps a folder in the working directory from being imported as the package.
JOB = [sys.executable, "-P", "-m", "mccore.experiment.jobs"]


wildcard_constraints:
    digest="[0-9a-f]{32}",
    variant="plain|padded|copies-[0-9]+",
    batch="[0-9]+",
    round="[0-9]+",
    question="[^/]+",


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


steering = explained(Steering)(config, base)


def script_command(name):
    return [sys.executable, bundled(f"workflow/scripts/{name}")]


def manifest_file(wildcards):
    return steering.save_manifest()


def group_count(wildcards):
    return steering.groups


def jobs_of_previous_round(wildcards):
    return steering.jobs_before(int(wildcards.batch), int(wildcards.round))


@explained
def settled_group(wildcards):
    round_ = steering.next_round(int(wildcards.batch))
    if round_ is None:
        return state.settled_path(int(wildcards.batch))
    return checkpoints.plan.get(batch=wildcards.batch, round=round_).output


@explained
def rows_of_all_groups(wildcards):
    return [state.rows_path(group) for group in range(steering.groups)]
