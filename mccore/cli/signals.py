"""Ctrl-C, and SIGTERM as `timeout` and SLURM send it. Either raises KeyboardInterrupt."""

from __future__ import annotations

import atexit
import os
import signal
import sys
import time
from collections.abc import Callable

_SAME_REQUEST, _SOON = 1.0, 0.05  # seconds


def interrupt_on_signals(before: Callable[[], None] = lambda: None) -> None:
    """`timeout` signals us and then our group. The second must not cut our last words short."""
    last = -_SAME_REQUEST

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() > last + _SAME_REQUEST:
            last = time.monotonic()
            # While Python exits, it has no handlers, and the second signal would change our status.
            atexit.register(signal.signal, signal.SIGTERM, signal.SIG_IGN)
            before()
            raise KeyboardInterrupt

    def redeliver(lost: sys.UnraisableHookArgs) -> None:
        """Python drops what is raised while it finalises an object, so we signal again."""
        nonlocal last
        if isinstance(lost.exc_value, KeyboardInterrupt):
            from threading import Timer

            last = -_SAME_REQUEST
            Timer(_SOON, os.kill, (os.getpid(), signal.SIGTERM)).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = redeliver
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as in a shell's background job
            signal.signal(number, interrupt)
