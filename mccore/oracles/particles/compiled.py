"""Compiling the inner loops with numba, or loading them from what cache.py has kept."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.extending import intrinsic

from mccore.oracles.particles import cache

F = TypeVar("F", bound=Callable[..., Any])

_MOST_FAULTS = 20  # a full disk raises once for each loop, after it is compiled

_scratch: tempfile.TemporaryDirectory[str] | None = None  # numba's private cache folder
with suppress(OSError):
    _scratch = tempfile.TemporaryDirectory(prefix="mccore-loops-", ignore_cleanup_errors=True)


def compiled(function: F) -> F:
    """Only + - x / are used on floats, with no reordering, so all machines get the same bits."""
    if _scratch:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _scratch.name
        try:
            with suppress(RuntimeError):  # numba finds no folder that it can write
                return cast(F, numba.njit(cache=True, error_model="numpy")(function))
        finally:
            numba.config.CACHE_DIR = before  # the host program may have loops of its own
    return cast(F, numba.njit(error_model="numpy")(function))


def load_or_compile(call_every_loop: Callable[[], None]) -> None:
    """Whatever is wrong with the kept loops, they are compiled anew."""
    if not _scratch:
        return call_every_loop()
    with _scratch:
        folder, kept = Path(_scratch.name), cache.read() or {}
        with suppress(OSError):
            for name, data in kept.items():
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_bytes(data)
        faults = 0
        while True:
            try:
                call_every_loop()
                break
            except Exception:
                if (faults := faults + 1) > _MOST_FAULTS:
                    raise
                shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            files = {
                str(path.relative_to(folder)): path.read_bytes() for path in folder.glob("*/*")
            }
            # After a fault some may be missing. Keeping none has the next process compile all.
            if faults:
                cache.discard()
            elif files != kept:
                cache.write(files)
    return None


@intrinsic
def _count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, words: builder.ctpop(words[0])


@intrinsic
def _count_trailing_zeros(_: Any, word: Any) -> Any:
    def code(context: Any, builder: Any, _: Any, words: Any) -> Any:
        return builder.cttz(words[0], context.get_constant(types.boolean, True))

    return types.uint64(types.uint64), code


# Each is one instruction of the processor, for which numba has no function.
ones: Any = _count_ones
lowest: Any = _count_trailing_zeros
