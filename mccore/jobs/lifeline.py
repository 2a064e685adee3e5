"""Ending a job when the Snakemake process that started it is gone.

A killed Snakemake cannot stop its jobs, and the next run would start them a second time. So it
names itself in the environment, and each job looks every half second whether it still lives. On a
cluster node, that is the node's own Snakemake process, which only the scheduler ends.
"""

from __future__ import annotations

import atexit
import functools
import os
import signal
from contextlib import suppress

import psutil

from mccore.jobs.launch import ADDRESS

_VARIABLE = "MCCORE_DRIVER"
_SECONDS = 0.5


def declare_driver() -> None:
    pid = os.getpid()
    if not os.environ.get(_VARIABLE, "").startswith(f"{pid} "):
        os.environ.pop(ADDRESS, None)  # another driver's launcher would run our jobs in its place
    os.environ[_VARIABLE] = f"{pid} {os.uname().nodename}"


def end_with_driver() -> None:
    """On a node that cannot see the driver, there is nothing to watch."""
    pid, _, host = os.environ.get(_VARIABLE, "").partition(" ")
    if host != os.uname().nodename:
        return
    driver = functools.cache(lambda: psutil.Process(int(pid)))

    def check(*_: object) -> None:
        with suppress(psutil.NoSuchProcess):
            if driver().is_running() and driver().status() != psutil.STATUS_ZOMBIE:
                return
        os._exit(1)  # solvers end with this process, and a half-written file is never renamed

    check()
    signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, _SECONDS, _SECONDS)
    atexit.register(signal.setitimer, signal.ITIMER_REAL, 0)
