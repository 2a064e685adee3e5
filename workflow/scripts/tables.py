"""tables.py BASE: the stored results go in, and the tables under results/ come out."""

from __future__ import annotations

import sys

from mccore.base.errors import InputError, complain, describe
from mccore.experiment import tables
from mccore.experiment.manifest import manifest_of
from mccore.experiment.results import read_result
from mccore.jobs.lifeline import end_with_driver
from mccore.jobs.state import Workspace


def main(base: str) -> None:
    folder = Workspace(base).folder
    manifest = manifest_of(folder)
    results = (read_result(folder, case.result_path) for case in manifest.cases())
    built = tables.build(folder, results, manifest)
    tables.write(folder, built)
    for note in tables.mixed_revisions(built.summary):
        complain(f"warning: {note}")


if __name__ == "__main__":
    end_with_driver()
    try:
        main(*sys.argv[1:])
    except (InputError, OSError) as error:
        complain(f"error: {describe(error)}")
        sys.exit(1)
