"""Work in a child process: a function goes in, and the items that it yields come back.

Solvers cannot be trusted to stop. CaDiCaL and Ganak cannot be interrupted, and CryptoMiniSat
answers Ctrl-C as it answers a limit. In a child, the kernel enforces time and memory limits, and a
crash costs one trial.
"""

from __future__ import annotations

import faulthandler
import fcntl
import gc
import marshal
import os
import resource
import select
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, Literal, NoReturn

from mccore.base.errors import InputError
from mccore.base.trials import Limits

_OUT_OF_MEMORY, _BAD_INPUT = 71, 72
MEMORY_CHECK = 0.02  # seconds between two looks at a child's size
_CANCEL_CHECK = 0.1
_MEMORY_WORDS = ("alloc", "memory", "failed to map")


class Stopped(Exception):
    """The child ended before its work did."""

    def __init__(self, kind: Literal["time", "memory", "crash"], seconds: float, detail: str = ""):
        self.kind, self.seconds, self.detail = kind, seconds, detail
        self.megabytes = 0.0  # its peak memory


class Child:
    """A running child, for a caller that watches several. It can be passed to `select`."""

    def __init__(self, pid: int, pipe: int, megabytes: int | None) -> None:
        self.pid, self.pipe = pid, pipe
        self.most_megabytes = megabytes and megabytes + resident_megabytes(os.getpid())
        self.paused = self.starved = False

    def fileno(self) -> int:
        return self.pipe

    def pause(self, paused: bool) -> None:
        if paused != self.paused:
            self.paused = paused
            os.kill(self.pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def watch_memory(self) -> None:
        """The kernel limits new address space, but a child can also fill inherited space."""
        if self.most_megabytes and resident_megabytes(self.pid) > self.most_megabytes:
            self.starve()

    def starve(self) -> None:
        """End it as if it had run out of memory."""
        self.starved = True
        os.kill(self.pid, signal.SIGKILL)


def resident_megabytes(pid: int) -> float:
    with suppress(OSError), open(f"/proc/{pid}/statm") as statm:
        return int(statm.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / (1 << 20)
    return 0


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    return _as_megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _as_megabytes(maxrss: int) -> float:
    return round(maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10), 1)


def allow_seconds(seconds: float | None) -> None:
    """In the child: be killed after this much more CPU time."""
    signal.setitimer(signal.ITIMER_PROF, 0 if seconds is None else max(seconds, 1e-3))


def end_when_closed(end: int) -> None:
    """When the other end of this pipe or socket closes, the kernel sends a fatal signal."""
    if hasattr(fcntl, "F_SETSIG"):  # unlike the default SIGIO, this ends a paused child too
        fcntl.fcntl(end, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(end, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(end, fcntl.F_SETFL, os.O_ASYNC)


def isolated(
    work: Callable[[], Iterable[Any]],
    limits: Limits,
    deadline: float | None = None,
    watched: bool = False,
    cancelled: Callable[[], bool] | None = None,
) -> Generator[Any, None, None]:
    """Yield what `work` yields in a child; the items must be of built-in types.

    Raises Stopped at a limit, at the `time.monotonic` deadline or after a crash. An InputError
    passes through. The child never outlives this generator or, on Linux, this process. If it is
    `watched`, its `Child` is yielded before each wait, so that the caller can do the waiting. Once
    `cancelled` gives True, it ends as at the deadline.
    """
    items, output, lifeline = os.pipe(), os.pipe(), os.pipe()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    pid = 0
    try:
        pid = os.fork()
        if not pid:
            _child(work, limits, items[1], output[1], lifeline)
    finally:
        for end in (items[1], output[1], lifeline[0]):
            os.close(end)
        if not pid:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    overdue, child = False, Child(pid, items[0], limits.megabytes)
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        overdue = yield from _receive(child, deadline, watched, cancelled)
    except BaseException:
        overdue = True
        raise
    finally:
        if overdue:
            os.kill(pid, signal.SIGKILL)
        _, status, usage = os.wait4(pid, 0)
        os.set_blocking(output[0], False)
        said = ""
        with suppress(BlockingIOError):
            said = os.read(output[0], 1 << 16).decode(errors="replace")
        for end in (items[0], output[0], lifeline[1]):
            os.close(end)
    if code := os.waitstatus_to_exitcode(status):
        code = _OUT_OF_MEMORY if child.starved else code
        error = _explain(code, overdue, said, limits, usage.ru_utime + usage.ru_stime)
        if isinstance(error, Stopped):
            error.megabytes = _as_megabytes(usage.ru_maxrss)
        raise error


def _explain(code: int, overdue: bool, said: str, limits: Limits, seconds: float) -> Exception:
    if code == _BAD_INPUT:
        return InputError(said)
    if overdue or code == -signal.SIGPROF:
        return Stopped("time", seconds)
    if code == _OUT_OF_MEMORY or (
        limits.megabytes and any(word in said.lower() for word in _MEMORY_WORDS)
    ):
        return Stopped("memory", seconds)
    if code in (-signal.SIGKILL, -signal.SIGTERM):
        time.sleep(0.5)  # Whoever killed the child may be about to kill us: that is no crash.
    how = f"exit status {code}" if code > 0 else f"signal {-code} ({signal.strsignal(-code)})"
    return Stopped("crash", seconds, ": ".join([how, *said.strip().splitlines()[-1:]])[:300])


def _receive(
    child: Child, deadline: float | None, watched: bool, cancelled: Callable[[], bool] | None
) -> Generator[Any, None, bool]:
    """Yield the child's items; return whether the deadline passed."""
    buffer, pipe = bytearray(), child.pipe
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while True:
        if watched:
            yield child
        left = 3600 if deadline is None else min(3600, deadline - time.monotonic())
        if left <= 0 or (cancelled and cancelled()):
            return True
        left = min(left, _CANCEL_CHECK) if cancelled else left
        if not poller.poll(1000 * (min(left, MEMORY_CHECK) if child.most_megabytes else left)):
            child.watch_memory()
            continue
        if not (chunk := os.read(pipe, 1 << 16)):
            return False
        buffer += chunk
        while len(buffer) >= (end := 8 + int.from_bytes(buffer[:8])):
            yield marshal.loads(buffer[8:end])
            del buffer[:end]


def _child(
    work: Callable[[], Iterable[Any]],
    limits: Limits,
    items: int,
    output: int,
    lifeline: tuple[int, int],
) -> NoReturn:
    code = 1
    try:
        gc.disable()
        faulthandler.disable()  # the host's would report a solver's crash as its own
        for number in (signal.SIGPROF, signal.SIGIO, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        end_when_closed(lifeline[0])  # as it is when the parent dies
        os.close(lifeline[1])
        os.set_blocking(output, False)
        os.dup2(output, 1)
        os.dup2(output, 2)
        if limits.megabytes:
            _allow_megabytes(limits.megabytes)
        allow_seconds(limits.seconds)
        with open(items, "wb", closefd=False) as pipe:
            for item in work():
                data = marshal.dumps(item)
                pipe.write(len(data).to_bytes(8) + data)
                pipe.flush()
        code = 0
    except MemoryError:
        code = _OUT_OF_MEMORY
    except InputError as error:
        os.write(2, str(error).encode(errors="backslashreplace"))
        code = _BAD_INPUT
    except BaseException as error:
        os.write(2, f"\n{type(error).__name__}: {error}".encode(errors="backslashreplace"))
    finally:
        os._exit(code)


def _allow_megabytes(megabytes: int) -> None:
    """The allowance comes on top of what the parent had mapped, which may be far more."""
    size = megabytes << 20
    with suppress(OSError), open("/proc/self/statm") as statm:
        size += int(statm.read().split()[0]) * resource.getpagesize()
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    size = size if hard == resource.RLIM_INFINITY else min(size, hard)
    resource.setrlimit(resource.RLIMIT_AS, (size, hard))
