"""Mini-buckets: a network's scopes go in, and the pieces of an elimination come out.

Axes go one by one, as in tables/. But where the tables that have an axis would together be too
large, they are split into pieces, and each piece sums the axis out by itself. With no split, this
is the exact count.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from mccore.oracles.relaxation.factors import Dense, Factor
from mccore.oracles.tables.arithmetic import Array
from mccore.oracles.tables.network import Network

Axes = frozenset[int]


class Piece:
    def __init__(self, scope: Axes) -> None:
        self.scope = scope
        self.tables: list[int] = []  # the network's, by number
        self.children: list[Piece] = []  # their messages are its factors too
        self.axes: list[int] = []  # in the order in which they go, so the bucket's own is first
        self.shape: list[int] = []
        self.share = 0.0
        # All are logarithms. `table` is the sum of `own`, `moved` and the children's messages.
        self.own = self.moved = self.table = self.message = np.zeros(())
        self.scale = 0.0  # taken out of the message, so that its largest entry is 0
        self.marginal = np.ones(())  # of its other axes, as its parent sees them
        self.outside = np.zeros(())  # what the rest of the formula adds to `table`
        self.span = 0.0  # no finite term of `table` is further from 0

    def laid_out(self, axes: Axes, values: Array) -> Array:
        return values.reshape(
            [n if a in axes else 1 for a, n in zip(self.axes, self.shape, strict=True)]
        )

    def outside_of(self, axes: Axes) -> tuple[int, ...]:
        return tuple(place for place, axis in enumerate(self.axes) if axis not in axes)


class Bucket(NamedTuple):
    axis: int
    pieces: list[Piece]
    left_out: list[int]  # tables that count only with their largest entry


def buckets_of(
    network: Network, tables: Sequence[Factor], width: int, keeps_all: bool
) -> list[Bucket]:
    """No piece has over 2^width entries, unless one table has. Hidden axes go first."""
    buckets = list(_eliminated(network, tables, width, keeps_all))
    rank = {bucket.axis: place for place, bucket in enumerate(buckets)}
    for piece in (piece for bucket in buckets for piece in bucket.pieces):
        piece.axes = sorted(piece.scope, key=rank.__getitem__)
        piece.shape = [network.sizes[axis] for axis in piece.axes]
    return buckets


def _eliminated(
    network: Network, tables: Sequence[Factor], width: int, keeps_all: bool
) -> Iterator[Bucket]:
    """Next is always the axis whose neighbours have the fewest combinations of values."""
    factors: dict[int, tuple[Axes, int | Piece]] = {}
    holding: list[set[int]] = [set() for _ in network.sizes]
    keys, size_of, hidden = count(), network.sizes.__getitem__, network.hidden

    def size(axes: Axes) -> int:
        return math.prod(map(size_of, axes))

    def store(scope: Axes, factor: int | Piece) -> None:
        factors[key := next(keys)] = scope, factor
        for axis in scope:
            holding[axis].add(key)

    def can_stand_alone(number: int) -> bool:
        return (
            isinstance(tables[number], Dense) or size(frozenset(tables[number].axes)) <= 1 << width
        )

    def priority(axis: int) -> tuple[bool, int, int]:
        near = frozenset().union(*[factors[key][0] for key in holding[axis]])
        return axis not in hidden, size(near) // size_of(axis) if width else 0, axis

    def precedence(key: int) -> tuple[int, ...]:
        """If some are to be left out, messages and then small tables have the first claim."""
        scope, factor = factors[key]
        if keeps_all:
            return -size(scope), key
        return isinstance(factor, int) and len(scope) > 1, size(scope), key

    too_long = defaultdict(list)  # they would only mislead the choice of the next axis
    for number, table in enumerate(tables):
        if not can_stand_alone(number):
            for axis in table.axes:
                too_long[axis].append(number)
            continue
        store(frozenset(table.axes), number)
    placed: set[int] = set()
    heap = sorted(priority(axis) for axis, own in enumerate(network.sizes) if own > 1)
    while heap:
        entry = heapq.heappop(heap)
        axis = entry[2]
        if heap and (now := priority(axis)) > entry and now > heap[0]:
            heapq.heappush(heap, now)
            continue
        bucket = Bucket(axis, [Piece(frozenset([axis]))], sorted(set(too_long[axis]) - placed))
        placed.update(bucket.left_out)
        for key in sorted(holding[axis], key=precedence):
            scope, factor = factors.pop(key)
            for other in scope:
                holding[other].remove(key)
            open_to_it = bucket.pieces if keeps_all else bucket.pieces[:1]
            fitting = [
                p for p in open_to_it if scope <= p.scope or size(p.scope | scope) <= 1 << width
            ]
            if fitting:
                piece = min(fitting, key=lambda piece: size(scope - piece.scope))
            elif isinstance(factor, int) and not keeps_all:
                bucket.left_out.append(factor)
                continue
            elif keeps_all and len(bucket.pieces[0].scope) == 1:
                piece = bucket.pieces[0]
            else:
                bucket.pieces.append(piece := Piece(scope))
            piece.scope |= scope
            if isinstance(factor, Piece):
                piece.children.append(factor)
            else:
                piece.tables.append(factor)
        for piece in bucket.pieces:
            store(piece.scope - {axis}, piece)
        yield bucket
