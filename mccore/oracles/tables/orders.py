"""Elimination orders: a network's scopes go in, and orders of its axes come out, with their costs.

Axes are neighbours if a table has both. Eliminating one joins all its neighbours, and costs about
the size of a table over them. No one heuristic is good on all graphs, so attempts differ in their
heuristic and their random ties. An attempt's number decides it, on any machine.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from mccore.hashing.streams import word_stream

Graph = dict[int, set[int]]

_MOST_AXES = 30_000  # that are left once the easy ones are gone
_MOST_FOR_FILL = 1500  # with more, the fewest neighbours stand in for the least fill
_MOST_WORK = 40_000_000  # of one attempt
_SWEEPS = (1, 2, 9, 10)  # the attempts, among every 32, that sweep across the graph


class Order(NamedTuple):
    axes: list[int]
    cost: float  # the entries of all tables; infinite if the attempt was given up


class Orders:
    def __init__(self, scopes: Iterable[Sequence[int]], sizes: list[int], hidden: set[int]) -> None:
        self.sizes, self.hidden, self.work = sizes, hidden, 0
        self.graph: Graph = {axis: set() for axis, size in enumerate(sizes) if size > 1}
        for scope in scopes:
            for axis in scope:
                self.graph[axis].update(scope)
        for axis, near in self.graph.items():
            near.discard(axis)
        self.first = self._easy_axes()
        # In a set of axes as one long integer, each has about as many bits as its values need.
        scale = 1 if all(sizes[axis] == 2 for axis in self.graph) else 2
        self.bits = {axis: round(scale * math.log2(sizes[axis])) for axis in self.graph}
        self.masks, start = {}, 0
        for axis, bits in self.bits.items() if len(self.graph) <= _MOST_AXES else ():
            self.masks[axis], start = (1 << bits) - 1 << start, start + bits

    def _easy_axes(self) -> Order:
        """Takes out those that no order could do better with.

        Their neighbours are all joined already, or are two with no more values than they have.
        """
        graph, sizes, axes, cost = self.graph, self.sizes, [], 0.0
        waiting = dict.fromkeys(graph)
        while waiting:
            axis, _ = waiting.popitem()
            near = graph[axis]
            if len(near) > 16 or (axis not in self.hidden and not self.hidden.isdisjoint(near)):
                continue
            is_link = len(near) == 2 and min(map(sizes.__getitem__, near)) <= sizes[axis]
            if is_link or all(len(near - graph[other]) == 1 for other in near):
                axes.append(axis)
                cost += _remove(graph, axis, sizes)
                waiting |= dict.fromkeys(sorted(near))
        return Order(axes, cost)

    def attempt(self, number: int, most: float) -> Order:
        """It is given up once it costs the `most`, or takes too long."""
        if len(self.graph) > _MOST_AXES:
            return Order([], math.inf)
        words = word_stream(b"order/%d" % number)
        chances = {axis: next(words) / 2**64 for axis in self.graph}
        graph = {axis: set(near) for axis, near in self.graph.items()}
        joined = {axis: sum(map(self.masks.__getitem__, near)) for axis, near in graph.items()}
        is_filling, most_work = False, self.work + _MOST_WORK
        if number % 32 in _SWEEPS:
            score = self._sweeping(chances, joined, by_size=number % 2 == 0)
        elif is_filling := len(graph) <= _MOST_FOR_FILL:
            score = self._least_fill(graph, chances, joined, number)
        else:
            score = partial(_by_size, chances, joined)
        scores = {axis: (axis not in self.hidden, score(axis), axis) for axis in graph}
        heap, (axes, cost) = sorted(scores.values()), self.first
        axes = list(axes)
        self.work += 400 * len(graph)
        while heap:
            entry = heapq.heappop(heap)
            if scores.get(axis := entry[2]) != entry:
                continue
            near, own = graph[axis], joined[axis]
            if (cost := cost + _remove(graph, axis, self.sizes)) >= most or self.work > most_work:
                return Order([], math.inf)
            axes.append(axis)
            del scores[axis]
            has_new_edges = any(own & ~joined[x] != self.masks[x] for x in near)
            for other in near:
                joined[other] = (joined[other] | own) & ~(self.masks[other] | self.masks[axis])
            changed = set(near)
            if is_filling and has_new_edges:  # an axis beside two of these has less to fill now
                beyond = set().union(*map(graph.__getitem__, near)) - near
                changed.update(x for x in beyond if len(graph[x] & near) > 1)
                self.work += 15 * len(beyond)
            for other in changed:
                scores[other] = other not in self.hidden, score(other), other
                heapq.heappush(heap, scores[other])
            self.work += 300 + (150 + len(joined) // 50) * len(changed)
        return Order(axes, cost)

    def _least_fill(
        self, graph: Graph, chances: dict[int, float], joined: dict[int, int], number: int
    ) -> Callable[[int], float]:
        """Next is the axis that joins the fewest new neighbours, but for some noise."""
        bits, noise = self.bits, (0, 0.1, 0.5, 1.5)[number % 4]
        per_axis = number % 8 >= 4  # an axis with many values is then worth more new neighbours

        def score(axis: int) -> float:
            own = joined[axis]
            size = own.bit_count()
            fill = sum(
                [bits[x] * (size - bits[x] - (own & joined[x]).bit_count()) for x in graph[axis]]
            )
            self.work += (12 + len(joined) // 300) * len(graph[axis])
            noisy = fill * (1 + noise * chances[axis])
            return (noisy / bits[axis] if per_axis else noisy) + (size + chances[axis]) / 100

        return score

    def _sweeping(
        self, chances: dict[int, float], joined: dict[int, int], by_size: bool
    ) -> Callable[[int], float]:
        """Outwards from a far end of the graph, which on a grid is far better than least fill."""
        ranks: dict[int, int] = {}
        for start in sorted(self.graph, key=chances.__getitem__):
            if start not in ranks:
                for axis in self._outwards(self._outwards(self._outwards(start)[-1])[-1]):
                    ranks[axis] = len(ranks)
        before = dict(joined)

        def score(axis: int) -> float:
            if not by_size or joined[axis] == before[axis]:  # the sweep has not reached it
                return len(ranks) ** 2 + ranks[axis]
            return joined[axis].bit_count() + ranks[axis] / len(ranks)

        return score

    def _outwards(self, start: int) -> list[int]:
        queue, seen = [start], {start}
        for axis in queue:
            queue += sorted(self.graph[axis] - seen)
            seen |= self.graph[axis]
        return queue


def _by_size(chances: dict[int, float], joined: dict[int, int], axis: int) -> float:
    return joined[axis].bit_count() + chances[axis]


def _remove(graph: Graph, axis: int, sizes: list[int]) -> float:
    """Returns what that costs. A matrix product makes summing far cheaper than writing an entry."""
    near = graph.pop(axis)
    for other in near:
        own = graph[other]
        own |= near
        own -= {axis, other}
    return min(math.prod(map(sizes.__getitem__, near)), 1 << 200) * (1 + sizes[axis] / 8)
