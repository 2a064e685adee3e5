"""A network's tables as a relaxation uses them: it goes in, and factors in logarithms come out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mccore.oracles.tables.arithmetic import Array
from mccore.oracles.tables.network import Network


class Dense(NamedTuple):
    axes: tuple[int, ...]
    largest: float
    span: float  # no finite value is further from 0
    values: Array

    def added_to(self, own: Array, axes: list[int], shape: list[int]) -> Array:
        """`own` is over these axes, but may have a size of 1 where it does not depend on one."""
        order = sorted(range(len(self.axes)), key=lambda place: axes.index(self.axes[place]))
        sizes = [size if axis in self.axes else 1 for axis, size in zip(axes, shape, strict=True)]
        return np.asarray(own + self.values.transpose(order).reshape(sizes))

    def at(self, samples: Array, sizes: Sequence[int]) -> Array:
        return np.asarray(self.values.take(places_of(self.axes, samples, sizes)))


class Cube(NamedTuple):
    """A long clause or gate. It is `value` where each axis has one of some values, and else 0."""

    axes: tuple[int, ...]
    largest: float
    span: float
    value: float
    allowed: list[tuple[int, ...]]  # by axis

    def added_to(self, own: Array, axes: list[int], shape: list[int]) -> Array:
        own = own if list(own.shape) == shape else np.broadcast_to(own, shape).copy()
        allowed = dict(zip(self.axes, self.allowed, strict=True))
        index: list[Any] = [slice(None)] * len(axes)
        several = []  # an index of single values is far quicker
        for place, axis in enumerate(axes):
            if len(values := allowed.get(axis, ())) == 1:
                index[place] = values[0]
            else:
                several.append(values or range(shape[place]))
        is_plain = all(isinstance(values, range) for values in several)
        own[(*index, ...)][... if is_plain else np.ix_(*several)] += self.value
        return own

    def at(self, samples: Array, sizes: Sequence[int]) -> Array:
        holds = np.ones(samples.shape[1], bool)
        for axis, values in zip(self.axes, self.allowed, strict=True):
            holds &= np.isin(samples[axis], values) if values[1:] else samples[axis] == values[0]
        return np.where(holds, self.value, 0)


Factor = Dense | Cube


def factors_of(network: Network) -> list[Factor]:
    factors: list[Factor] = []
    made: dict[int, tuple[float, float, Array]] = {}  # equal tables share their array
    with np.errstate(divide="ignore"):
        for axes, values, low, high, _ in network.tables:
            if id(values) not in made:
                logs = np.log(values).astype(float)
                made[id(values)] = float(logs.max()), max(-low, high), logs
            factors.append(Dense(axes, *made[id(values)]))

    @cache
    def values_of(literal: int) -> tuple[int, frozenset[int]]:
        axis, truth = network.holds(literal)
        return axis, frozenset(np.flatnonzero(truth).tolist())

    for cube, (mantissa, exponent) in network.long_cubes:
        allowed: dict[int, frozenset[int]] = {}
        for axis, own in map(values_of, cube):
            allowed[axis] = allowed.get(axis, own) & own
        if all(allowed.values()):
            value = math.log(mantissa) + exponent * math.log(2) if mantissa else -math.inf
            open_axes = {
                a: tuple(sorted(own)) for a, own in allowed.items() if len(own) < network.sizes[a]
            }
            largest, span = max(value, 0) if open_axes else value, 1 + abs(exponent)
            factors.append(Cube(tuple(open_axes), largest, span, value, list(open_axes.values())))
    return factors


def places_of(axes: Sequence[int], samples: Array, sizes: Sequence[int]) -> Array:
    """For each sample, the number of its combination of values of these axes."""
    if not axes:
        return np.zeros(1, np.intp)
    kind = np.min_scalar_type(math.prod(sizes[axis] for axis in axes))
    places: Array = samples[axes[0]].astype(kind)
    for axis in axes[1:]:
        places *= sizes[axis]
        places += samples[axis]
    return places
