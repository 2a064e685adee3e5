"""Running Snakemake for `mccore run`: its arguments go in, and an exit status comes out."""

from __future__ import annotations

import io
import logging
import os
import re
import runpy
import sys
from contextlib import redirect_stderr
from typing import TextIO

from mccore.cli import progress
from mccore.cli.flags import UNRECOGNISED, close_flag, did_you_mean
from mccore.experiment.config import KEYS, SETTINGS
from mccore.store.folder import Folder


class _Stderr(io.TextIOBase):
    """It holds back Snakemake's usage, which is long, and shortens a complaint about a flag."""

    def __init__(self, stream: TextIO, verbose: bool) -> None:
        self.stream, self.verbose, self.usage = stream, verbose, ""
        self._was_dropped = False  # `print` writes a line's end by itself

    def write(self, text: str) -> int:
        if text.startswith("usage: "):
            self.usage = text
        elif self.usage:
            self.stream.write(_hint(text, self.usage) or text)
        elif re.match("Using (workflow specific )?profile", text) and not self.verbose:
            self._was_dropped = True
        else:
            self.stream.write(text.removeprefix("\n") if self._was_dropped else text)
            self._was_dropped = False
        return len(text)

    def flush(self) -> None:
        self.stream.flush()


def _hint(complaint: str, usage: str) -> str:
    """For a flag that Snakemake does not know, and that is close to one of its own or a setting."""
    words = complaint.partition(UNRECOGNISED)[2].split()
    keys = {"--" + key.replace("_", "-"): key for key in (*SETTINGS, *KEYS)}
    if not (found := close_flag(words, [*re.findall(r"--[\w-]+", usage), *keys])):
        return ""
    given, meant = found
    return did_you_mean(given, f"--config {keys[meant]}=..." if meant in keys else meant)


def drive(arguments: list[str], results: str, verbose: bool) -> int:
    """As `python -m snakemake`, in this process, so that whatever kills us kills its driver."""
    session, held = progress.SESSION, list[str]()
    session.is_verbose, session.shown_as = verbose, results
    folder = Folder(os.path.abspath(results))

    def hold(record: logging.LogRecord) -> bool:
        """Snakemake's opening words are of interest only if no job runs, and then only the last."""
        if verbose or session.has_begun or record.levelno != logging.INFO:
            return True
        held.append(record.getMessage())
        return False

    logging.getLogger("snakemake.logging").addFilter(hold)
    sys.argv, status = ["snakemake", *arguments], 0
    try:
        with redirect_stderr(_Stderr(sys.stderr, verbose)):
            runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
    finally:
        session.close()
    if held and not (status or session.has_begun or "all" in session.quiet):
        print(held[-1], file=sys.stderr)
        if held[-1].startswith("Nothing to be done"):
            session.show_results(folder)
    return session.status or status
