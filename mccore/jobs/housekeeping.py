"""Beginning a run, and removing the files that only a job or a run needed.

A job comes with an order, a journal and a log that is nearly always empty. Left alone, these would
outnumber the results, and clusters limit the number of files.
"""

from __future__ import annotations

import glob
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress

from mccore.jobs import state
from mccore.jobs.state import LOGS, STATE, Workspace
from mccore.store import files, paths
from mccore.store.ownership import remove_half_written

_FLAT_PARTS = 8  # of a path, which a log's name joins; only a long cube has more
_RULE_OF = {"preparations": "prepare", "hashes": "hash", "cells": "cell", "races": "race"}


def begin(workspace: Workspace, run: str) -> None:
    """From here until the run ends, no table that it may outdate is in sight."""
    from mccore.experiment.migration import upgrade_folder

    folder = workspace.folder
    if glob.glob(state.run_path("*", "begun"), root_dir=workspace.base):  # one was killed
        remove_half_written(folder)
    _remove_notes(workspace, but=run)
    upgrade_folder(folder)
    files.remove(workspace.path(state.RECEIPT), *map(folder.path, paths.TABLES))
    folder.write(paths.MANIFEST, workspace.request(run).manifest.encode())
    files.write(workspace.path(state.run_path(run, "begun")), b"")


def tidy_after(workspace: Workspace, outputs: Iterable[str]) -> None:
    """For jobs that Snakemake has seen end."""
    for output in outputs:
        files.remove(
            *(workspace.path(own(output)) for own in (state.order_path, state.journal_path))
        )
        stem = output.removeprefix(f"{paths.RESULTS}/{paths.STORE}/").removeprefix(f"{STATE}/")
        kind, *parts = os.path.splitext(stem)[0].split("/", _FLAT_PARTS)
        if kind in _RULE_OF:
            _remove_if_empty(workspace.path(f"{LOGS}/{_RULE_OF[kind]}/{'_'.join(parts)}.log"))


def sweep(workspace: Workspace) -> None:
    """Remove what no later run reads. Journals of unfinished jobs and logs with text stay."""
    _remove_notes(workspace)
    for top in (LOGS, f"{STATE}/journals"):
        for folder, _, names in os.walk(workspace.path(top), topdown=False):
            for name in names:
                _remove_if_empty(os.path.join(folder, name))
            with suppress(OSError):
                os.rmdir(folder)
    with suppress(OSError):
        os.rmdir(workspace.path("logs"))


def _remove_notes(workspace: Workspace, but: str = "") -> None:
    runs = glob.glob(f"{state.RUNS}/*", root_dir=workspace.base)
    for name in (state.ORDERS, state.RACES, *runs):
        if name != f"{state.RUNS}/{but}":
            shutil.rmtree(workspace.path(name), ignore_errors=True)


def _remove_if_empty(path: str) -> None:
    with suppress(OSError):
        if not os.path.getsize(path):
            os.remove(path)
