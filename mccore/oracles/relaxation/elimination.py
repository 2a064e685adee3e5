"""Relaxing a formula until it can be counted: it goes in, and an upper bound U and tables come out.

Variables are eliminated one by one. The clauses and tables that mention a variable are multiplied
into one table, and the variable is summed out. To keep that table to `width` variables, a clause
that does not fit is left out, and a table that does not fit is replaced by its largest value over
the variable. Both can only raise the total, so U >= N. With nothing left out, U is N.

A variable outside `summed` is hidden, or is decided by the others. It goes first, and takes the
larger of its two values in place of their sum.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mccore.base.formula import Clause, Prepared

Array = NDArray[Any]

_FLOOR = 1e-140  # smaller positive entries are raised to this, so that no product becomes 0
_GRAIN = 2.0**53  # chances are multiples of its inverse, which is what a random float can hit


class Table(NamedTuple):
    scope: tuple[int, ...]  # rising, with one axis for each
    values: Array


class Draw(NamedTuple):
    """How to sample one variable, given those in `parents`."""

    variable: int
    parents: tuple[int, ...]
    chances: Array  # of true, by the parents' values read as a binary number


class Relaxation(NamedTuple):
    mantissa: float  # U is mantissa x 2^exponent
    exponent: int
    draws: list[Draw]  # in the order in which to make them
    work: int


def relax(
    formula: Prepared, clauses: Collection[Clause], variables: int, summed: int, width: int
) -> Relaxation:
    """The variables 1..summed are summed out. Width 0 keeps no clause: plain Monte Carlo."""
    fitting = [c for c in clauses if len(set(map(abs, c))) == len(set(c)) <= width] if width else []
    factors: dict[int, Table | Clause] = dict(enumerate(fitting))
    scopes = {key: frozenset(map(abs, clause)) for key, clause in enumerate(fitting)}
    holding: list[set[int]] = [set() for _ in range(variables + 1)]
    for key, scope in scopes.items():
        for v in scope:
            holding[v].add(key)
    mantissa, exponent, work, next_key = 1.0, 0, 0, len(factors)
    draws = []

    def scaled(values: Array) -> Array:
        """With a largest entry near 1, and the factor moved into U."""
        nonlocal exponent
        shift = math.frexp(values.max())[1]
        exponent += shift
        return np.asarray(np.maximum(np.ldexp(values, -shift), _FLOOR * (values > 0)))

    def store(table: Table) -> None:
        nonlocal mantissa, exponent, next_key
        if not table.scope:
            mantissa, shift = math.frexp(mantissa * float(table.values))
            exponent += shift
            return
        factors[next_key], scopes[next_key] = (
            table._replace(values=scaled(table.values)),
            frozenset(table.scope),
        )
        for v in table.scope:
            holding[v].add(next_key)
        next_key += 1

    def priority(v: int) -> tuple[bool, int, int]:
        return v <= summed, len(frozenset().union(*map(scopes.__getitem__, holding[v]))), v

    # A hidden variable that is in no factor changes nothing, and a large formula has many.
    needed = [
        v for v in range(1, variables + 1) if v <= summed or holding[v] or v in formula.weights
    ]
    work += 8002 * (variables - len(needed))
    heap = sorted(map(priority, needed))
    while heap:
        entry = heapq.heappop(heap)
        v = entry[2]
        if heap and (now := priority(v)) > entry and now > heap[0]:
            heapq.heappush(heap, now)
            continue
        scope, taken = frozenset([v]), []
        for key in sorted(
            holding[v], key=lambda key: (isinstance(factors[key], list), len(scopes[key]), key)
        ):
            factor, own = factors.pop(key), scopes.pop(key)
            for other in own:
                holding[other].remove(key)
            if len(scope | own) <= width:
                scope |= own
                taken.append(factor)
            elif isinstance(factor, Table):
                store(_without(factor, v, summing=False))
        axes = tuple(sorted(scope))
        pair = formula.weights.get(v, (1, 1))
        bits = max(pair).bit_length()
        exponent += bits
        weights = np.maximum([pair[1] / (1 << bits), pair[0] / (1 << bits)], _FLOOR)
        values = _spread(Table((v,), weights), axes) * np.ones((2,) * len(axes))
        for factor in taken:
            if isinstance(factor, Table):
                values = scaled(values * _spread(factor, axes))
            else:
                falsifying = {abs(x): int(x < 0) for x in factor}
                values[tuple(falsifying.get(axis, slice(None)) for axis in axes)] = 0
        table = Table(axes, values)
        if v <= summed:
            draws.append(_draw(table, v))
        store(_without(table, v, summing=v <= summed))
        work += 8000 + len(taken) * (500 + values.size // 4) + values.size
    return Relaxation(mantissa, exponent, draws[::-1], work + 500 * len(clauses))


def _spread(table: Table, axes: tuple[int, ...]) -> Array:
    return table.values.reshape([2 if axis in table.scope else 1 for axis in axes])


def _sides(table: Table, v: int) -> tuple[tuple[int, ...], Array, Array]:
    axis = table.scope.index(v)
    rest = table.scope[:axis] + table.scope[axis + 1 :]
    return rest, np.asarray(table.values.take(0, axis)), np.asarray(table.values.take(1, axis))


def _without(table: Table, v: int, summing: bool) -> Table:
    rest, false, true = _sides(table, v)
    return Table(rest, np.asarray(false + true if summing else np.maximum(false, true)))


def _draw(table: Table, v: int) -> Draw:
    """The rarer value's chance is rounded up, so that no possible value is ever out of reach."""
    rest, false, true = _sides(table, v)
    total = np.where(false + true > 0, false + true, 1)
    rarer = np.ceil(np.minimum(false, true) / total * _GRAIN) / _GRAIN
    return Draw(v, rest, np.where(true < false, rarer, 1 - rarer).ravel())
