"""Tables and their products: two tables go in, and one comes out, with some axes summed out.

A table has an entry for each combination of its axes' values. Entries are never negative, so the
relative error of any sum of products is at most the number of roundings times 2^-53, as long as
nothing underflows. Each table carries bounds on its entries, which show that beforehand.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_EXACT_BITS = 53  # a float holds every whole number up to here
_MARGIN = 8  # bits to keep clear of a type's range
_LONGEST_SUM = 1 << 12  # its rounding error grows with its length, so a longer one goes in blocks
_CACHED, _RUN = 1 << 21, 32  # entries
_THIN = 64  # a matrix product with fewer multiplications costs more to start than to do


class Underflow(ArithmeticError):
    """The entries of one table are too far apart for their type."""


class Table(NamedTuple):
    """Its entries are `values` times 2^exponent."""

    axes: tuple[int, ...]
    values: Array
    low: float  # no positive value is below 2^low
    high: float  # none is above 2^high
    exponent: int = 0

    def sliced(self, fixed: Mapping[int, int]) -> Table:
        """With one value for some of its axes."""
        index = tuple(fixed.get(axis, slice(None)) for axis in self.axes)
        axes = tuple(axis for axis in self.axes if axis not in fixed)
        return self._replace(axes=axes, values=self.values[(*index, ...)])


ONE = Table((), np.ones(()), 0, 0)


def measured(axes: tuple[int, ...], values: Array, exponent: int = 0) -> Table:
    """With the tightest bounds."""
    if not (largest := values.max()):
        return Table(axes, values, 0, 0, exponent)
    least = values.min() or values.min(where=values > 0, initial=largest)
    return Table(axes, values, int(np.frexp(least)[1]) - 1, int(np.frexp(largest)[1]), exponent)


def centred(table: Table, kind: Any) -> Table:
    """In floats of this `kind`, with its positive values evenly around 1."""
    axes, values, low, high, exponent = measured(table.axes, table.values, table.exponent)
    if high - low > 2 * _room(kind):
        raise Underflow
    # A product with a power of two is as exact as ldexp, and several times as quick.
    wider = np.result_type(values, kind).type
    shift = max(int(low + high) // 2, -_room(wider))
    values = np.asarray(np.multiply(values, np.ldexp(wider(1), -shift), dtype=wider), kind)
    return Table(axes, values, low - shift, high - shift, exponent + shift)


def _room(kind: Any) -> int:
    return -int(np.finfo(kind).minexp) - _MARGIN


def contract(a: Table, b: Table, summed: Collection[int], whole: bool = False) -> Table:
    """If the entries are `whole` numbers, nothing is rounded. Raises Underflow."""
    sizes = dict(zip(a.axes + b.axes, a.values.shape + b.values.shape, strict=True))
    growth = math.log2(math.prod(sizes[axis] for axis in summed))
    a, b = _without_rounding(a, b, growth) if whole else _within_range(a, b, growth)
    axes, values = _multiplied(a, b, summed, sizes)
    return Table(axes, values, a.low + b.low, a.high + b.high + growth, a.exponent + b.exponent)


def roundings_of_sum(sizes: Sequence[int]) -> int:
    """The most that one term meets in `contract`, if the summed axes have these sizes."""
    terms = math.prod(sizes)
    return 1 + sum(sizes) + min(terms, _LONGEST_SUM) + terms // _LONGEST_SUM


def added(a: Table, b: Table) -> Table:
    """Of two tables with the same axes in the same order. Raises Underflow."""
    if not a.values.any() or not b.values.any():
        return a if a.values.any() else b
    a, b = (measured(own.axes, own.values, own.exponent) for own in (a, b))
    low = min(a.low + a.exponent, b.low + b.exponent)
    high = max(a.high + a.exponent, b.high + b.exponent) + 1
    if high - low > 2 * _room(a.values.dtype):
        raise Underflow
    centre = int(low + high) // 2
    values = np.ldexp(a.values, a.exponent - centre) + np.ldexp(b.values, b.exponent - centre)
    return Table(a.axes, np.asarray(values), low - centre, high - centre, centre)


def exists(a: Table, b: Table, hidden: Collection[int]) -> Table:
    """For tables of 0 and 1: whether some values of the `hidden` axes make both 1."""
    axes, values, *_ = contract(a, b, hidden)
    return Table(axes, np.asarray(np.sign(values)), 0, 0)


def _within_range(a: Table, b: Table, growth: float) -> tuple[Table, Table]:
    kind = np.result_type(a.values, b.values)

    def fits(a: Table, b: Table) -> bool:
        return max(-a.low - b.low, a.high + b.high + growth) <= _room(kind)

    if not fits(a, b) and not fits(a := centred(a, kind), b := centred(b, kind)):
        raise Underflow
    return a, b


def _without_rounding(a: Table, b: Table, growth: float) -> tuple[Table, Table]:
    """Floats as long as they hold every digit, since Python's integers are far slower."""
    if a.values.dtype != object and b.values.dtype != object:
        if a.high + b.high + growth > _EXACT_BITS:
            a, b = measured(a.axes, a.values), measured(b.axes, b.values)
        if a.high + b.high + growth <= _EXACT_BITS:
            return a, b
    return _as_integers(a), _as_integers(b)


def _as_integers(table: Table) -> Table:
    if table.values.dtype == object:
        return table
    return table._replace(values=table.values.astype(np.int64).astype(object))


def _multiplied(
    a: Table, b: Table, summed: Collection[int], sizes: Mapping[int, int]
) -> tuple[tuple[int, ...], Array]:
    """As a stack of matrix products, so that the joint table is never formed."""
    if a.values.size < b.values.size:  # the larger one keeps the order of its axes
        a, b = b, a
    (a_axes, left), (b_axes, right) = _summed_alone(a, b, summed), _summed_alone(b, a, summed)
    inner = [axis for axis in a_axes if axis in summed]
    stacked = [axis for axis in a_axes if axis in b_axes and axis not in summed]
    rows = [axis for axis in a_axes if axis not in b_axes]
    columns = [axis for axis in b_axes if axis not in a_axes]
    k, s, m, n = (math.prod(sizes[axis] for axis in own) for own in (inner, stacked, rows, columns))

    def laid_out(axes: list[int], values: Array, order: list[int], *shape: int) -> Array:
        return _transposed(values, [axes.index(axis) for axis in order]).reshape(shape)

    if k * m * n < _THIN < s:  # the long stack goes last, where NumPy's inner loop runs along it
        left = laid_out(a_axes, left, inner + rows + stacked, k, m, s)
        right = laid_out(b_axes, right, inner + columns + stacked, k, n, s)
        axes, values = columns + rows + stacked, np.einsum("kms,kns->nms", left, right)
    else:
        left = laid_out(a_axes, left, stacked + inner + rows, s, k, m)
        right = laid_out(b_axes, right, stacked + columns + inner, s, n, k)
        blocks = (slice(start, start + _LONGEST_SUM) for start in range(0, k, _LONGEST_SUM))
        products = (right[:, :, own] @ left[:, own] for own in blocks)
        axes, values = stacked + columns + rows, reduce(iadd, products) if k > 1 else right * left
    return tuple(axes), values.reshape([sizes[axis] for axis in axes])


def _transposed(values: Array, order: list[int]) -> Array:
    """A copy that scatters the last axes of a large table misses the cache at every entry.

    So the other axes are put in order first, while runs along the last ones stay whole.
    """
    if values.size <= _CACHED:
        return values.transpose(order)
    last = max(at for at in range(values.ndim) if math.prod(values.shape[at:]) >= _RUN)
    first = [at for at in order if at < last] + list(range(last, values.ndim))
    return np.ascontiguousarray(values.transpose(first)).transpose([*map(first.index, order)])


def _summed_alone(own: Table, other: Table, summed: Collection[int]) -> tuple[list[int], Array]:
    """Its axes and values, without the summed axes that the other table lacks."""
    axes, values = list(own.axes), own.values
    for axis in own.axes:
        if axis in summed and axis not in other.axes:
            values = np.asarray(values.sum(axes.index(axis)), values.dtype)
            axes.remove(axis)
    return axes, values
