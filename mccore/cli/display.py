"""The progress line of a run: a function that words it goes in, and it is shown on stderr.

On a terminal the line is rewritten in place. In a file it is added ever more rarely, so that a run
of any length leaves a short log.
"""

from __future__ import annotations

import os
import select
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

_ERASE = b"\r\x1b[K"
_TICK = 0.2  # seconds between redraws


def next_line_at(elapsed: float) -> float:
    """When a file gets its next line: about 25 lines in an hour, and 40 in a day."""
    return max(elapsed + 5, elapsed * 1.25)


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}"


class Display:
    def __init__(self, words: Callable[[], str]) -> None:
        self._words, self._began = words, time.monotonic()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        self._terminal: int | None = None

    def line(self) -> str:
        return f"{self._words()}, {clock(time.monotonic() - self._began)}"

    def start(self) -> None:
        if os.isatty(2) and os.environ.get("TERM") != "dumb":
            # Jobs write to stderr too. It passes through here, so no message lands on the line.
            self._terminal = os.dup(2)
            messages, inlet = os.pipe()
            os.dup2(inlet, 2)
            os.close(inlet)
            self._thread = threading.Thread(target=self._redraw, args=(messages, self._terminal))
        else:
            self._thread = threading.Thread(target=self._add_lines)
        self._thread.daemon = True
        self._thread.start()

    def close(self) -> None:
        if not self._thread:
            return
        self._closed.set()
        if self._terminal is not None:
            os.dup2(self._terminal, 2)
        self._thread.join()
        self._thread = None
        self._write_line()

    def _write_line(self) -> None:
        with suppress(OSError):  # a run outlives the reader of its progress
            sys.stderr.write(self.line() + "\n")

    def _add_lines(self) -> None:
        elapsed = 0.0
        while not self._closed.wait(next_line_at(elapsed) - elapsed):
            self._write_line()
            elapsed = time.monotonic() - self._began

    def _redraw(self, messages: int, terminal: int) -> None:
        def show(data: bytes) -> None:
            with suppress(OSError):
                while data:
                    data = data[os.write(terminal, data) :]

        unfinished = b""  # the start of a message whose line has not ended
        while True:
            last = self._closed.is_set()
            waiting = select.select([messages], [], [], 0 if last else _TICK)[0]
            data = os.read(messages, 1 << 16) if waiting else b""
            if not data and (last or waiting):
                break
            lines, newline, unfinished = (unfinished + data).rpartition(b"\n")
            show(_ERASE + lines + newline + self.line().encode())
        show(_ERASE + unfinished + b"\n" * bool(unfinished))
