"""The workflow's jobs in this process, for tests of what they do and not of how they are started.

Snakemake and a new Python for each job would take most of such a test's time. `make test-long`
runs the same tests through `mccore run`.
"""

import io
import os
from contextlib import chdir, redirect_stderr

from mccore.base.errors import complain
from mccore.experiment.config import DEFAULT_CONFIG, check_config
from mccore.experiment.configfile import read_config
from mccore.experiment.manifest import resolve
from mccore.jobs import __main__ as jobs
from mccore.jobs import state
from mccore.store import files
from tests.report.synthetic import script
from tests.support import LONG, run_workflow


def run_jobs(folder):
    """Returns what was said on stderr."""
    if LONG:
        return run_workflow(folder).stderr
    with chdir(folder), redirect_stderr(io.StringIO()) as said:
        workspace, manifest, plan = state.Workspace("."), ".mccore/manifest", ".mccore/plan"
        config = check_config(read_config(DEFAULT_CONFIG))
        resolved = resolve(config, "results", lambda note: complain(f"warning: {note}"))
        files.write(manifest, resolved.dump())
        while True:
            jobs.plan(workspace, plan, manifest, "0", "1")
            if not (outputs := files.read_document(plan)["jobs"]):
                break
            for output in outputs:
                _make(workspace, output)
        jobs.aggregate(workspace, state.rows_path(0), state.settled_path(0))
        script("tables").main(".", state.rows_path(0))
        script("report").main(".")
    return said.getvalue()


def _make(workspace, output):
    name = os.path.relpath(output, "results")
    kind = name.split("/")[2]
    if kind in ("hashes", "formulas"):
        (jobs.draw if kind == "hashes" else jobs.derive)(workspace, output)
    else:
        (jobs.cell if kind == "cells" else jobs.prepare)(workspace, output, state.order_path(name))
