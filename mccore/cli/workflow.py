"""mccore init, run, snakefile and status: setting up a working directory, and working in it."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mccore.base.errors import InputError, printable
from mccore.base.settings import OPTIONS
from mccore.cli.driver import drive
from mccore.cli.output import result_table
from mccore.experiment.config import DEFAULT_CONFIG, KEYS, check_config, located
from mccore.experiment.configfile import read_config
from mccore.experiment.status import disagreement_line, find_results, progress
from mccore.jobs.installed import bundled, snakefile
from mccore.jobs.locks import is_alive, take_over
from mccore.jobs.state import STATE, Workspace
from mccore.store import files
from mccore.store.paths import MANIFEST, REPORT, RESULTS, SUMMARY

# Flags with which the user, or a profile, has said where and how widely to run.
_PLACING = ("-c", "-j", "-e", "--cores", "--jobs", "--executor", "--profile")
_LOOKING = {"-n", "--dry-run", "--dryrun", "--unlock", "--summary", "-S", "--dag", "--rulegraph"}
_SNAKEFILE = """\
# `snakemake --cores all` counts what config/config.yaml names. Rules of your own can go below.
from mccore.jobs.installed import snakefile


include: snakefile()


rule default:
    default_target: True
    input:
        rules.all.input,
    localrule: True
"""


def init_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("folder", nargs="?", default=".")
    folder = Path(parser.parse_args(arguments).folder)
    if (folder / DEFAULT_CONFIG).exists():
        raise InputError(f"{folder / DEFAULT_CONFIG}: exists already")
    names = os.listdir(bundled("examples"))
    examples = [f"examples/{name}" for name in names if name.endswith((".cnf", ".bif", ".tsv"))]
    examples += [f"examples/sweep/{name}" for name in ("Snakefile", "colourings.py", "plot.py")]
    profiles = [f"profiles/{name}/config.yaml" for name in ("default", "slurm")]
    has_workflow = any((folder / name).exists() for name in ("Snakefile", "workflow/Snakefile"))
    # A default profile would change how the user's own workflow runs.
    for name in (*examples, *profiles[has_workflow:], DEFAULT_CONFIG):
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(bundled(name), folder / name)
    if not has_workflow:
        (folder / "Snakefile").write_text(_SNAKEFILE)
    print(
        f"wrote {printable(str(folder / DEFAULT_CONFIG))}, with examples/ and profiles/ beside it"
    )
    also = "" if has_workflow else " or `snakemake --cores all`"
    print(f"name your formulas there, then start `mccore run`{also}")
    return 0


def run_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("-d", "--directory", default=".", metavar="DIR", help="where to work")
    parser.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        metavar="FILE",
        help=f"in place of {DEFAULT_CONFIG}; later files override earlier ones",
    )
    parser.add_argument(
        "-C",
        "--config",
        nargs="*",
        action="extend",
        metavar="KEY=VALUE",
        help="override the config's keys, as in --config formulas=cnf time_limit=60 'seeds=[1,2]'",
    )
    parser.add_argument(
        "--verbose",
        action="count",
        default=0,
        help="show Snakemake's own output; given twice, its debugging output too",
    )
    parser.add_argument("-s", "--snakefile", default=snakefile(), help=argparse.SUPPRESS)
    parser.epilog = "All other arguments go to Snakemake. Without --cores, all cores are used."
    given, rest = parser.parse_known_args(arguments)
    _catch_slips(rest)
    workspace = Workspace(given.directory)
    default = workspace.path(DEFAULT_CONFIG)
    config: dict[str, Any] = {}
    names = given.configfile or [default] * os.path.exists(default)
    for name in names:
        config |= read_config(name)
    if given.config is None:
        if not names and not os.path.isdir(workspace.path("examples")):
            raise InputError(f"{default}: no such file; `mccore init` writes one")
        with located(", ".join(names)):
            check_config(config)
    # Snakemake reads only UTF-8, so it gets a clean copy.
    data = json.dumps(config, default=str).encode()
    clean = os.path.abspath(workspace.path(f"{STATE}/configs/{files.digest_of(data)}.json"))
    files.write(clean, data)
    command = ["--configfile", clean]
    only_looks = not _LOOKING.isdisjoint(rest)
    # Our lock ends with its process. Snakemake's would outlive a kill, and block the next run.
    command += ["--nolock"] * (not only_looks and take_over(workspace))
    if (
        not any(word.startswith(_PLACING) for word in rest)
        and "SNAKEMAKE_PROFILE" not in os.environ
    ):
        command += ["--cores", "all"]
    if any(word.partition("=")[0] == "--report" for word in rest):
        _record_tables([*command, "-s", given.snakefile, "-d", given.directory], given.config)
    if not any(word.startswith("--workflow-profile") for word in rest):
        command += ["--workflow-profile", bundled("profiles/default")]
    command += ["--verbose"] * (given.verbose > 1)
    command += ["-s", given.snakefile, "-d", given.directory, *rest]
    command += ["--config", *given.config] if given.config else []
    return drive(
        command, os.path.normpath(workspace.folder.root), bool(given.verbose) or only_looks
    )


def _record_tables(arguments: list[str], config: list[str] | None) -> None:
    """Snakemake's report packs only files of which it has a record, and our profile keeps none."""
    again = "--workflow-profile", "none", "--forcerun", "aggregate", "--quiet", "all"
    settings = ["--config", *config] if config else []
    command = [sys.executable, "-m", "snakemake", *arguments, *again, "--cores", "1", *settings]
    if os.path.exists(Workspace(arguments[-1]).folder.path(SUMMARY)):
        subprocess.run([*command, "--no-hooks"], check=False)


def snakefile_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.parse_args(arguments)
    print(snakefile())
    return 0


def _catch_slips(words: Sequence[str]) -> None:
    """Arguments that suit `mccore count`, on which Snakemake's own errors would not help."""
    for word in words:
        name = word.partition("=")[0].removeprefix("--").replace("-", "_")
        if word.startswith("--") and (name in OPTIONS or name in KEYS):
            name = "seeds" if name == "seed" else name
            raise InputError(f"{word}: settings go in the config, or after --config as {name}=...")
    if words and os.path.exists(words[0]) and not words[0].startswith(RESULTS):
        raise InputError(f"{words[0]}: name formulas in the config, or with --config formulas=...")


def status_command(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    parser.add_argument("results", nargs="?", default=RESULTS, help="default: %(default)s")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each result")
    given = parser.parse_args(arguments)
    folder = find_results(given.results)
    alive = is_alive(Workspace(os.path.join(folder.root, os.pardir)))
    found = list(progress(folder))
    if given.json:
        for case, result, ended, *_ in found:
            names = {"formula": case.formula, "experiment": case.experiment, "settled": ended}
            print(json.dumps(names | result.as_dict() | {"alive": alive}))
        return 0
    entries = [([*own.case[:2], own.result.seed], own.result) for own in found]
    print(result_table(["formula", "experiment", "seed"], entries))
    final = sum(own.ended for own in found)
    print(f"{final} of {len(found)} results are final")
    if line := disagreement_line(folder, found):
        print(line)
    if alive is None:
        print("this file system cannot tell whether a run is alive")
    elif alive:
        print("a run is alive")
    else:
        print("no run is alive" + "; `mccore run` goes on from here" * (final < len(found)))
    if not alive and not folder.has(REPORT):
        print("`mccore report` makes the tables and the report, and runs no trial")
    config = Path(folder.root, os.pardir, DEFAULT_CONFIG)
    if config.exists() and config.stat().st_mtime > os.path.getmtime(folder.path(MANIFEST)):
        print(f"these are the last run's experiments; {DEFAULT_CONFIG} was saved after it began")
    print(
        "--json and results/summary.tsv have" if folder.has(SUMMARY) else "--json has",
        "every digit",
    )
    return 0
