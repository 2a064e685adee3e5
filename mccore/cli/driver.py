"""Running Snakemake for `mccore run`: its arguments go in, and an exit status comes out.

The user sees one progress display, then the results. Snakemake's warnings and errors still reach
the terminal, and the rest of its output goes only to its log.
"""

from __future__ import annotations

import csv
import io
import logging
import os
import signal
import sys
from collections import Counter
from contextlib import closing, redirect_stderr
from itertools import islice

from mccore.base.errors import complain, printable
from mccore.cli.display import Display
from mccore.cli.flags import UNRECOGNISED, flags_of, suggestion
from mccore.cli.main import FAILED, INTERRUPTED
from mccore.cli.output import result_table
from mccore.experiment.config import KEYS, SETTINGS
from mccore.jobs.status import progress
from mccore.jobs.tally import TALLY
from mccore.store import paths
from mccore.store.folder import Folder

_MOST_ROWS_SHOWN = 20


class _Hush(logging.Filter):
    """Sees each of Snakemake's records first, and turns its terminal handler down or up.

    Nothing is hidden until jobs are to run, so --report, --unlock and the like speak as always.
    """

    def __init__(self, logger: logging.Logger, display: Display) -> None:
        super().__init__()
        self.logger, self.display = logger, display
        self.wanted = self.shows_progress = True
        self.started = self.interrupted = False
        self.log_file = ""

    def filter(self, record: logging.LogRecord) -> bool:
        from snakemake.common import NOTHING_TO_BE_DONE_MSG
        from snakemake_interface_logger_plugins.common import LogEvent

        if getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED:
            self.started = True
            if self.wanted and self.shows_progress:
                self.display.start()
        if not self.wanted:
            return True
        if not self.started:
            return not str(record.msg).startswith("Assuming unrestricted shared filesystem")
        least = logging.INFO if record.msg == NOTHING_TO_BE_DONE_MSG else logging.WARNING
        for handler in self.logger.handlers:
            if isinstance(handler, logging.FileHandler):
                self.log_file = handler.baseFilename
            elif handler.name == "DefaultStreamHandler":
                # Ctrl-C makes the running jobs fail, which is no news.
                handler.setLevel(logging.CRITICAL if self.interrupted else least)
        return True


def drive(arguments: list[str], results: str, verbose: bool) -> int:
    """Run it in this process, so that whatever kills `mccore run` kills the driver."""
    from snakemake.logging import logger

    folder, start = Folder(os.path.abspath(results)), os.getcwd()
    hush = _Hush(logger, Display(TALLY))
    logger.addFilter(hush)

    def on_ctrl_c(*_: object) -> None:
        hush.interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, on_ctrl_c)
    status, shows_results = 0, False
    try:
        with closing(hush.display):
            status, shows_results = _snakemake(arguments, hush, verbose)
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
    except KeyboardInterrupt:
        pass
    if hush.interrupted:
        complain("interrupted; finished trials are saved in results/, and the same command goes on")
        return INTERRUPTED
    if status == FAILED and hush.log_file:
        complain(f"the run failed; Snakemake's log is {os.path.relpath(hush.log_file, start)}")
    if not status and shows_results and TALLY.formulas and folder.has(paths.SUMMARY):
        _show_results(folder, results)
    return status


def _snakemake(arguments: list[str], hush: _Hush, verbose: bool) -> tuple[int, bool]:
    """Snakemake's `main` in two steps, so that the flags of a profile are known here too."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    said = io.StringIO()
    try:
        try:
            with redirect_stderr(said):
                parser, flags = parse_args(arguments)
        except SystemExit:
            if hint := _hint(said.getvalue()):
                said = io.StringIO(f"mccore: error: {hint}\n")
            raise
        finally:
            for line in said.getvalue().splitlines(keepends=True):
                if verbose or not line.startswith("Using "):  # which profiles are in use
                    sys.stderr.write(line)
        quiet = {subject.name.lower() for subject in flags.quiet or ()}
        counts = not (flags.dryrun or flags.touch)
        talks = verbose or flags.verbose or flags.printshellcmds or flags.debug_dag
        hush.wanted = counts and not talks
        hush.shows_progress = not quiet & {"progress", "all"}
        success = args_to_api(flags, parser)
    except Exception as error:
        print_exception(error)
        return FAILED, False
    return 0 if success else FAILED, counts and hush.started and "all" not in quiet


def _hint(complaint: str) -> str:
    """For a flag that Snakemake does not know, and that is close to one of its own or a setting."""
    from snakemake.cli import get_argument_parser

    words = complaint.partition(UNRECOGNISED)[2].split()
    keys = {"--" + key.replace("_", "-"): key for key in (*SETTINGS, *KEYS)}
    hint = suggestion(words, [*flags_of(get_argument_parser()), *keys]) if words else ""
    flag = hint.rpartition(" ")[2].removesuffix("?")
    return hint.replace(f"{flag}?", f"--config {keys[flag]}=...?") if flag in keys else hint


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
