"""mccore clean: a results folder goes in, and the files that no experiment uses are listed.

They are removed only with --remove. The experiments are those of the last run and of the config.
"""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from contextlib import chdir, suppress

from mccore.base.errors import InputError, printable
from mccore.experiment.config import DEFAULT_CONFIG, check_config, located
from mccore.experiment.configfile import read_config
from mccore.experiment.manifest import Manifest, manifest_of, resolve
from mccore.experiment.status import find_results
from mccore.experiment.unused import unused_files, written_by_count
from mccore.jobs.housekeeping import sweep
from mccore.jobs.locks import alone_in
from mccore.jobs.state import Workspace
from mccore.store import files, paths
from mccore.store.folder import Folder
from mccore.store.ownership import remove_artifacts, remove_half_written
from mccore.store.paths import RESULTS


def clean_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("results", nargs="?", default=RESULTS, help="default: %(default)s")
    parser.add_argument("--remove", action="store_true", help="remove what is listed, for good")
    parser.add_argument(
        "--configfile",
        action="append",
        default=[],
        metavar="FILE",
        help="keep this config's experiments too; may be repeated",
    )
    parser.add_argument(
        "--ignore-config", action="store_true", help=f"keep nothing for {DEFAULT_CONFIG}'s sake"
    )
    parser.add_argument(
        "--counted", action="store_true", help="list the results of `mccore count --artifacts` too"
    )
    given = parser.parse_args(arguments)
    folder = find_results(given.results)
    if not folder.has(paths.MANIFEST):
        print(f"no workflow has run in {printable(folder.root)}, so all of it is kept")
        return 0
    # Not by "..", which leads elsewhere if the results folder is a link to another disk.
    workspace = Workspace(os.path.dirname(os.path.abspath(folder.root)))
    default = workspace.path(DEFAULT_CONFIG)
    configs = given.configfile + [default] * (os.path.exists(default) and not given.ignore_config)
    with alone_in(workspace, folder.root):
        manifests = [manifest_of(folder), *(_look_up(name, workspace, folder) for name in configs)]
        cases = dict.fromkeys(case for manifest in manifests for case in manifest.cases())
        sources = _sources(workspace, {case.formula for case in cases})
        unused = unused_files(folder, cases, sources, keep_counted=not given.counted)
        names = [name for kind in unused.values() for name in kind]
        size = sum(os.lstat(folder.path(name)).st_size for name in names)
        if given.remove:
            remove_half_written(folder)
            remove_artifacts(folder, names)
            sweep(workspace)
    for name in names:
        print(printable(os.path.normpath(folder.path(name))))
    if counted := sum(map(written_by_count, folder.names("counts"))) * (not given.counted):
        print(f"kept the results of `mccore count --artifacts` ({counted}); see --counted")
    kinds = ", ".join(f"{kind} {len(found)}" for kind, found in unused.items() if found)
    total = f"{len(names)} files of {size / 1000:,.0f} KB ({kinds})"
    if not names:
        print("every stored file is in use")
    elif given.remove:
        print(f"removed {total}")
    else:
        print(f"no experiment uses these {total}; --remove removes them")
    return 0


def _look_up(name: str, workspace: Workspace, folder: Folder) -> Manifest:
    root = os.path.abspath(folder.root)
    try:
        given = read_config(name)
        with located(name), chdir(workspace.base):
            config = check_config(given)._replace(references=[], own_references={})
            return resolve(config, root, warn=lambda _: None)
    except InputError as error:
        hint = "; --ignore-config goes by the last run" * (name == workspace.path(DEFAULT_CONFIG))
        raise InputError(f"{error}{hint}") from None


def _sources(workspace: Workspace, formulas: set[str]) -> dict[str, str]:
    found = {}
    for formula in formulas:
        with suppress(OSError):
            if os.path.isfile(path := workspace.path(formula)):
                found[formula] = files.digest_of_file(path)
    return found
