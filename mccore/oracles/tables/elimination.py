"""Taking the steps: a network and a schedule go in, and the count of some slices comes out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mccore.base.digits import product
from mccore.oracles.tables.arithmetic import ONE, Table, centred, contract, exists
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.schedule import Schedule, Step

FLOATS = (np.float64, np.longdouble)  # the second is slow, but has 16 times the range of exponents
_ORDINARY_BITS = 200


def first_tables(network: Network, kind: Any) -> dict[int, Table]:
    """By number, in floats of this kind. Raises Underflow."""
    return {
        number: table._replace(values=table.values.astype(kind))
        if max(-table.low, table.high) < _ORDINARY_BITS
        else centred(table, kind)
        for number, table in enumerate(network.tables)
    }


def take(step: Step, left: Table, right: Table, hidden: set[int], whole: bool = False) -> Table:
    summed = step.summed.intersection(left.axes + right.axes)  # a slice lacks the fixed axes
    if hidden.isdisjoint(summed):
        return contract(left, right, summed, whole)
    return exists(left, right, summed)


def count_slices(
    network: Network, schedule: Schedule, slices: Iterable[int], kind: Any, whole: bool
) -> Iterable[tuple[int, int]]:
    """Each slice's sum, as a whole number and an exponent of 2. Raises Underflow."""
    varies = schedule.varying(schedule.sliced)

    def run(tables: dict[int, Table], varying: bool) -> dict[int, Table]:
        for made, step in enumerate(schedule.steps, schedule.first):
            if varies[made] == varying:
                right = ONE if step.right is None else tables.pop(step.right)
                tables[made] = take(step, tables.pop(step.left), right, network.hidden, whole)
        return tables

    common = run(first_tables(network, kind), varying=False)
    for number in slices:
        fixed = values_in_slice(number, schedule)
        left = run({key: table.sliced(fixed) for key, table in common.items()}, varying=True)
        parts = [as_binary(table) for table in left.values()]
        yield product([top for top, _ in parts]), sum(exponent for _, exponent in parts)


def values_in_slice(number: int, schedule: Schedule) -> Mapping[int, int]:
    fixed = {}
    for axis in schedule.sliced:
        number, fixed[axis] = divmod(number, schedule.sizes[axis])
    return fixed


def as_binary(table: Table) -> tuple[int, int]:
    top, bottom = table.values.flat[0].as_integer_ratio()
    return top, table.exponent + 1 - bottom.bit_length()
