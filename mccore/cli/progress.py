"""What a user sees of the workflow, under `snakemake` and `mccore run` alike.

The Snakefile's hooks call it. Snakemake's warnings and errors stay, and one line of progress takes
the place of its report on each job.
"""

from __future__ import annotations

import logging
import os
import signal
import time
from collections import Counter
from contextlib import suppress
from typing import Any

import psutil

from mccore.base.errors import complain, printable
from mccore.cli.display import Display
from mccore.cli.main import INTERRUPTED
from mccore.cli.output import result_table
from mccore.cli.signals import interrupt_on_signals
from mccore.experiment.status import disagreement_line, progress
from mccore.jobs import housekeeping, locks
from mccore.jobs.steering import Steering
from mccore.jobs.tally import Tally
from mccore.store import paths
from mccore.store.folder import Folder

_MOST_ROWS_SHOWN = 20
_SIGNAL_DELAY = 0.1  # seconds


class Session:
    def __init__(self) -> None:
        self.is_verbose = self.has_begun = False
        self.shown_as = ""  # the results folder, as the user would name it
        self.status = 0
        self._display = Display(str)
        self.quiet: set[str] = set()

    def follow(self, settings: Any) -> None:
        """Snakemake's settings for its output."""
        self.quiet = {own.name.lower() for own in settings.quiet or ()}
        self.is_verbose |= bool(settings.verbose or settings.printshellcmds or settings.debug_dag)

    def begin(self, steering: Steering, logger: logging.Logger) -> None:
        locks.take_over(steering.workspace)
        self.has_begun = True
        logging.raiseExceptions = False  # on a full disk, each line would add a traceback
        interrupt_on_signals(self._interrupt)
        logger.addFilter(self._is_news)
        if self.is_verbose:
            return
        logger.setLevel(logging.WARNING)
        logger.addFilter(lambda record: not _is_of_a_file_made_twice(record.getMessage()))
        if not self.quiet & {"progress", "all"}:
            tally, told = Tally(steering.workspace, steering.run), set[str]()
            self._display = Display(lambda: _words(steering, tally, told))
            self._display.start()

    def _interrupt(self) -> None:
        self.status = INTERRUPTED
        logging.disable()  # the jobs are about to fail, which is no news
        for process in psutil.Process().children(recursive=True):  # only we may have been signalled
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """A job may die of Ctrl-C a moment before we hear of it."""
        time.sleep(_SIGNAL_DELAY * (record.levelno >= logging.ERROR))
        return self.status != INTERRUPTED

    def close(self) -> None:
        self._display.close()

    def succeed(self, steering: Steering) -> None:
        self.close()
        housekeeping.sweep(steering.workspace)
        if "all" not in self.quiet and steering.workspace.folder.has(paths.SUMMARY):
            self.show_results(steering.workspace.folder)

    def fail(self, log: Any) -> None:
        """Nothing is swept away, since cancelled jobs may still be writing."""
        self.close()
        if self.status == INTERRUPTED:
            complain(
                "interrupted; finished trials are saved in results/, and the same command goes on"
            )
        else:
            names = [log] if isinstance(log, str) else log
            complain(f"the run failed; Snakemake's log is {' '.join(map(os.path.relpath, names))}")

    def show_results(self, folder: Folder) -> None:
        found = list(progress(folder))
        entries = [([*own.case[:2], own.result.seed], own.result) for own in found]
        print(result_table(["formula", "experiment", "seed"], entries[:_MOST_ROWS_SHOWN]))
        if (more := len(found) - _MOST_ROWS_SHOWN) > 0:
            statuses = Counter("with an error" if r.error else r.status for _, r in entries)
            kinds = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
            print(f"and {more} more, which `mccore status` lists; in all {kinds}")
        if line := disagreement_line(folder, found):
            print(line)
        for title, name in (
            ("table", paths.SUMMARY),
            ("scores", paths.SCORES),
            ("report", paths.REPORT),
        ):
            if folder.has(name):
                place = os.path.join(self.shown_as or os.path.normpath(folder.root), name)
                print(f"{title}: {printable(place)}", flush=True)


def _is_of_a_file_made_twice(warning: str) -> bool:
    """A race stores the XORs and variants that it needs, perhaps before another result's job does.

    Both write the same bytes, so Snakemake's surprise at finding the file is no news to the user.
    """
    return "present when the DAG was created" in warning and any(
        f"{paths.STORE}/{folder}/" in warning for folder in ("hashes", "formulas")
    )


def _words(steering: Steering, tally: Tally, told: set[str]) -> str:
    if not (totals := steering.totals):
        return "looking for formulas"
    tally.update()
    for note in tally.notes.keys() - told:
        told.add(note)
        complain(note)
    shares = [share for name, share in tally.cubes.items() if name not in tally.done]
    cubes = f"cubes {min(shares):.1%} done, " if shares else ""
    trials = f"{tally.trials} trial{'s' * (tally.trials != 1)} run"
    return f"{totals[0] + len(tally.done)} of {totals[1]} results done, {cubes}{trials}"


SESSION = Session()
