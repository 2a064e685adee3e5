"""mccore report"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence

from mccore.base.errors import InputError, complain
from mccore.cli.progress import Session
from mccore.experiment import tables
from mccore.experiment.answers import write_answer
from mccore.experiment.certificates import write_certificate
from mccore.experiment.manifest import manifest_of
from mccore.experiment.status import find_results, stored_results
from mccore.jobs.installed import bundled
from mccore.jobs.locks import take_over
from mccore.jobs.state import Workspace
from mccore.store.ownership import check_tables_are_ours
from mccore.store.paths import RESULTS


def report_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("results", nargs="?", default=RESULTS, help="default: %(default)s")
    folder = find_results(parser.parse_args(arguments).results)
    manifest, (base, name) = manifest_of(folder), os.path.split(os.path.abspath(folder.root))
    if name != RESULTS:
        raise InputError(f"{folder.root}: for a report, the folder must be named {RESULTS}")
    take_over(Workspace(base))
    check_tables_are_ours(folder)
    results = stored_results(folder)[0]
    for stored in (own for own in results if own.ended):
        write_certificate(folder, stored)
        write_answer(folder, stored)
    if waiting := sum(not own.ended for own in results):
        complain(f"warning: {waiting} results are unfinished, and are scored as unsolved")
    tables.write(folder, tables.build(folder, results, manifest), has_ended=not waiting)
    script = [sys.executable, bundled("workflow/scripts/report.py"), base]
    if not (status := subprocess.run(script, check=False).returncode):
        Session().show_results(folder)
    return status
