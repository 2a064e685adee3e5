"""Clauses as NumPy arrays, and the few operations that the first stage is made of."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mccore.base.flat import FlatClauses
from mccore.base.formula import Clause

Array = NDArray[Any]
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # odd, and 2^64 over the golden ratio


class Table(NamedTuple):
    """No clause is empty or has a variable twice, and each is sorted by variable."""

    literals: Array  # of all clauses, one after the other
    lengths: Array

    @property
    def starts(self) -> Array:
        return np.asarray(np.cumsum(self.lengths) - self.lengths)

    @property
    def owners(self) -> Array:
        """The clause of each literal."""
        return np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths)

    def rows(self, length: int) -> Array:
        """The clauses of one length, as a matrix."""
        return np.asarray(self.literals[np.repeat(self.lengths == length, self.lengths)]).reshape(
            -1, length
        )

    def flat(self) -> FlatClauses:
        literals = np.insert(self.literals, np.cumsum(self.lengths), 0)
        return FlatClauses(literals.astype(np.int32, copy=False).tobytes(), len(self.lengths))


def ended(clauses: Collection[Clause]) -> Array:
    """All literals, with a 0 after each clause."""
    if isinstance(clauses, FlatClauses):
        return np.frombuffer(clauses.literals, np.int32)
    lengths = np.fromiter(map(len, clauses), np.int64, len(clauses))
    literals = np.fromiter(chain.from_iterable(clauses), np.int32, lengths.sum())
    return np.insert(literals, np.cumsum(lengths), 0)


def unended(clauses: Collection[Clause]) -> tuple[Array, Array]:
    """All literals, and the clauses' lengths."""
    literals = ended(clauses)
    return literals[literals != 0], np.diff(np.flatnonzero(literals == 0), prepend=-1) - 1


def highest_variables(clauses: Collection[Clause]) -> Array:
    """Of each clause."""
    table = Table(*unended(clauses))
    return np.asarray(np.maximum.reduceat(np.abs(table.literals), table.starts))


def has_repeats(clauses: Collection[Clause]) -> bool:
    """Whether some clause has a variable twice."""
    literals = ended(clauses)
    keys = paired(np.cumsum(literals == 0), np.abs(literals))
    return len(distinct(keys)) < len(keys)


def opposites(clauses: Collection[Clause]) -> list[tuple[int, int]]:
    """The clauses (a, b) for which (-a, -b) is a clause too, in either order."""
    a, b = Table(*unended(clauses)).rows(2).T

    def keys(first: Array, second: Array) -> Array:
        return paired(np.minimum(first, second), np.maximum(first, second))

    found = among(keys(codes(-a), codes(-b)), distinct(keys(codes(a), codes(b))))
    return list(zip(a[found].tolist(), b[found].tolist(), strict=True))


def renamed(clauses: Collection[Clause], names: Mapping[int, int]) -> FlatClauses:
    new = np.zeros(max(names) + 1, np.int32)
    new[list(names)] = list(names.values())
    literals = ended(clauses)
    return FlatClauses((new[np.abs(literals)] * np.sign(literals)).tobytes(), len(clauses))


def table_of(*collections: Collection[Clause]) -> Table:
    """Without repeated literals and tautologies. No clause may be empty."""
    literals = np.concatenate(list(map(ended, collections)))
    keys = distinct(paired(np.cumsum(literals == 0), codes(literals))[literals != 0])
    owners, coded = unpaired(keys)
    tautologies = np.zeros(sum(map(len, collections)), bool)
    tautologies[owners[1:][keys[1:] >> 1 == keys[:-1] >> 1]] = True
    signed = np.where(coded & 1, -(coded >> 1), coded >> 1)
    return select(signed, owners, ~tautologies[owners])


def select(literals: Array, owners: Array, kept: Array) -> Table:
    """The table of the literals that are `kept`. A clause that keeps none is left out."""
    lengths = np.bincount(owners[kept])
    return Table(literals[kept], lengths[lengths > 0])


def codes(literals: Array) -> Array:
    """2v for v and 2v + 1 for -v, so that a literal can index an array."""
    return np.asarray(2 * np.abs(literals) + (literals < 0))


def paired(high: Array, low: Array) -> Array:
    """Two numbers of at least 0 as one, which sorts as the pair would and much faster."""
    keys = high.astype(np.int64)
    keys <<= 32
    keys |= low
    return keys


def unpaired(keys: Array) -> tuple[Array, Array]:
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def distinct(values: Array) -> Array:
    """Sorted. `np.unique` hashes, which is several times slower on these arrays."""
    values = np.sort(values)
    return np.asarray(values[first_of_run(values)])


def first_of_run(*columns: Array) -> Array:
    """Whether each row of the sorted columns differs from the one before."""
    first = np.ones(len(columns[0]), bool)
    first[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return first


def _hashed(*columns: Array) -> Array:
    """A number for each row. Its high bits depend on all of the row."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes += column.astype(np.uint64)
        hashes *= _SCRAMBLE
    return hashes


def among(keys: Array, ordered: Array) -> Array:
    """Whether each key is in the sorted array. A table of hashes spares most keys the search."""
    bits = (8 * len(ordered) + 1).bit_length()
    taken, shift = np.zeros(1 << bits, bool), np.uint64(64 - bits)
    taken[_hashed(ordered) >> shift] = True
    found = np.asarray(taken[_hashed(keys) >> shift])
    likely = keys[found]
    found[found] = ordered.take(np.searchsorted(ordered, likely), mode="clip") == likely
    return found


def maybe_repeated(*columns: Array) -> Array:
    """The numbers of all rows that equal another, and of a few more, in order.

    Sorting by several columns is slow. This sorts plain numbers, each a row's hash and its place.
    """
    hashes = _hashed(*columns)
    places = np.uint64((1 << len(hashes).bit_length()) - 1)
    keys = np.sort(hashes & ~places | np.arange(len(hashes), dtype=np.uint64))
    pairs = np.flatnonzero(keys[1:] ^ keys[:-1] <= places)
    return distinct(np.concatenate([keys[pairs], keys[pairs + 1]]) & places).astype(np.int64)


def grouped(keys: Array, values: Array, size: int) -> tuple[Array, Array]:
    """`starts` and `members`: members[starts[k] : starts[k + 1]] are the values with key k."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=size))])
    return starts, unpaired(np.sort(paired(keys, values)))[1]


def spans(starts: Array, lengths: Array) -> Array:
    """The ranges of these lengths from these starts, one after the other."""
    before = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts - before, lengths) + np.arange(lengths.sum()))
