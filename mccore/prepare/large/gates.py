"""The gates of prepare/gates.py, found by sorting: a table goes in, and a support comes out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from mccore.base.formula import Xor
from mccore.prepare.gates import LONGEST_PARITY, forwards
from mccore.prepare.large.table import (
    Array,
    Table,
    among,
    codes,
    distinct,
    first_of_run,
    grouped,
    maybe_repeated,
    paired,
    spans,
    unpaired,
)

# Of all gates of one sort, for each literal of the formula. The widest are left out.
_MOST_INPUTS = 4


class Gates(NamedTuple):
    outputs: Array
    sizes: Array
    variables: Array  # of all gates, one after the other. A gate's output may be among its own.


def inputs(table: Table, xors: Sequence[Xor], variables: int, candidates: list[int]) -> list[int]:
    """A subset of `candidates` that defines the rest of them."""
    found = [_conjunctions(table, variables), _choices(table), *_parities(table), *_of_xors(xors)]
    outputs, sizes, read = (np.concatenate(column) for column in zip(*found, strict=True))
    gates = np.repeat(np.arange(len(outputs), dtype=np.int32), sizes)
    needed = read != outputs[gates]
    missing = np.bincount(gates[needed], minlength=len(outputs))
    # Python reads a memoryview several times faster than an array.
    starts, readers = (a.data for a in grouped(read[needed], gates[needed], variables + 1))
    given, in_gate = np.array(candidates, np.int32), np.zeros(variables + 1, bool)
    in_gate[outputs] = in_gate[read] = True
    chosen = forwards(
        outputs.data,
        missing.tolist(),
        lambda v: readers[starts[v] : starts[v + 1]],
        given[in_gate[given]].tolist(),
    )
    stays = ~in_gate
    stays[chosen] = True
    return sorted(compress(candidates, stays[given].data))


def _conjunctions(table: Table, variables: int) -> Gates:
    """A clause defines one of its literals if that literal excludes each of the others."""
    first, second = codes(-table.rows(2)).T
    exclusions = distinct(np.concatenate([paired(first, second), paired(second, first)]))
    excluded = np.bincount(unpaired(exclusions)[0], minlength=2 * variables + 2)
    coded, owners = codes(table.literals), table.owners
    places = np.flatnonzero(excluded[coded] >= table.lengths[owners] - 1)
    starts, sizes = table.starts[owners[places]], table.lengths[owners[places]]

    def excludes(places: Array, others: Array) -> Array:
        return np.asarray(
            (places == others) | among(paired(coded[places], coded[others]), exclusions)
        )

    # One look rules out most, and only the rest pay for all their literals.
    kept = excludes(places, starts + (places == starts) * (sizes > 1))
    kept[kept] = _narrowest(sizes[kept], _MOST_INPUTS * len(coded))
    places, starts, sizes = places[kept], starts[kept], sizes[kept]
    others, gates = spans(starts, sizes), np.repeat(np.arange(len(places)), sizes)
    whole = np.ones(len(places), bool)
    whole[gates[~excludes(places[gates], others)]] = False
    return Gates(coded[places[whole]] >> 1, sizes[whole], coded[others[whole[gates]]] >> 1)


def _narrowest(sizes: Array, most: int) -> Array:
    """Which sizes are below the least size at which their total passes `most`."""
    counts = np.bincount(sizes)
    return np.asarray((np.cumsum(counts * np.arange(len(counts))) <= most)[sizes])


def _parities(table: Table) -> Iterator[Gates]:
    """Variables that have all the clauses with an even, or with an odd, number of minus signs."""
    for size in range(3, LONGEST_PARITY + 1):
        rows = table.rows(size)
        rows = rows[maybe_repeated(*np.abs(rows).T)]
        signs = (rows < 0) @ (1 << np.arange(size))
        rows, odd = np.abs(rows), (rows < 0).sum(1) & 1
        keys = [paired(rows[:, i], rows[:, i + 1]) for i in range(0, size - 1, 2)]
        keys.append(paired(rows[:, -1], odd))
        order = np.lexsort(keys[::-1])
        firsts = np.flatnonzero(first_of_run(*(key[order] for key in keys)))
        if len(firsts):
            seen = np.bitwise_or.reduceat(1 << signs[order], firsts)
            halves = (
                sum(1 << s for s in range(1 << size) if s.bit_count() % 2 == p) for p in (0, 1)
            )
            yield _each_defined(rows[order[firsts[np.isin(seen, list(halves))]]])


def _of_xors(xors: Sequence[Xor]) -> Iterator[Gates]:
    by_size: dict[int, list[tuple[int, ...]]] = {}
    for variables, _ in xors:
        if len(variables) <= LONGEST_PARITY:  # longer ones are left to Gaussian elimination
            by_size.setdefault(len(variables), []).append(variables)
    return (_each_defined(np.array(rows, np.int32)) for rows in by_size.values())


def _each_defined(rows: Array) -> Gates:
    size = rows.shape[1]
    return Gates(rows.ravel(), np.full(rows.size, size), np.repeat(rows, size, axis=0).ravel())


def _choices(table: Table) -> Gates:
    """An output that is tied to one literal where a condition holds, and to another where not."""
    rows = table.rows(3)
    rows = codes(rows[maybe_repeated(*np.abs(rows).T)])
    ties = []
    for columns in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
        guard, a, b = (rows[:, column] for column in columns)
        # The clause with a and b negated has the same two keys, and the other sign of a.
        keys = paired(guard, a >> 1), b ^ a & 1
        order = np.lexsort(keys[::-1])
        twins = order[~first_of_run(*(key[order] for key in keys)) & first_of_run(a[order])]
        guard, a, b = guard[twins], a[twins] >> 1, b[twins] >> 1
        ties += [(paired(a, guard), b), (paired(b, guard), a)]
    tied, equals = (np.concatenate(column) for column in zip(*ties, strict=True))
    order = np.argsort(tied, kind="stable")
    tied, equals = tied[order], equals[order]
    both = np.flatnonzero(tied[1:] ^ tied[:-1] == 1)  # one output, under both signs of a guard
    outputs, guards = unpaired(tied[both])
    read = np.stack([guards >> 1, equals[both], equals[both + 1]], axis=1)
    return Gates(outputs, np.full(len(outputs), 3), read.ravel())
