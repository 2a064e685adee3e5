"""Circuits without d4: a component goes in, and nodes come out, from its truth table or models."""

from __future__ import annotations

from bisect import bisect_left
from functools import cache
from itertools import chain

from mccore.base.formula import Prepared
from mccore.oracles.models.enumeration import chunks
from mccore.oracles.models.graph import Edge, Node
from mccore.prepare import components
from mccore.prepare.part import Part

_MOST_LITERALS = 2_000_000  # of all the models of one component


class TooMany(Exception):
    """A component has too many models to list."""


def add_table(component: Part, nodes: list[Node]) -> int | None:
    """Decide one variable after another, and share the nodes of equal tables. Returns the root.

    The first of the `nodes` must be the one without edges.
    """
    order, models = components.truth_table(component)

    @cache
    def add(table: int, left: int) -> int:
        if not left:
            return 0
        v, half = order[left - 1], 1 << left - 1
        sides = {v: table >> half, -v: table & (1 << half) - 1}
        if sides[v] == sides[-v]:
            return add(sides[v], left - 1)
        edges = [([literal], add(side, left - 1)) for literal, side in sides.items() if side]
        nodes.append((edges, v if edges[1:] else 0))
        return len(nodes) - 1

    return add(models, len(order)) if models else None


def nodes_by_listing(formula: Prepared) -> list[Node]:
    """A tree over its sorted models, which decides a variable where they first differ."""
    size, most = formula.support, 2 + _MOST_LITERALS // (formula.support + 10)
    rows = sorted(chain.from_iterable(chunks(formula, "", most)))
    if len(rows) == most:
        raise TooMany
    top_down: list[tuple[list[Edge], int]] = [([], 0)]
    # Each has some rows, the variables that they are known to agree on, and the node above them.
    waiting = [(0, len(rows), 0, 0)] if rows else []
    for start, end, known, above in waiting:
        first = rows[start]
        alike = size - (int("0" + first, 2) ^ int("0" + rows[end - 1], 2)).bit_length()
        literals = [v if first[v - 1] == "1" else -v for v in range(known + 1, alike + 1)]
        top_down[above][0].append((literals, len(top_down) if alike < size else -1))
        if alike < size:
            middle = bisect_left(rows, first[:alike] + "1", start, end)
            waiting += [(middle, end, alike, len(top_down)), (start, middle, alike, len(top_down))]
            top_down.append(([], alike + 1))
    places = [*range(len(top_down), 0, -1), 0]
    nodes = [([(x, places[below]) for x, below in edges], v) for edges, v in reversed(top_down)]
    return [([], 0), *nodes] if rows else []
