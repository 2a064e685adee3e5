"""From an order to steps: each multiplies two tables, and sums out the axes that no other has.

If a table would be too large, some axes are fixed, and the steps are taken once for each
combination of their values. Such a slice is a cube, so the slices' counts add up.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mccore.oracles.tables.arithmetic import roundings_of_sum

Axes = frozenset[int]

_KEPT = 4  # all tables together, over the largest that is allowed
_SMALL = 1 << 10  # slicing such tables saves nothing
_STEP_WORK = 3000
_CACHED, _UNCACHED_COST = 1 << 20, 2  # a larger table is slower for each entry
_PARTNERS = 6  # how many tables are tried beside the smallest
_PIECE_WORK = 200_000_000
_MOST_PIECES, _ENOUGH_PIECES = 4096, 64
_MOST_WASTE = 1.05  # that a slice may cost if it is only made for other cores


class Step(NamedTuple):
    """Tables are numbered: the network's come first, and then the result of each step."""

    left: int
    right: int | None
    summed: Axes
    kept: Axes


class Schedule:
    def __init__(
        self, scopes: Iterable[Iterable[int]], sizes: list[int], hidden: set[int], order: list[int]
    ) -> None:
        self.sizes, self.hidden = sizes, hidden
        self.scopes = list(map(frozenset, scopes))  # by table
        self.first = len(self.scopes)  # the number of the first step's result
        self.steps: list[Step] = []
        self.sliced: list[int] = []
        self._holding: defaultdict[int, set[int]] = defaultdict(set)
        for table, scope in enumerate(self.scopes):
            for axis in scope:
                self._holding[axis].add(table)
        for axis in order:
            self._eliminate(axis)

    def size(self, axes: Axes | Sequence[int]) -> int:
        return math.prod(map(self.sizes.__getitem__, axes))

    def _eliminate(self, axis: int) -> None:
        """Small tables are multiplied first, so that a large one is gone through only once."""
        scopes = self.scopes
        heap = sorted((self.size(scopes[table]), table) for table in self._holding[axis])
        while heap:
            (_, left), others = heapq.heappop(heap), heapq.nsmallest(_PARTNERS, heap[:64])
            partner = min(
                others, key=lambda e: self.size(scopes[left] | scopes[e[1]]), default=None
            )
            if partner:
                heap.remove(partner)
                heapq.heapify(heap)
            made = self.multiply(left, partner[1] if partner else None, axis in self.hidden)
            if axis in scopes[made]:
                heapq.heappush(heap, (self.size(scopes[made]), made))

    def multiply(self, left: int, right: int | None, hiding: bool = False) -> int:
        """Adds a step, and returns the number of its result."""
        joint = self.scopes[left] | (frozenset() if right is None else self.scopes[right])
        summed = []
        for own in joint:
            self._holding[own] -= {left, right}
            # A hidden axis is no sum, so none of the shown ones may go with it.
            if not self._holding[own] and (own in self.hidden) == hiding:
                summed.append(own)
        self.steps.append(Step(left, right, frozenset(summed), joint.difference(summed)))
        self.scopes.append(self.steps[-1].kept)
        for own in self.steps[-1].kept:
            self._holding[own].add(len(self.scopes) - 1)
        return len(self.scopes) - 1

    def varying(self, sliced: Sequence[int]) -> list[bool]:
        """By table: whether it differs from slice to slice."""
        varies = [not scope.isdisjoint(sliced) for scope in self.scopes[: self.first]]
        for left, right, *_ in self.steps:
            varies.append(varies[left] or (right is not None and varies[right]))
        return varies

    def _works(self, sliced: Sequence[int]) -> Iterator[tuple[Step, int]]:
        """Of each step in all slices together. Moving entries costs more than multiplying them."""
        varies, slices = self.varying(sliced), self.size(sliced)
        sizes = [self.size(scope.difference(sliced)) for scope in self.scopes]
        loads = [size * (1 if size <= _CACHED else _UNCACHED_COST) for size in sizes]
        for made, step in enumerate(self.steps, self.first):
            moved = sum(loads[own] for own in (made, step.left, step.right) if own is not None)
            products = sizes[made] * self.size(step.summed.difference(sliced))
            yield (
                step,
                (_STEP_WORK + moved // 8 + products // 150) * (slices if varies[made] else 1),
            )

    def work(self, sliced: Sequence[int] | None = None) -> int:
        return sum(work for _, work in self._works(self.sliced if sliced is None else sliced))

    @property
    def overhead(self) -> int:
        """The part of the work that no other schedule would save."""
        return _STEP_WORK * len(self.steps)

    def fits(self, most_entries: int) -> bool:
        """Whether all the tables of one slice can be kept, if one may have so many entries."""
        sizes = [self.size(own.difference(self.sliced)) for own in self.scopes]
        return sum(size for size in sizes if size > _SMALL) <= _KEPT * most_entries

    def cut(self, most_entries: int, keeps_all: bool = False) -> bool:
        """Choose the axes to fix. False if only hidden ones would make the tables small enough."""
        while True:
            largest = max(
                (own.difference(self.sliced) for own in self.scopes), key=self.size, default=()
            )
            is_forced, work = self.size(largest) > most_entries, self.work()
            is_forced |= keeps_all and not self.fits(most_entries)
            wants_pieces = self.size(self.sliced) < min(
                (work - self.overhead) // _PIECE_WORK, _ENOUGH_PIECES
            )
            if not (is_forced or wants_pieces or self.size(largest) > _CACHED):
                return True
            loads: Counter[int] = Counter()
            for step, own in self._works(self.sliced):
                if own > work >> 12:
                    loads.update(dict.fromkeys(step.kept | step.summed, own))
            axes = sorted(set(largest) - self.hidden, key=lambda axis: (-loads[axis], axis))[:3]
            if not axes:
                return not is_forced
            after, axis = min((self.work([*self.sliced, axis]), axis) for axis in axes)
            if not is_forced and after > (_MOST_WASTE if wants_pieces else 1) * work:
                return True
            self.sliced = [*self.sliced, axis]  # a copy of this schedule may share the list

    @property
    def pieces(self) -> int:
        """The slices are dealt out to so many trials."""
        return max(1, min(self.size(self.sliced), self.work() // _PIECE_WORK, _MOST_PIECES))

    @property
    def roundings(self) -> int:
        """The most that any one product goes through on its way into the count."""
        return len(self.scopes) + sum(
            roundings_of_sum([self.sizes[axis] for axis in step.summed]) for step in self.steps
        )
