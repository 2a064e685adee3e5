"""Work in a child process: a function goes in, and the items that it yields come back.

Solvers cannot be trusted to stop. CaDiCaL and Ganak cannot be interrupted, and CryptoMiniSat
answers Ctrl-C as it answers a limit. A child can always be killed at a limit, and a crash costs
one trial.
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
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, Literal, NoReturn

from mccore.base import memory
from mccore.base.errors import InputError
from mccore.base.trials import Limits

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}  # both mean: stop, and say what is proved so far
MEMORY_CHECK = 0.02  # seconds between two looks at a child's size
_FIRST_CHECK = 0.1  # without a limit; a child cannot fill the machine sooner
_OUT_OF_MEMORY, _BAD_INPUT = 71, 72
_MEMORY_WORDS = ("alloc", "memory", "failed to map")


class Stopped(Exception):
    """The child ended before its work did."""

    def __init__(self, kind: Literal["time", "memory", "crash"], seconds: float, detail: str = ""):
        self.kind, self.seconds, self.detail = kind, seconds, detail
        self.megabytes = 0.0  # its peak memory
        self.memory_limit: int | None = None  # the user's, unless the machine ran out before it


class Child:
    """A running child, for a caller that watches several. It can be passed to `select`."""

    def __init__(self, pid: int, pipe: int, megabytes: int | None) -> None:
        self.pid, self.pipe = pid, pipe
        # A fork starts with the size of its parent, which may be a user's large program.
        self.most_megabytes = megabytes and megabytes + memory.resident_megabytes(os.getpid())
        self.paused = self.passed_limit = self.filled_machine = False
        self._next_check = time.monotonic() + (0 if megabytes else _FIRST_CHECK)

    def fileno(self) -> int:
        return self.pipe

    def pause(self, paused: bool) -> None:
        if paused != self.paused:
            self.paused = paused
            os.kill(self.pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def cpu_seconds(self) -> float:
        import psutil

        return sum(psutil.Process(self.pid).cpu_times()[:2])

    def watch_memory(self) -> bool:
        """Kill it if it is too large, and say whether it has been killed for that."""
        if time.monotonic() >= self._next_check:
            self._next_check = time.monotonic() + MEMORY_CHECK / 2
            size = memory.resident_megabytes(self.pid)
            if self.most_megabytes and size > self.most_megabytes:
                self.end_at_limit()
            elif memory.is_too_large(size - memory.resident_megabytes(os.getpid())):
                self.filled_machine = True
                os.kill(self.pid, signal.SIGKILL)
        return self.passed_limit or self.filled_machine

    def end_at_limit(self) -> None:
        self.passed_limit = True
        os.kill(self.pid, signal.SIGKILL)


def allow_seconds(seconds: float | None) -> None:
    """In the child: be killed after this much more CPU time."""
    signal.setitimer(signal.ITIMER_PROF, 0 if seconds is None else max(seconds, 1e-3))


def end_when_closed(end: int) -> None:
    """When the other end of this pipe or socket closes, the kernel sends a fatal signal."""
    fcntl.fcntl(end, fcntl.F_SETSIG, signal.SIGKILL)  # the default, SIGIO, spares a paused child
    fcntl.fcntl(end, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(end, fcntl.F_SETFL, os.O_ASYNC)


def isolated(
    work: Callable[[], Iterable[Any]],
    limits: Limits,
    deadline: float | None = None,
    watched: bool = False,
) -> Generator[Any, None, None]:
    """Yield what `work` yields in a child; the items must be of built-in types.

    Raises Stopped at a limit, at the `time.monotonic` deadline or after a crash. An InputError
    passes through. The child never outlives this generator or this process. If it is
    `watched`, its `Child` is yielded before each wait, so that the caller can do the waiting.
    """
    items, output, lifeline = os.pipe(), os.pipe(), os.pipe()
    # These signals often go to all our processes. The child keeps them blocked, and we end it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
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
        overdue = yield from _receive(child, deadline, watched)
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
        if code == _BAD_INPUT:
            raise InputError(said)
        stop = _explain(child, code, overdue, said, usage.ru_utime + usage.ru_stime)
        stop.megabytes = round(usage.ru_maxrss / 1024, 1)
        if stop.kind != "memory" or child.passed_limit:
            stop.memory_limit = limits.megabytes
        raise stop


def _explain(child: Child, code: int, overdue: bool, said: str, seconds: float) -> Stopped:
    if child.passed_limit or child.filled_machine or code == _OUT_OF_MEMORY:
        return Stopped("memory", seconds)
    if overdue or code == -signal.SIGPROF:
        return Stopped("time", seconds)
    # Under `ulimit -v` or `ulimit -d`, a library whose allocation fails may crash in any way.
    caps = (resource.getrlimit(own)[0] for own in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    is_capped = code < 0 and any(cap != resource.RLIM_INFINITY for cap in caps)
    if is_capped or any(word in said.lower() for word in _MEMORY_WORDS):
        return Stopped("memory", seconds)
    if code == -signal.SIGKILL:
        time.sleep(0.5)  # Whoever killed the child may be about to kill us: that is no crash.
    how = f"exit status {code}" if code > 0 else f"signal {-code} ({signal.strsignal(-code)})"
    return Stopped("crash", seconds, ": ".join([how, *said.strip().splitlines()[-1:]])[:300])


def _receive(child: Child, deadline: float | None, watched: bool) -> Generator[Any, None, bool]:
    """Yield the child's items; return whether the deadline passed."""
    buffer, pipe = bytearray(), child.pipe
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while True:
        if watched:
            yield child
        left = MEMORY_CHECK if deadline is None else min(MEMORY_CHECK, deadline - time.monotonic())
        if left <= 0:
            return True
        child.watch_memory()
        if not poller.poll(1000 * left):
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
        for number in (signal.SIGPROF, signal.SIGIO):
            signal.signal(number, signal.SIG_DFL)
        end_when_closed(lifeline[0])  # as it is when the parent dies
        os.close(lifeline[1])
        os.set_blocking(output, False)
        os.dup2(output, 1)
        os.dup2(output, 2)
        # Should memory run out between two looks, the kernel is to kill this and not our driver.
        with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
            score.write("1000")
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
