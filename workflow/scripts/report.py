"""report.py BASE: the tables under results/ go in, and report.html and plots/ come out."""

from __future__ import annotations

import sys

import charts
import page
from plots import OVERVIEW
from runs import read_runs

from mccore.base.errors import InputError, complain, describe
from mccore.experiment.manifest import load_manifest
from mccore.jobs import state
from mccore.jobs.lifeline import end_with_driver
from mccore.store import files, paths
from mccore.store.snapshots import snapshot


def main(base: str) -> None:
    workspace = state.Workspace(base)
    folder = workspace.folder
    manifest = load_manifest(folder.read(paths.MANIFEST), paths.MANIFEST)
    rows = read_runs(folder)
    overview = {name: make(rows, manifest.experiments) for name, make in OVERVIEW.items()}
    for name, plot in overview.items():
        folder.write(paths.PLOTS[name], charts.as_pdf(plot, manifest.experiments))
    folder.write(paths.REPORT, page.render(manifest, rows, overview).encode())
    watched = snapshot(map(folder.path, paths.TABLES))
    files.write_document(workspace.path(state.RECEIPT), {"watched": watched})


if __name__ == "__main__":
    end_with_driver()
    try:
        main(*sys.argv[1:])
    except (InputError, OSError) as error:
        complain(f"error: {describe(error)}")
        sys.exit(1)
