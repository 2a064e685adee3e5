"""A circuit as plain data, and as the text in which it is kept.

A decision branches on one variable. Any other node joins parts that share no variable.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from mccore.base.digits import product

Edge = tuple[Sequence[int], int]  # the literals that it sets, and the place of the node below
# Its edges, and its variable. A decision has two, and its variable is true on the first. Any other
# node has the variable 0.
Node = tuple[Sequence[Edge], int]


class Graph(NamedTuple):
    """Over the variables 1..size. A node comes after those below it, and each has a model."""

    nodes: Sequence[Node]  # empty if there is no model
    size: int
    aliases: Mapping[int, int] = {}  # the literal that a variable equals; it is then on no edge

    def representatives(self, literals: Iterable[int]) -> set[int] | None:
        """Literals of the nodes that say the same. None if two contradict each other."""
        found = {self.aliases.get(x, x) if x > 0 else -self.aliases.get(-x, -x) for x in literals}
        return found if found.isdisjoint([-x for x in found]) else None

    def text(self) -> str:
        return json.dumps(
            [self.nodes, self.size, list(self.aliases.items())], separators=(",", ":")
        )


def graph_from(text: str) -> Graph:
    """Raises ValueError or TypeError if it would lead outside its nodes or variables."""
    nodes, size, aliases = json.loads(text)
    literals = set(chain(*aliases, *[own for edges, _ in nodes for own, _ in edges]))
    if not all(type(x) is int and 0 < abs(x) <= size for x in literals):
        raise ValueError("a bad literal")
    for place, (edges, variable) in enumerate(nodes):
        if variable and (len(edges) != 2 or variable not in edges[0][0]):
            raise ValueError("a bad decision")
        if not all(type(below) is int and 0 <= below < place for _, below in edges):
            raise ValueError("a bad edge")
    return Graph(nodes, int(size), dict(aliases))


def uniform_shares(nodes: Sequence[Node]) -> tuple[list[int], list[int]]:
    """By node, the share of all assignments that are its models: a number over 2 to an exponent."""
    tops: list[int] = []
    exponents: list[int] = []
    for edges, variable in nodes:
        if variable:
            (first, a), (second, b) = edges
            left, right = len(first) + exponents[a], len(second) + exponents[b]
            exponents.append(own := max(left, right))
            tops.append((tops[a] << own - left) + (tops[b] << own - right))
        else:
            exponents.append(sum([len(literals) + exponents[below] for literals, below in edges]))
            tops.append(product([tops[below] for _, below in edges]))
    return tops, exponents
