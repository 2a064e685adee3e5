"""Removing the files that only a job needed, once it has ended.

A job comes with an order, a journal and a log that is nearly always empty. Left alone, these would
outnumber the results, and clusters limit the number of files.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress

from mccore.jobs import state
from mccore.jobs.state import STATE, Workspace
from mccore.store import files, paths

# logs/ may hold the logs of a user's own rules too.
_RULES = ("prepare", "pad", "copy", "derive", "hash", "cell", "plan", "aggregate", "gather")
_SINGLE_LOGS = ("tables.log", "report.log")
_FLAT_PARTS = 8  # of a path, which a log's name joins; only a long cube has more
_RULE_OF = {"preparations": "prepare", "hashes": "hash", "cells": "cell"}


def tidy_after(workspace: Workspace, outputs: Iterable[str]) -> None:
    """For jobs that Snakemake has seen end."""
    for name in filter(workspace.folder.has, outputs):
        with suppress(OSError):
            notes = state.order_path(name), state.cancel_path(name), state.journal_path(name)
            files.remove(*map(workspace.path, notes))
        stem = os.path.splitext(name.removeprefix(f"{paths.STORE}/"))[0]
        kind, *parts = stem.split("/", _FLAT_PARTS)
        if kind in _RULE_OF:
            _remove_if_empty(workspace.path(f"logs/{_RULE_OF[kind]}/{'_'.join(parts)}.log"))


def forget_plan(workspace: Workspace, shard: int, round_: int) -> None:
    """A long run makes thousands, and only the last is read."""
    files.remove(workspace.path(state.plan_path(shard, round_)))
    _remove_if_empty(workspace.path(f"logs/plan/{shard}_{round_}.log"))


def sweep(workspace: Workspace) -> None:
    """Remove what no later run reads. Journals of unfinished jobs and logs with text stay."""
    for name in ("orders", "plans", "manifests"):
        shutil.rmtree(workspace.path(f"{STATE}/{name}"), ignore_errors=True)
    files.remove(*map(workspace.path, (state.TALLY_FILE, state.COMPILE_NOTICE)))
    for name in _SINGLE_LOGS:
        _remove_if_empty(workspace.path(f"logs/{name}"))
    for top in (*(f"logs/{rule}" for rule in _RULES), f"{STATE}/journals"):
        for folder, _, names in os.walk(workspace.path(top), topdown=False):
            for name in names:
                _remove_if_empty(os.path.join(folder, name))
            with suppress(OSError):
                os.rmdir(folder)
    with suppress(OSError):
        os.rmdir(workspace.path("logs"))


def _remove_if_empty(path: str) -> None:
    with suppress(OSError):
        if not os.path.getsize(path):
            os.remove(path)
