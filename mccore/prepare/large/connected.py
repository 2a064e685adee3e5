"""Components by arrays: constraints go in, and a label for each variable comes out."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from mccore.base.formula import Clause
from mccore.prepare.large.table import ended


def component_labels(constraints: Collection[Clause]) -> list[int]:
    """By variable, the least variable of its component.

    Neighbours in a constraint are joined, by hooking each root to the least root beside it. That
    at least halves the roots of a component every two rounds.
    """
    variables = np.abs(ended(constraints))
    joined = (variables[:-1] > 0) & (variables[1:] > 0)
    first, second = variables[:-1][joined], variables[1:][joined]
    labels = np.arange(variables.max() + 1, dtype=np.int32)
    while len(first):
        np.minimum.at(labels, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(roots := labels[labels], labels):
            labels = roots
        first, second = labels[first], labels[second]
        first, second = first[first != second], second[first != second]
    return list(labels.tolist())
