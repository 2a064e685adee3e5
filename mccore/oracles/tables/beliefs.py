"""Marginals from tables: a schedule and slices go in, and each variable's two weights come out.

Going back through the steps gives each table its `outside`: what the rest of the formula multiplies
each of its entries by. The steps that no slice changes are taken once in each direction.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from functools import reduce
from typing import Any

import numpy as np

from mccore.base.digits import product
from mccore.base.formula import Prepared
from mccore.oracles.binary import Binary
from mccore.oracles.structure import Open
from mccore.oracles.tables.arithmetic import ONE, Table, added, contract
from mccore.oracles.tables.assignments import counted_cubes
from mccore.oracles.tables.elimination import as_binary, take, values_in_slice
from mccore.oracles.tables.network import Network
from mccore.oracles.tables.schedule import Schedule, Step

Steps = Mapping[int, Step]  # by their results


class Beliefs:
    """Raises Underflow."""

    def __init__(
        self,
        network: Network,
        schedule: Schedule,
        slices: Iterable[int],
        first: Mapping[int, Table],
    ) -> None:
        self.network, self.tables, self.outside = (
            network,
            dict(first),
            dict[int, Table](),
        )
        self.sums: list[Binary] = []  # of the slices
        varies, steps = (
            schedule.varying(schedule.sliced),
            dict(enumerate(schedule.steps, schedule.first)),
        )
        common, varying = (
            {n: own for n, own in steps.items() if varies[n] == side} for side in (False, True)
        )
        forwards(self.tables, common, network.hidden)
        used = {table for step in steps.values() for table in step[:2]}
        roots = [table for table in range(len(varies)) if table not in used]
        sliced = [table for table in range(schedule.first) if varies[table]]
        for number in slices:
            fixed = values_in_slice(number, schedule)
            tables = ChainMap({n: self.tables[n].sliced(fixed) for n in sliced}, self.tables)
            forwards(tables, varying, network.hidden)
            parts = [as_binary(tables[root]) for root in roots]
            self.sums.append((product([top for top, _ in parts]), sum(e for _, e in parts)))
            if self.sums[-1][0]:
                self._add_slice(tables, varying, [root for root in roots if varies[root]], fixed)
        self._backwards(self.tables, common, self.outside)

    def _add_slice(
        self,
        tables: MutableMapping[int, Table],
        steps: Steps,
        roots: list[int],
        fixed: Mapping[int, int],
    ) -> None:
        """Each root is one number, and the others weigh its slice."""
        outside = {
            root: reduce(lambda a, n: contract(a, tables[n], ()), set(roots) - {root}, ONE)
            for root in roots
        }
        self._backwards(tables, steps, outside)
        for number, own in outside.items():
            if axes := tuple(axis for axis in self.tables[number].axes if axis in fixed):
                place = np.zeros([self.network.sizes[axis] for axis in axes], own.values.dtype)
                place[tuple(map(fixed.__getitem__, axes))] = 1
                own = contract(own, Table(axes, place, 0, 0), ())
            self.outside[number] = (
                added(self.outside[number], own) if number in self.outside else own
            )

    def _backwards(
        self, tables: MutableMapping[int, Table], steps: Steps, outside: dict[int, Table]
    ) -> None:
        """Afterwards `outside` has the tables that these steps use and do not make."""
        for made, step in reversed(list(steps.items())):
            above = outside.pop(made, ONE)
            del tables[made]
            if self.network.hidden.isdisjoint(step.summed | step.kept):
                for number, other in ((step.left, step.right), (step.right, step.left)):
                    if number is not None:
                        beside = ONE if other is None else tables[other]
                        summed = {*above.axes, *beside.axes}.difference(tables[number].axes)
                        outside[number] = contract(above, beside, summed)

    def pairs(self, formula: Prepared, rest: Open) -> Iterator[tuple[Any, Any]]:
        """For each counted variable, two numbers in the ratio of its true and false weight."""
        network, beliefs = self.network, dict[int, Table]()
        pairs: dict[int, Any] = {v: formula.weights.get(v, (1, 1)) for v in rest.free}
        pairs |= {abs(x): (int(x > 0), int(x < 0)) for x in rest.fixed}
        for output, cube in counted_cubes(formula, rest, network):
            if (place := network.place_of(cube)) not in beliefs:
                beliefs[place] = contract(self.tables[place], self.outside.get(place, ONE), ())
            holds, values = network.holding(cube, beliefs[place]), beliefs[place].values
            pair = values.sum(where=holds), values.sum(where=~holds)
            pairs[abs(output)] = pair if output > 0 else pair[::-1]
        return map(pairs.__getitem__, range(1, formula.support + 1))


def forwards(tables: MutableMapping[int, Table], steps: Steps, hidden: set[int]) -> None:
    """It keeps every step's table."""
    for made, step in steps.items():
        right = ONE if step.right is None else tables[step.right]
        tables[made] = take(step, tables[step.left], right, hidden)
