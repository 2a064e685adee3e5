"""Keeping the compiled loops, so that a user compiles them once for each kind of CPU.

numba's own cache takes no lock, and a mixed or damaged one can end a process. So numba only ever
sees a private copy. What is shared is one file, written whole, whose name and checksum cover all
that the machine code depends on. This module does not import numba, which is slow.

`python -m mccore.oracles.particles.cache` compiles them now.
"""

from __future__ import annotations

import fcntl
import marshal
import os
import stat
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

Files = dict[str, bytes]  # numba's, by their paths in its cache folder

COMPILING = (
    "compiling the inner loops, once for this kind of CPU. That takes about 10 s, and goes "
    "on in the background if the count ends first; other routes do not wait for it"
)

_HERE = Path(__file__).parent
_OTHERS = ("queries", "search", "sieve", "tables")  # the packages beside this one with a loop.py
_CPU_INFO = "/proc/cpuinfo"
_CPU_FIELDS = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU part", "isa")
_LOOK = 0.05  # seconds between two looks at the compiler

_compiler: int | None = None  # a pipe that closes when the process that we started has ended
_started = _found = False


@cache
def _key() -> str:
    parts = [sys.version, os.uname().machine, str(_HERE)]
    with suppress(OSError), open(_CPU_INFO) as info:
        first = info.read().partition("\n\n")[0].splitlines()
        parts += [line for line in first if line.partition(":")[0].strip() in _CPU_FIELDS]
    settings = (f"{k}={v}" for k, v in os.environ.items() if k.startswith("NUMBA_"))
    parts += sorted(setting for setting in settings if not setting.startswith("NUMBA_CACHE_DIR"))
    sources = [*sorted(_HERE.glob("*.py")), *(_HERE.with_name(own) / "loop.py" for own in _OTHERS)]
    for spec in filter(None, map(find_spec, ("numba", "llvmlite"))):
        sources += Path(spec.origin or "").parent.glob("_version.py")
    data = [*map(os.fsencode, parts), *(source.read_bytes() for source in sources)]
    return sha256(b"\0".join(data)).hexdigest()[:32]


def _folders() -> Iterator[Path]:
    """Where the file may be, best first. The last is for a user who can write nowhere else."""
    if chosen := os.environ.get("MCCORE_CACHE"):
        yield Path(chosen)
    else:
        yield _HERE / "__pycache__"
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        if os.path.isabs(home):
            yield Path(home, "mccore")
    with suppress(OSError):
        own = Path(tempfile.gettempdir(), f"mccore-cache-{os.getuid()}")
        own.mkdir(0o700, exist_ok=True)
        status = own.lstat()
        # The file is code that will run, so nobody else may have put it there.
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            yield own


def _checksum(body: bytes) -> bytes:
    return sha256(_key().encode() + body).digest()


def read() -> Files | None:
    """None unless a whole file for this CPU and this code is found."""
    for folder in _folders():
        with suppress(OSError):
            data = (folder / f"loops-{_key()}").read_bytes()
            if data[:32] == _checksum(data[32:]):
                return dict(marshal.loads(data[32:]))
    return None


def write(files: Files) -> None:
    """Into the first folder that takes it. If none does, it is not kept."""
    body = marshal.dumps(files)
    for folder in _folders():
        temporary = folder / f".loops-{os.urandom(6).hex()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(_checksum(body) + body)
            temporary.replace(folder / f"loops-{_key()}")
            return
        except OSError:
            with suppress(OSError):
                temporary.unlink()


def discard() -> None:
    for folder in _folders():
        with suppress(OSError):
            (folder / f"loops-{_key()}").unlink()


def is_ready() -> bool:
    """Whether the loops can be had without compiling."""
    global _found
    _found = _found or f"{__package__}.passes" in sys.modules or _has_all_loops()
    return _found


def _has_all_loops() -> bool:
    """Each package adds its own to the file. numba's folders begin with the package's name."""
    return {name.partition("_")[0] for name in read() or ()} >= {"particles", *_OTHERS}


def is_compiling(tell: Callable[[str], None] = lambda news: None) -> bool:
    """Starts the compiler if that is needed. It is False once that has ended, well or not."""
    global _compiler, _started
    if not _started and not is_ready():
        _started = True
        with suppress(OSError):
            _compiler = _start_compiler()
            tell(COMPILING)
    if _compiler is not None:
        with suppress(BlockingIOError):
            os.read(_compiler, 1)
            os.close(_compiler)
            _compiler = None
    return _compiler is not None


def wait(deadline: float | None) -> None:
    while is_compiling() and (deadline is None or time.monotonic() < deadline):
        time.sleep(_LOOK)


def _start_compiler() -> int:
    """It outlives this process. Otherwise counts with a short time limit would never get loops."""
    pipe, inlet = os.pipe()
    try:
        quiet = subprocess.DEVNULL
        subprocess.run(
            [sys.executable, "-P", "-m", __name__, "detach"],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            pass_fds=[inlet],
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    finally:
        os.close(inlet)
    os.set_blocking(pipe, False)
    return pipe


def _compile_once() -> None:
    """Of many that start together, one compiles and the others wait for its file."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            lock = os.open(folder / f"loops-{_key()}.lock", os.O_RDWR | os.O_CREAT, 0o666)
            fcntl.flock(lock, fcntl.LOCK_EX)  # the kernel drops it however this process ends
            break
    if not _has_all_loops():
        import_module(f"{__package__}.passes")
        for own in _OTHERS:
            import_module(f"mccore.oracles.{own}.loop")


if __name__ == "__main__" and not (sys.argv[1:] == ["detach"] and os.fork()):
    _compile_once()
