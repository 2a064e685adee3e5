"""Whether anything is working in a folder. Snakemake's own locks outlive a killed run.

A run holds a file lock, which the kernel drops however the process ends. So `mccore run` can do
without Snakemake's, and `mccore clean` can keep out of a live run's way.
"""

from __future__ import annotations

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from mccore.base.errors import InputError
from mccore.jobs.state import STATE, Workspace

_ALIVE = f"{STATE}/alive"


def _open(workspace: Workspace, name: str = _ALIVE) -> int:
    os.makedirs(workspace.path(STATE), exist_ok=True)
    return os.open(workspace.path(name), os.O_RDWR | os.O_CREAT, 0o666)


def announce(workspace: Workspace) -> None:
    with suppress(OSError):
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


def take_over(workspace: Workspace) -> bool:
    """Keep other runs out until this process ends. False if the file system has no locks."""
    try:
        fcntl.flock(_driver_lock(os.path.abspath(workspace.base)), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{workspace.base}: another run is still working here") from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise
        return False
    return True


@cache
def _driver_lock(base: str) -> int:
    """Apart from `alive`, which dry runs hold too."""
    return _open(Workspace(base), f"{STATE}/driver")


def is_alive(workspace: Workspace) -> bool | None:
    """Whether a run is working in the folder. None if the file system cannot tell."""
    try:
        with open(workspace.path(_ALIVE), "rb") as alive:
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError as error:
        return True if isinstance(error, BlockingIOError) else None
    return False
