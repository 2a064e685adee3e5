"""Ending a job when the Snakemake process that started it is gone.

A killed Snakemake cannot stop its jobs, and the next run would start them a second time. So it
names itself in the environment, and each job looks every half second whether it still lives. On a
cluster node, that is the node's own Snakemake process, which only the scheduler ends.
"""

from __future__ import annotations

import os
import signal

from mccore.jobs.launch import ADDRESS

_VARIABLE = "MCCORE_DRIVER"
_SECONDS = 0.5


def _birth(pid: str) -> str | None:
    """When a live process started, which tells it from a later one with the same number."""
    try:
        with open(f"/proc/{pid}/stat", "rb") as stat:
            state, *fields = stat.read().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return None
    return None if state in (b"Z", b"X") else fields[18].decode()


def declare_driver() -> None:
    pid = str(os.getpid())
    if not os.environ.get(_VARIABLE, "").startswith(f"{pid} "):
        os.environ.pop(ADDRESS, None)  # another driver's launcher would run our jobs in its place
    if birth := _birth(pid):
        os.environ[_VARIABLE] = f"{pid} {birth}"


def end_with_driver() -> None:
    pid, _, birth = os.environ.get(_VARIABLE, "").partition(" ")

    def check(*_: object) -> None:
        if _birth(pid) != birth:
            os._exit(1)  # solvers end with this process, and a half-written file is never renamed

    if birth:
        import atexit

        check()
        signal.signal(signal.SIGALRM, check)
        signal.setitimer(signal.ITIMER_REAL, _SECONDS, _SECONDS)
        atexit.register(signal.setitimer, signal.ITIMER_REAL, 0)
