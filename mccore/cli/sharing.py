"""mccore verify, export, import and cell"""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence

from mccore.base.errors import InputError, complain, printable
from mccore.base.trials import UNTRUSTED
from mccore.cli.main import FAILED
from mccore.experiment.config import DEFAULT_CONFIG
from mccore.experiment.status import find_results, progress
from mccore.sharing import bundle
from mccore.sharing.cellfile import cell_dimacs
from mccore.sharing.verify import verify_path
from mccore.store.paths import RESULTS


def _add_size_limit(parser: argparse.ArgumentParser) -> None:
    text = "refuse a bundle that is larger once unpacked (default %(default)s)"
    parser.add_argument(
        "--max-megabytes", type=int, default=bundle.MAX_MEGABYTES, metavar="N", help=text
    )


def verify_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("path", nargs="?", default=RESULTS, help="a results folder or a bundle")
    parser.add_argument("--recount", action="store_true", help="count again on another solver")
    parser.add_argument(
        "--time-limit", default=60, metavar="N", help="seconds for each recount (60)"
    )
    _add_size_limit(parser)
    given = parser.parse_args(arguments)
    found = verify_path(given.path, given.recount, given.time_limit, given.max_megabytes)
    print("checked:", ", ".join(f"{n} {kind}" for kind, n in found.checked.items()) or "nothing")
    for note in found.trusted:
        print("taken on trust:", printable(note))
    for problem in found.problems:
        print("PROBLEM:", printable(problem))
    print("verified" if found else f"NOT verified; problems: {len(found.problems)}")
    return 0 if found else FAILED


def export_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("bundle", help="the zip file to write")
    parser.add_argument("--results", default=RESULTS, metavar="DIR", help="default: %(default)s")
    parser.add_argument("--force", action="store_true", help="replace an existing file")
    given = parser.parse_args(arguments)
    if not given.force and os.path.lexists(given.bundle):
        raise InputError(f"{given.bundle}: exists; name the bundle to write, or pass --force")
    for formula in bundle.export(folder := find_results(given.results), given.bundle):
        complain(f"warning: {formula}: not readable, so not in the bundle")
    if waiting := sum(not stored.ended for stored in progress(folder)):
        complain(f"warning: {waiting} results are unfinished or outdated; see `mccore status`")
    print(f"wrote {printable(given.bundle)}")
    return 0


def import_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("bundle")
    parser.add_argument("folder", help="a new or empty folder")
    _add_size_limit(parser)
    given = parser.parse_args(arguments)
    held = bundle.import_bundle(given.bundle, given.folder, given.max_megabytes)
    print(f"imported into {printable(given.folder)}")
    print("there, `mccore report` makes its tables and report, and runs no trial")
    print("`mccore verify` checks it, and `mccore run` continues it")
    for name in held:
        print(
            f"experiment {name} has a command, which is not run "
            f"until you remove '{UNTRUSTED}' before it in {DEFAULT_CONFIG}"
        )
    return 0


def cell_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("file", help="a file under a results folder's cells/ or hashes/")
    parser.add_argument("--trial", type=int, metavar="N", help="of a pack (default: its first)")
    parser.add_argument("--level", type=int, metavar="M", help="the XORs to keep (default: all)")
    parser.add_argument("--clauses", action="store_true", help="write the XORs as plain clauses")
    given = parser.parse_args(arguments)
    print(cell_dimacs(given.file, given.trial, given.level, given.clauses), end="")
    return 0
