"""The workflow's jobs in this process, for tests of what they do and not of how they are started.

Snakemake and a new Python for each job would take most of such a test's time. `make test-long`
runs the same tests through `mccore run`.
"""

import io
import os
from contextlib import chdir, redirect_stderr
from itertools import count

from mccore.base.errors import complain
from mccore.experiment.config import DEFAULT_CONFIG, check_config
from mccore.experiment.configfile import read_config
from mccore.experiment.manifest import resolve
from mccore.jobs import __main__ as jobs
from mccore.jobs import state
from mccore.store import files
from tests.report.synthetic import script
from tests.support import LONG, run_workflow

HERE = state.Workspace(".")


def begin(slots=1):
    """In the working directory. Returns the run's name."""
    config = check_config(read_config(DEFAULT_CONFIG))
    manifest = resolve(config, "results", lambda note: complain(f"warning: {note}"))
    run = os.urandom(6).hex()
    request = state.Request(run, manifest.dump().decode(), 1, 1, slots, len(manifest.cases()))
    files.write_document(state.run_path(run, "request.json"), request._asdict())
    jobs.begin(HERE, run)
    return run


def plan(run, number):
    """Returns the outputs of the jobs that it orders."""
    jobs.plan(HERE, run, "0", str(number))
    return files.read_document(state.plan_path(run, 0, number))["jobs"]


def make(output):
    if output.startswith(state.RACES):
        return jobs.race(HERE, output, "1")
    by_folder = {"hashes": jobs.draw, "formulas": jobs.derive, "cells": jobs.cell}
    return by_folder.get(output.split("/")[3], jobs.prepare)(HERE, output)


def run_rounds(slots=1):
    """Returns the jobs of each round. A race goes last, as it may wait for the others."""
    run, rounds = begin(slots), []
    for number in count(1):
        if not (outputs := plan(run, number)):
            return rounds
        rounds.append(outputs)
        for output in sorted(outputs, key=lambda name: name.startswith(state.RACES)):
            make(output)
    return rounds


def run_jobs(folder, report=False):
    """Returns what was said on stderr."""
    if LONG:
        return run_workflow(folder).stderr
    with chdir(folder), redirect_stderr(io.StringIO()) as said:
        run_rounds()
        jobs.aggregate(HERE, state.aggregated_path(0), state.settled_path(0))
        script("tables").main(".")
        if report:
            script("report").main(".")
    return said.getvalue()
