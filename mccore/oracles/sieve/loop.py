"""The inner loop: clauses and up to 512 cubes go in, and what each cube implies comes out.

`holds[c]` has a bit for each cube, which is set if the literal with code c is true under it. A
variable v has the codes 2v and, for its negation, 2v + 1.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mccore.oracles.particles.compiled import compiled, load_or_compile
from mccore.prepare.large.table import Array

WORDS = 8
_NONE: Any = np.uint64(0)
_MOST_SWEEPS = 40


@compiled
def propagate(codes: Array, starts: Array, holds: Array, alive: Array, changed: Array) -> int:
    """Clears a cube's bit in `alive` if it falsifies a clause. Returns the literals that it read.

    It sweeps over the clauses, forwards and backwards in turn. `changed[c]` is the last sweep in
    which the literal c became false for some cube, and must be 0 for those that are so at first.
    """
    some, several, work = np.zeros(WORDS, np.uint64), np.zeros(WORDS, np.uint64), 0
    clauses = len(starts) - 1
    for sweep in range(1, _MOST_SWEEPS):
        is_quiet = True
        for step in range(clauses):
            clause = step if sweep & 1 else clauses - 1 - step
            first, end, latest = np.uint64(starts[clause]), np.uint64(starts[clause + 1]), -1
            for place in range(first, end):
                latest = max(latest, changed[codes[place]])
            if latest < sweep - 1:
                continue
            work += int(end - first)
            for w in range(WORDS):
                some[w] = several[w] = _NONE  # of its literals are not false
            for place in range(first, end):
                opposite = codes[place] ^ np.uint32(1)
                for w in range(WORDS):
                    several[w] |= some[w] & ~holds[opposite, w]
                    some[w] |= ~holds[opposite, w]
            for w in range(WORDS):
                alive[w] &= some[w]
            for place in range(first, end):
                code, opposite, news = codes[place], codes[place] ^ np.uint32(1), _NONE
                for w in range(WORDS):
                    forced = alive[w] & ~(several[w] | holds[opposite, w] | holds[code, w])
                    holds[code, w] |= forced
                    news |= forced
                if news:
                    changed[opposite], is_quiet = sweep, False
        work += clauses // 2
        if is_quiet:
            break
    return work


@compiled
def complete(codes: Array, starts: Array, holds: Array, alive: Array, is_guess: Array) -> int:
    """Leaves a cube's bit in `alive` only if it finds a model for it. Returns its work.

    An open variable is taken to have the literal that `is_guess` marks. Where that falsifies a
    clause, the clause's last open literal is made true for good. A cube has a model once a whole
    sweep finds no such clause.
    """
    unmet, mended, work = np.zeros(WORDS, np.uint64), alive.copy(), 0
    for _ in range(_MOST_SWEEPS):
        if not (mended & alive).any():
            break
        mended[:], work = 0, work + len(codes)
        for clause in range(len(starts) - 1):
            first, end, any_unmet = starts[clause], starts[clause + 1], _NONE
            for w in range(WORDS):
                unmet[w] = alive[w]
            for place in range(first, end):
                code = codes[place]
                row, flip = (code ^ np.uint32(1), _NONE) if is_guess[code] else (code, ~_NONE)
                for w in range(WORDS):
                    unmet[w] &= holds[row, w] ^ flip
            for w in range(WORDS):
                any_unmet |= unmet[w]
            for w in range(WORDS if any_unmet else 0):
                mended[w] |= unmet[w]
                for place in range(end - 1, first - 1, -1):
                    holds[codes[place], w] |= unmet[w] & ~holds[codes[place] ^ np.uint32(1), w]
                    unmet[w] &= ~holds[codes[place], w]
                alive[w] &= ~unmet[w]
    alive &= ~mended
    return work


def _call_every_loop() -> None:
    codes, starts = np.zeros(0, np.uint32), np.zeros(1, np.int64)
    holds = np.zeros((2, WORDS), np.uint64)
    propagate(codes, starts, holds, holds[0], np.zeros(2, np.int8))
    complete(codes, starts, holds, holds[0], np.zeros(2, bool))


load_or_compile(_call_every_loop)
