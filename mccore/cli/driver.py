"""Running Snakemake for `mccore run`: its arguments go in, and an exit status comes out.

The user sees one progress display, then the results. Snakemake's warnings and errors still reach
the terminal, and the rest of its output goes only to its log.
"""

from __future__ import annotations

import argparse
import csv
import io
import os
import signal
from collections import Counter
from contextlib import closing
from itertools import islice

from mccore.base.errors import complain, printable
from mccore.cli.display import Display
from mccore.cli.flags import UNRECOGNISED, close_flag, did_you_mean, flags_of
from mccore.cli.main import FAILED, INTERRUPTED
from mccore.cli.output import result_table
from mccore.experiment.config import KEYS, SETTINGS
from mccore.jobs.internals import Ending, Hush, run_snakemake
from mccore.jobs.status import progress
from mccore.jobs.tally import TALLY
from mccore.store import paths
from mccore.store.folder import Folder

_MOST_ROWS_SHOWN = 20


def drive(arguments: list[str], results: str, verbose: bool) -> int:
    """Run it in this process, so that whatever kills `mccore run` kills the driver."""
    folder, start = Folder(os.path.abspath(results)), os.getcwd()
    display = Display(TALLY)
    hush = Hush(display.start)

    def on_ctrl_c(*_: object) -> None:
        hush.interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, on_ctrl_c)
    status, ending = 0, Ending(False, False)
    try:
        with closing(display):
            ending = run_snakemake(arguments, hush, verbose, _hint)
            status = 0 if ending.success else FAILED
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
    except KeyboardInterrupt:
        pass
    if hush.interrupted:
        complain("interrupted; finished trials are saved in results/, and the same command goes on")
        return INTERRUPTED
    if status == FAILED and hush.log_file:
        complain(f"the run failed; Snakemake's log is {os.path.relpath(hush.log_file, start)}")
    if not status and ending.has_results and TALLY.formulas and folder.has(paths.SUMMARY):
        _show_results(folder, results)
    return status


def _hint(complaint: str, parser: argparse.ArgumentParser) -> str:
    """For a flag that Snakemake does not know, and that is close to one of its own or a setting."""
    words = complaint.partition(UNRECOGNISED)[2].split()
    keys = {"--" + key.replace("_", "-"): key for key in (*SETTINGS, *KEYS)}
    if not (found := close_flag(words, [*flags_of(parser), *keys])):
        return ""
    given, meant = found
    return did_you_mean(given, f"--config {keys[meant]}=..." if meant in keys else meant)


def _show_results(folder: Folder, shown_as: str) -> None:
    first = islice(progress(folder), _MOST_ROWS_SHOWN)
    entries = [([task.formula, task.experiment, result.seed], result) for task, result, _ in first]
    print(result_table(["formula", "experiment", "seed"], entries))
    text = folder.read(paths.SUMMARY).decode()
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # counts can be that long
    rows = csv.DictReader(io.StringIO(text, newline=""), delimiter="\t")
    statuses = Counter("with an error" if row["error"] else row["status"] for row in rows)
    if more := statuses.total() - len(entries):
        kinds = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
        print(f"and {more} more, which `mccore status` lists; in all {kinds}")
    for title, name in (("table", paths.SUMMARY), ("report", "report.html")):
        if folder.has(name):
            print(f"{title}: {printable(os.path.join(shown_as, name))}")
