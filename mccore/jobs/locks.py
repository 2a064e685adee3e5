"""Whether anything is working in a folder. Snakemake's own locks outlive a killed run.

A run holds a file lock, which the kernel drops however the process ends. So a dead run's lock can
be cleared, and `mccore clean` can keep out of a live run's way.
"""

from __future__ import annotations

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mccore.base.errors import InputError
from mccore.jobs.state import RESULTS, STATE, Workspace

_ALIVE = f"{STATE}/alive"


def _open(workspace: Workspace) -> int:
    os.makedirs(workspace.path(STATE), exist_ok=True)
    return os.open(workspace.path(_ALIVE), os.O_RDWR | os.O_CREAT, 0o666)


def announce(workspace: Workspace) -> None:
    """Hold a file lock, which the kernel drops however this process ends."""
    with suppress(OSError):  # without file locks, `clear_dead_locks` clears nothing either
        fcntl.flock(_open(workspace), fcntl.LOCK_SH)


@contextmanager
def counting_in(results: str) -> Iterator[None]:
    """For `mccore count --artifacts`, which has no .mccore/ and so locks the folder itself."""
    with ExitStack() as stack:
        with suppress(OSError):
            os.makedirs(results, exist_ok=True)
            folder = os.open(results, os.O_RDONLY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_SH)
        yield


@contextmanager
def alone_in(workspace: Workspace, results: str) -> Iterator[None]:
    """Refuses if a run or a count is alive. One that starts meanwhile waits."""
    with ExitStack() as stack:
        alive, folder = _open(workspace), os.open(results, os.O_RDONLY)
        for descriptor in (alive, folder):
            stack.callback(os.close, descriptor)
        for descriptor in (alive, folder):
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{results}: a run is still working here") from None
            except OSError:
                if descriptor == alive:  # NFS locks files, but no folders
                    cause = "this file system cannot tell whether a run is alive"
                    raise InputError(f"{results}: {cause}") from None
        yield


def clear_dead_locks(workspace: Workspace) -> bool:
    """Remove what a killed run of this workflow left, and say whether there was one."""
    from mccore.jobs.internals import our_locks

    if not (locks := our_locks(workspace.base)):
        return False
    alive = _open(workspace)
    try:
        fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{workspace.base}: another run is still working here") from None
    except OSError:
        return False
    else:
        for lock in locks:
            lock.unlink()
        for leftover in Path(workspace.path(RESULTS)).rglob(".*.tmp"):
            leftover.unlink(missing_ok=True)
        return True
    finally:
        os.close(alive)


def is_alive(workspace: Workspace) -> bool | None:
    """Whether a run is working in the folder. None if the file system cannot tell."""
    try:
        alive = os.open(workspace.path(_ALIVE), os.O_RDONLY)
    except FileNotFoundError:
        return False
    except OSError:
        return None
    try:
        fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return True if isinstance(error, BlockingIOError) else None
    finally:
        os.close(alive)
    return False
