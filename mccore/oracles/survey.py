"""The survey: a formula goes in, and the sizes from which planners choose a route come out."""

from __future__ import annotations

import heapq

from mccore.base.digits import FIXED_POINT, shorten
from mccore.base.formula import Prepared
from mccore.base.questions import Sizes, Survey, Surveyed
from mccore.base.trials import Trial
from mccore.oracles.inputs import Inputs
from mccore.prepare.variants import parts

_MOST_WEIGHTS_EVENED = 500  # for choosing a route: with more, hashing has no chance
_MOST_WORK = 3_000_000
_WIDEST = 300


def answer(inputs: Inputs, trial: Trial[Survey]) -> Surveyed:
    formula, extent = inputs.formula, trial.question.extent
    if extent != "parts":
        return Surveyed(_sizes(formula, with_width=False, with_evened=extent == "evened"))

    def for_choosing(formula: Prepared, with_width: bool) -> Sizes:
        return _sizes(formula, with_width, len(formula.weights) <= _MOST_WEIGHTS_EVENED)

    found = parts(formula)
    if len(found) == 1:
        return Surveyed(for_choosing(formula, with_width=True))
    whole = for_choosing(formula, with_width=False)  # exact counters get only the parts
    return Surveyed(whole, [for_choosing(part, with_width=True) for part in found])


def _sizes(formula: Prepared, with_width: bool, with_evened: bool) -> Sizes:
    sizes = Sizes(
        support=formula.support,
        variables=formula.plain_clauses()[1],
        clauses=len(formula.clauses) + len(formula.xors),
        unprojected=formula.unprojected,
        ceiling=formula.ceiling if formula.weights else 0,
        width=treewidth(formula) if with_width else None,
    )
    if not formula.weights or not with_evened:
        return sizes
    from mccore.prepare.evening import even_out, heaviest

    evened = even_out(formula)
    top = heaviest(evened) * evened.multiplier << FIXED_POINT
    return sizes._replace(
        evened_support=evened.support, heaviest=shorten(-(-top // evened.divisor), up=True)
    )


def treewidth(formula: Prepared) -> int:
    """An upper estimate, at most _WIDEST. Exact counters take time exponential in it at worst.

    Variables are neighbours if they share a constraint. The one with the fewest neighbours is
    removed again and again, and its neighbours are joined. The most that any had is the width.
    """
    graph: list[set[int]] = [set() for _ in range(formula.variables + 1)]
    for literals in (*formula.clauses, *(variables for variables, _ in formula.xors)):
        members = list(map(abs, literals))
        # Counters handle a long clause well, so it only chains its variables.
        for start in range(0, len(members), 9):
            group = members[start : start + 10]
            for v in group:
                graph[v].update(group)
    heap = [(len(near), v) for v, near in enumerate(graph) if near]
    heapq.heapify(heap)
    width = work = 0
    while heap:
        size, v = heapq.heappop(heap)
        near = graph[v]
        if size != len(near):
            continue
        width, work = max(width, size - 1), work + size * size
        if width >= _WIDEST or work > _MOST_WORK:
            return min(_WIDEST, 2 * width)
        graph[v] = set()
        near.discard(v)
        for other in near:
            graph[other].update(near)
            graph[other].discard(v)
            heapq.heappush(heap, (len(graph[other]), other))
    return width
