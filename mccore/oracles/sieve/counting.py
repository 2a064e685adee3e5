"""The oracle of the route `sieve`: a formula goes in, and the weight of its models comes out.

It splits cubes on the shown variables, breadth first, and drops those that propagation refutes. So
the open cubes exclude each other and hold every model. One with all shown variables is counted if a
guess at the hidden ones satisfies every clause, and otherwise if a solver finds a model in it.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mccore.base.formula import Prepared
from mccore.base.questions import Sifted, Sifting
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.oracles.sieve import loop
from mccore.prepare.engines import Metered
from mccore.prepare.large.table import Array, Table, codes, table_of

_AT_ONCE = 64 * loop.WORDS
_MILLION = 10**6
_FEW_CUBES, _MOST_CUBES = 1 << 10, 1 << 18


def answer(inputs: Inputs, trial: Trial[Sifting]) -> Sifted:
    formula, budget = inputs.formula, trial.question.work * _MILLION
    sieve = Sieve(formula)
    cubes, depth = np.zeros((1, formula.shown), np.int8), 0  # 1 is true, -1 false and 0 open
    while len(cubes):
        if _is_hopeless(len(cubes), depth, formula.shown):
            return Sifted(sieve.total, complete=False, hopeless=True)
        while (split := _split(cubes)) is not cubes:
            cubes, depth = split, depth + 1
            if 2 * len(cubes) > _AT_ONCE:
                break
        left = []
        for first in range(0, len(cubes), _AT_ONCE):
            if sieve.work > budget:
                return Sifted(sieve.total, complete=False, hopeless=False)
            left.append(sieve.sift(cubes[first : first + _AT_ONCE]))
        cubes = np.concatenate(left)
    return Sifted(sieve.total, complete=True, hopeless=False)


def _is_hopeless(cubes: int, depth: int, shown: int) -> bool:
    """Whether so few splits are refuted that the cubes will outgrow any budget."""
    is_growing = cubes > _FEW_CUBES and cubes**2 > 1 << depth
    return cubes > _MOST_CUBES or (is_growing and cubes << shown - depth > 4 * _MOST_CUBES)


def _split(cubes: Array) -> Array:
    """Each on its first open variable. It is `cubes` itself if none has one."""
    rows = np.flatnonzero(~cubes.all(1))
    if not len(rows):
        return cubes
    columns, true, false = (cubes[rows] == 0).argmax(1), cubes.copy(), cubes[rows]
    true[rows, columns], false[np.arange(len(rows)), columns] = 1, -1
    return np.concatenate([true, false])


def _packed(bits: Array) -> Array:
    """A row of bits for each cube goes in, and a bit set of cubes for each column comes out."""
    padded = np.zeros((bits.shape[1], _AT_ONCE), bool)
    padded[:, : len(bits)] = bits.T
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


def _unpacked(sets: Array, cubes: int) -> Array:
    return np.unpackbits(sets.view(np.uint8), axis=-1, count=cubes, bitorder="little").T.astype(
        bool
    )


class Sieve:
    def __init__(self, formula: Prepared) -> None:
        self.formula, self.total, self.work = formula, 0, 0
        self.clauses, self.variables = formula.plain_clauses()
        table = table_of(self.clauses)
        lasts = table.literals[np.cumsum(table.lengths) - 1]
        # Encoders number a gate after its inputs. In that order, one sweep evaluates a circuit.
        order = np.argsort(np.abs(lasts)[table.owners], kind="stable")
        self.codes = codes(table.literals[order]).astype(np.uint32)
        lengths = table.lengths[np.argsort(np.abs(lasts), kind="stable")]
        self.starts = np.append(Table(self.codes, lengths).starts, len(order)).astype(np.int64)
        # A gate may be encoded one way only. Its own clauses then force one value, and those of
        # later gates are satisfied by the other, which is the guess.
        own, every = (
            np.bincount(np.abs(x), np.sign(x), self.variables + 1) for x in (lasts, table.literals)
        )
        is_forced_true = own > every - own
        self.is_guess = np.stack([~is_forced_true, is_forced_true], axis=1).ravel()
        self.units = table.rows(1).ravel()
        self.holds = np.zeros((2 * self.variables + 2, loop.WORDS), np.uint64)

    def sift(self, cubes: Array) -> Array:
        """Counts those that are models, and returns the open ones, with what they imply."""
        holds, size, end = self.holds, len(cubes), 2 * self.formula.shown + 2
        holds[:] = 0
        holds[2:end:2], holds[3:end:2] = _packed(cubes > 0), _packed(cubes < 0)
        changed = np.full(len(holds), -1, np.int8)
        changed[2:end] = changed[codes(self.units)] = 0
        alive = _packed(np.ones((size, 1), bool))[0]
        self.work += loop.propagate(self.codes, self.starts, holds, alive, changed)
        cubes = _unpacked(holds[2:end:2], size).astype(np.int8) - _unpacked(holds[3:end:2], size)
        is_alive, is_whole = _unpacked(alive, size), cubes.all(1)
        if (is_leaf := is_alive & is_whole).any():
            sure = _packed(is_leaf[:, None])[0]
            self.work += loop.complete(self.codes, self.starts, holds, sure, self.is_guess)
            for values, is_sure in zip(
                cubes[is_leaf] > 0, _unpacked(sure, size)[is_leaf], strict=True
            ):
                if is_sure or self._extends(values.tolist()):
                    self.total += self.formula.weight_of(values)
        return np.asarray(cubes[is_alive & ~is_whole])

    @cached_property
    def _solver(self) -> Metered:
        return Metered(self.clauses, self.variables)

    def _extends(self, values: list[bool]) -> bool:
        solver, literals = self._solver, [v if true else -v for v, true in enumerate(values, 1)]
        before = solver.prices.of(solver, 0)
        while (found := solver.solve(_MILLION, literals)) is None:
            pass
        self.work += solver.prices.of(solver, 1) - before
        return found
