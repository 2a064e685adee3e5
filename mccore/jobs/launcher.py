"""A warm start for local jobs: one process loads the package, and each job is a fork of it.

Python takes 0.1 s to load a job's code, and 0.9 s with the compiled loops, and most trials take
less. The launcher decides nothing: Snakemake still starts every job, as launch.py, and the
fork lives only as long as that process does.

Jobs that need NumPy are forks of a second process, so that its memory is charged to no other.
"""

from __future__ import annotations

import atexit
import gc
import marshal
import os
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn

from mccore.base.isolate import end_when_closed
from mccore.jobs.launch import ADDRESS, STARTED, peer_user

if TYPE_CHECKING:
    from mccore.oracles.kinds import Kind

_LONGEST_REQUEST = 1 << 20
_MODULES = (
    *("jobs.__main__", "jobs.plan", "jobs.race", "oracles.runner", "oracles.versions"),
    *("methods.auto", "methods.exact", "methods.stages", "prepare.contained", "prepare.reduction"),
    *(
        "experiment.migration",
        "experiment.answers",
        "prepare.variants",
        "prepare.weights",
        "prepare.evening",
        "hashing.families",
    ),
)
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")  # threads do not fork


@cache
def start() -> None:
    """In Snakemake's driver. If it fails, each job starts a Python of its own."""
    address = f"mccore-{os.urandom(16).hex()}"
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(f"\0{address}")
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,  # it ends when this closes, however the driver ends
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
        )
        os.environ[ADDRESS] = address
        atexit.register(_end, process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """Waiting makes the jobs' CPU time part of the driver's, as `time` reports it."""
    with suppress(subprocess.TimeoutExpired):
        process.communicate(timeout=5)


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import_module("psutil")
    for name in _MODULES:
        import_module(f"mccore.{name}")
    numeric: socket.socket | None = None  # the way to the second process
    while 0 not in select.select([0, listener.fileno()], [], [])[0]:
        with listener.accept()[0] as connection, suppress(OSError):
            if peer_user(connection) != os.getuid():
                continue
            request, streams, *_ = socket.recv_fds(connection, _LONGEST_REQUEST, 3)
            try:
                files = [*streams, connection.fileno()]
                kind = _kind_of(request) if request else None
                if kind and (kind.numeric or kind.compiled):
                    numeric = numeric or _second_process(files)
                    socket.send_fds(numeric, [request], files)
                elif request:
                    _fork(request, files)
            finally:
                _close(streams)
    if numeric:
        numeric.close()
    _reap(0)


def _second_process(inherited: list[int]) -> socket.socket:
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    if os.fork():
        theirs.close()
        return ours
    try:
        _close([*inherited, ours.detach(), int(sys.argv[1])])
        while (received := socket.recv_fds(theirs, _LONGEST_REQUEST, 4))[0]:
            request, files, *_ = received
            _fork(request, files)
            _close(files)
        _reap(0)
    finally:
        os._exit(0)


def _kind_of(request: bytes) -> Kind | None:
    from mccore.oracles.kinds import kind_of
    from mccore.store import paths

    with suppress(ValueError):  # the job will report it
        job, _, output, *_ = marshal.loads(request)[0]
        if job == "cell":
            return kind_of(paths.parse_job(output[output.rindex(f"{paths.STORE}/cells/") :]).head)
    return None


def _fork(request: bytes, files: list[int]) -> None:
    from mccore.oracles.particles import cache as loops
    from mccore.oracles.solvers import import_cryptominisat
    from mccore.oracles.versions import version_of

    with suppress(Exception):  # the job will meet the same error, and report it
        kind = _kind_of(request)
        if kind and (not kind.compiled or loops.is_ready()):
            kind.load()
        for package in kind.packages if kind else ():
            version_of(package)
        if kind and kind.uses_solver:
            import_cryptominisat()
    gc.freeze()  # or a collection in the fork would copy every page
    _reap(os.WNOHANG)
    if not os.fork():
        _run(request, *files)


def _run(request: bytes, stdin: int, stdout: int, stderr: int, connection: int) -> NoReturn:
    status = 1
    try:
        from mccore.jobs.__main__ import main

        arguments, folder, environment = marshal.loads(request)
        for number, stream in enumerate((stdin, stdout, stderr)):
            os.dup2(stream, number)
        _close_others(but=connection)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.write(connection, STARTED)
        _end_with(connection)
        status = main(*arguments)
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        with suppress(OSError):
            sys.stderr.flush()
            os.write(connection, bytes([status]))
        os._exit(status)


def _end_with(connection: int) -> None:
    """When the job's own process is killed, its end closes, and the kernel kills this one."""
    end_when_closed(connection)
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    if poller.poll(0):
        os._exit(1)


def _close_others(but: int) -> None:
    """If a job kept the launcher's sockets open, later jobs could wait for a dead launcher."""
    os.closerange(3, but)
    os.closerange(but + 1, os.sysconf("SC_OPEN_MAX"))


def _close(files: list[int]) -> None:
    for file in files:
        os.close(file)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
