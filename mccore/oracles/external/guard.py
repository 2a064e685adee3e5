"""Watching another program: a command and limits go in, and its cost and output come out.

This runs in a process of its own, for two reasons. It outlives a killed mccore, and so
can end the program. And it is small: a program's peak memory starts at the size of its parent.

Arguments: the limits as JSON, a scratch folder to remove at the end, and the command. Output: a
line with the program's process number, a line of JSON on how it ended, and then its log. When
standard input closes, the program is ended.
"""

from __future__ import annotations

import ctypes
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from mccore.base.memory import MEGABYTE, is_too_large

_LOOK = 0.02  # seconds between two looks at the program
_HEAD, _TAIL = 1 << 20, 8 << 20  # the bytes kept of each stream; a count can be megabytes long
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


class Usage(NamedTuple):
    running: bool
    seconds: float  # with those of the children that it has waited for
    megabytes: float


def descendants() -> list[psutil.Process]:
    """The program and all that it started, even what has left its process group."""
    return psutil.Process().children(recursive=True)


def usages() -> list[Usage]:
    found = []
    for process in descendants():
        with suppress(psutil.Error), process.oneshot():
            running, times = process.status() == psutil.STATUS_RUNNING, process.cpu_times()
            found.append(Usage(running, sum(times[:4]), process.memory_info().rss / MEGABYTE))
    return found


class Stream:
    """The start and the end of what came through a pipe, so that no log fills the disk."""

    def __init__(self) -> None:
        self.pipe, self.inlet = os.pipe()
        os.set_blocking(self.pipe, False)
        self.data, self.dropped, self.open = bytearray(), 0, True

    def fileno(self) -> int:
        return self.pipe

    def read(self) -> bool:
        """Whether there was anything to read."""
        try:
            chunk = os.read(self.pipe, 1 << 20)
        except BlockingIOError:
            return False
        self.data += chunk
        self.open = bool(chunk)
        if len(self.data) > _HEAD + 2 * _TAIL:
            self.dropped += len(self.data) - _HEAD - _TAIL
            del self.data[_HEAD:-_TAIL]
        return self.open

    def text(self) -> bytes:
        while self.read():
            pass
        if not self.dropped:
            return bytes(self.data)
        # Half a line could read as another count.
        head, tail = self.data[:_HEAD].rpartition(b"\n")[0], self.data[_HEAD:].partition(b"\n")[2]
        return bytes(head + b"\nc o mccore: about %d bytes are left out\n" % self.dropped + tail)


class Program:
    def __init__(self, command: list[str]) -> None:
        self.output, self.errors = Stream(), Stream()
        self.status: int | None = None
        self.seconds = self.megabytes = 0.0  # `seconds` is of the processes that have ended
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # orphans become ours, so none gets away
        self.started = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=self.output.inlet,
            stderr=self.errors.inlet,
            process_group=0,
            preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
        )
        os.close(self.output.inlet)
        os.close(self.errors.inlet)

    def reap(self) -> bool:
        """Add up the processes that have ended, and say whether any is left."""
        try:
            while (ended := os.wait4(-1, os.WNOHANG))[0]:
                pid, status, usage = ended
                self.seconds += usage.ru_utime + usage.ru_stime
                self.megabytes = max(self.megabytes, usage.ru_maxrss / 1024)
                if pid == self.started.pid:
                    self.status = self.started.returncode = os.waitstatus_to_exitcode(status)
        except ChildProcessError:
            return False
        return True

    def watch(self, seconds: float, wall: float, megabytes: float) -> str | None:
        """Wait for the program's end, or name the limit that it reaches first."""
        began = looked = time.monotonic()
        parent, used, idle = os.getppid(), 0.0, 0.0
        while self.reap() and self.status is None:
            streams = [stream for stream in (self.output, self.errors) if stream.open]
            ready = select.select([sys.stdin, *streams], [], [], _LOOK)[0]
            if sys.stdin in ready or os.getppid() != parent:
                sys.exit(1)
            for stream in streams:
                stream.read()
            if (now := time.monotonic()) < looked + _LOOK:
                continue
            alive = usages()
            before, used = used, self.seconds + sum(process.seconds for process in alive)
            # A program that hangs uses no CPU, so time in which it wants none is charged too.
            if used == before and not any(process.running for process in alive):
                idle += now - looked
            looked = now
            size = sum(process.megabytes for process in alive)
            self.megabytes = max(self.megabytes, size)
            if self.megabytes > megabytes or is_too_large(size):
                return "memory"
            if max(used, idle) >= seconds or now - began >= wall:
                return "time"
        return "memory" if self.megabytes > megabytes else None

    def end(self) -> None:
        with suppress(OSError):
            os.killpg(self.started.pid, signal.SIGKILL)
        while self.reap():
            for process in descendants():
                with suppress(OSError):
                    os.kill(process.pid, signal.SIGKILL)
            time.sleep(0.002)

    def log(self) -> bytes:
        output, errors = self.output.text(), self.errors.text()
        return output + b"\nc o mccore: standard error follows\n" + errors if errors else output


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def guard(limits: list[float | None], command: list[str]) -> tuple[dict[str, Any], bytes]:
    try:
        program = Program(command)
    except OSError as error:
        print(0, flush=True)
        return {"unstarted": error.strerror or str(error)}, b""
    try:
        print(program.started.pid, flush=True)
        limit = program.watch(*(float("inf") if most is None else most for most in limits))
    finally:
        program.end()
    cost = {"seconds": round(program.seconds, 6), "megabytes": round(program.megabytes, 1)}
    return {"limit": limit, "status": program.status} | cost, program.log()


def main(limits: str, scratch: str, *command: str) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(1))  # exit so that `finally` blocks clean up
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it came ignored, no exit status would arrive
    try:
        report, log = guard(json.loads(limits), list(command))
        sys.stdout.buffer.write(json.dumps(report).encode() + b"\n" + log)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
