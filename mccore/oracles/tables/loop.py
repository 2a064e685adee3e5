"""The inner loop of annealing: a tree of products goes in, and a cheaper one comes out.

A move turns a x (b x c) into (a x b) x c, which changes only one table. Every move that makes these
two steps cheaper is taken, and one that makes them dearer with a chance that falls as the loop
cools (Kalachev, Panteleev and Yung, 2021).

A table's axes are a set of bits. All axes in one word have the same number of values, so a table's
size is a product of `powers`, by word and number of bits.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mccore.oracles.particles.compiled import compiled, load_or_compile, ones
from mccore.oracles.tables.arithmetic import Array

_PRODUCTS_AN_ENTRY = 37.0  # writing and reading an entry takes as long as so many multiplications
_HOTTEST, _COLDEST = 1.0, 15.0  # a move that doubles the cost has a chance of 2 to minus this
_MULTIPLIER: Any = np.uint64(6364136223846793005)  # of Knuth's generator
_HALF: Any = np.uint64(32)
_INCREMENT: Any = np.uint64(1442695040888963407)


@compiled
def _rough_log2(value: float) -> float:
    """Unlike the library's, it is the same on every machine."""
    mantissa, exponent = math.frexp(value)
    return exponent + 2 * mantissa - 2


@compiled
def anneal(
    children: Array, axes: Array, powers: Array, first: int, sweeps: int, state: Any
) -> Array:
    """The `children` of the cheapest tree that it met. The tables before `first` are leaves."""
    tables, words = axes.shape
    sizes, products = np.ones(tables), np.ones(tables)
    for p in range(first, tables):
        for w in range(words):
            sizes[p] *= powers[w, ones(axes[p, w])]
            products[p] *= powers[w, ones(axes[children[p, 0], w] | axes[children[p, 1], w])]
    least, best = np.inf, children.copy()
    for sweep in range(sweeps):
        total = 0.0
        for p in range(first, tables):
            total += products[p] + _PRODUCTS_AN_ENTRY * sizes[p]
        if total < least:
            least = total
            best[:] = children
        cold = _HOTTEST + (_COLDEST - _HOTTEST) * sweep / sweeps
        for p in range(first, tables):
            state = state * _MULTIPLIER + _INCREMENT
            bits = np.int64(state >> _HALF)
            i, j = bits >> 31, bits >> 30 & 1
            if children[p, i] < first:
                i = 1 - i
            q = children[p, i]
            if q < first:
                continue
            a, b, c = children[p, 1 - i], children[q, j], children[q, 1 - j]
            size = inner = outer = 1.0
            for w in range(words):
                joint = axes[a, w] | axes[b, w]
                kept = joint & (axes[c, w] | axes[p, w])
                size *= powers[w, ones(kept)]
                inner *= powers[w, ones(joint)]
                outer *= powers[w, ones(kept | axes[c, w])]
            before = products[p] + products[q] + _PRODUCTS_AN_ENTRY * sizes[q]
            after = outer + inner + _PRODUCTS_AN_ENTRY * size
            luck = 2.0**30 / (1 + (bits & (1 << 30) - 1))
            if after <= before or cold * _rough_log2(after / before) < _rough_log2(luck):
                for w in range(words):
                    axes[q, w] = (axes[a, w] | axes[b, w]) & (axes[c, w] | axes[p, w])
                children[q, 1 - j], children[p, 1 - i] = a, c
                sizes[q], products[q], products[p] = size, inner, outer
    return best


def _warm_up() -> None:
    anneal(
        np.zeros((1, 2), np.int64),
        np.zeros((1, 1), np.uint64),
        np.ones((1, 65)),
        1,
        1,
        np.uint64(1),
    )


load_or_compile(_warm_up)
