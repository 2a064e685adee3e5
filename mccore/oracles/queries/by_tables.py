"""Questions to the tables: literals go in, and the count, marginals or samples come out.

A literal sets some entries of one table to 0. A count then repeats only the steps above that table.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mccore.base.digits import product, quotient
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Marginals
from mccore.oracles.models.chances import marginals_from
from mccore.oracles.models.completion import filled
from mccore.oracles.structure import Open
from mccore.oracles.tables.arithmetic import ONE, Table, Underflow
from mccore.oracles.tables.assignments import counted_cubes
from mccore.oracles.tables.beliefs import Beliefs
from mccore.oracles.tables.counting import TOO_FAR_APART, total_of
from mccore.oracles.tables.elimination import FLOATS, as_binary, first_tables, take
from mccore.oracles.tables.planning import Plans
from mccore.oracles.tables.samples import Drawer

T = TypeVar("T")


class ByTables:
    route = "tables"

    def __init__(self, whole: Prepared, attempt: int) -> None:
        self.whole, self.plans = whole, Plans(whole, for_marginals=True)
        schedule = self.plans.schedule(attempt)
        assert self.plans.open and schedule
        self.open, self.network, self.schedule = self.plans.open, self.plans.network, schedule
        self.steps = dict(enumerate(schedule.steps, schedule.first))
        self.above = {own: made for made, step in self.steps.items() for own in step[:2]}
        self.roots = [table for table in range(len(schedule.scopes)) if table not in self.above]
        self.cubes = {
            abs(x): (x, cube) for x, cube in counted_cubes(whole, self.open, self.network)
        }
        self.fixed, self.free = set(self.open.fixed), set(self.open.free)
        self._first = cache(lambda kind: first_tables(self.network, kind))
        self._all = cache(lambda kind: self._forwards(dict(self._first(kind)), self.steps))

    def _forwards(self, tables: Any, results: Collection[int]) -> Any:
        for made in sorted(results):
            step = self.steps[made]
            right = ONE if step.right is None else tables[step.right]
            tables[made] = take(
                step, tables[step.left], right, self.network.hidden, not self.whole.weighted
            )
        return tables

    def _masked(self, literals: Collection[int], kind: Any) -> dict[int, Table]:
        """The first tables that the literals change."""
        changed: dict[int, Table] = {}
        for x in literals:
            if abs(x) in self.cubes:
                output, cube = self.cubes[abs(x)]
                table = changed.get(place := self.network.place_of(cube), self._first(kind)[place])
                kept = self.network.holding(cube, table) == (x == output)
                changed[place] = table._replace(values=np.asarray(table.values * kept))
        return changed

    def _open_under(self, literals: Collection[int]) -> Open | None:
        """Those on fixed and free variables change no table."""
        if any(-x in self.fixed or -x in literals for x in literals):
            return None
        if not (chosen := {x for x in literals if abs(x) in self.free}):
            return self.open
        pairs = {x: self.whole.weights.get(abs(x), (1, 1)) for x in chosen}
        factor = self.open.factor // product([sum(pair) for pair in pairs.values()])
        return self.open._replace(
            fixed=[*self.open.fixed, *chosen],
            free=[v for v in self.open.free if v not in chosen and -v not in chosen],
            factor=factor * product([pair[x < 0] for x, pair in pairs.items()]),
        )

    def counts(self, questions: Sequence[Collection[int]]) -> Iterator[int | Decimal]:
        for literals in questions:
            rest = self._open_under(literals)
            yield _in_any_floats(lambda kind: self._count(literals, rest, kind)) if rest else 0  # noqa: B023

    def _count(self, literals: Collection[int], rest: Open, kind: Any) -> int | Decimal:
        changed, stale = self._masked(literals, kind), set[int]()
        for table in changed:
            while (table := self.above.get(table, 0)) and table not in stale:
                stale.add(table)
        tables = self._forwards(ChainMap(changed, self._all(kind)), stale)
        parts = [as_binary(tables[root]) for root in self.roots]
        top, exponent = product([own for own, _ in parts]), sum(own for _, own in parts)
        if not self.whole.weighted:
            return top * rest.factor
        return quotient(
            sum(total_of(self.network, rest, self.schedule, [(top, exponent)])), 2, digits=30
        )

    def marginals(self, literals: Collection[int]) -> Marginals:
        def under(kind: Any) -> Marginals:
            first = self._first(kind) | self._masked(literals, kind)
            beliefs = Beliefs(self.network, self.schedule, [0], first)
            if not rest or not beliefs.sums[0][0]:
                return Marginals(complete=True, satisfiable=False)
            return marginals_from(beliefs.pairs(self.whole, rest))

        rest = self._open_under(literals)
        return _in_any_floats(under)

    def samples(
        self, literals: Collection[int], count: int, keys: Iterator[bytes]
    ) -> Iterator[list[str]]:
        """So many for each key, or none at all."""
        if not (rest := self._open_under(literals)):
            return

        def under(kind: Any) -> Drawer:
            first = self._first(kind) | self._masked(literals, kind)
            return Drawer(self.whole, rest, self.network, self.schedule, first)

        drawer = _in_any_floats(under)
        for key in keys if drawer.has_model else ():
            yield filled(self.whole, drawer.sample(count, key), count)


def _in_any_floats(work: Callable[[Any], T]) -> T:
    for kind in FLOATS:
        with suppress(Underflow):
            return work(kind)
    raise SolverError(TOO_FAR_APART)
