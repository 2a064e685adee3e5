"""What `mccore count` shows while it works: a run goes in, and a line on a terminal comes out."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress

from mccore.base.digits import abbreviate
from mccore.base.result import Result
from mccore.cli.output import cubes_note
from mccore.engine.run import Run

_SOONEST = 0.1  # seconds between two results; working one out can take longer than a trial


def so_far(result: Result) -> str:
    """It fits 80 columns, but for numbers with very long exponents."""
    if result.lower is None and result.upper is None and result.heuristic is None:
        return f"no bounds yet; {cubes_note(result) or 'Ctrl-C stops'}"
    lower = "" if result.lower is None else f"{abbreviate(result.lower)} <= "
    upper = "" if result.upper is None else f" <= {abbreviate(result.upper)}"
    parts = [f"{lower}count{upper}"] * bool(lower or upper)
    parts += [] if result.heuristic is None else [f"guess {abbreviate(result.heuristic)}"]
    return ", ".join(parts) + f"; {cubes_note(result) or 'Ctrl-C prints them'}"


class Waiting:
    """One line on a terminal's stderr, rewritten in place, with the elapsed time."""

    def __init__(self) -> None:
        self.enabled = sys.stderr.isatty()
        self.began, self.shown, self.trials, self.text = time.monotonic(), 0.0, -1, ""
        if self.enabled:
            import signal

            # The clock goes on while this process waits for a solver.
            signal.signal(signal.SIGALRM, lambda *_: self.show(self.text) if self.text else None)
            signal.setitimer(signal.ITIMER_REAL, 1, 1)

    def show(self, text: str) -> None:
        self.text = text
        if self.enabled:
            line = f"{time.monotonic() - self.began:.0f} s, {text}"
            with suppress(OSError):  # a line that wraps cannot be rewritten
                line = line[: (os.get_terminal_size(2).columns or 1000) - 1]
            os.write(2, f"\r\x1b[K{line}".encode())

    def clear(self) -> None:
        self.text = ""
        if self.enabled:
            os.write(2, b"\r\x1b[K")

    def close(self) -> None:
        if self.enabled:
            import signal

            signal.setitimer(signal.ITIMER_REAL, 0)
        self.clear()

    def update(self, run: Run) -> None:
        if not self.enabled or not run.race or run.trials == self.trials:
            return
        if run.lane().need.trial.pack == 1 or time.monotonic() > self.shown + _SOONEST:
            self.shown, self.trials = time.monotonic(), run.trials
            self.show(so_far(run.result()))
