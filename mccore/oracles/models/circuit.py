"""A circuit with weights: it goes in, and samples or marginals come out.

A node's weight is the sum or the product of its edges', and a walk from the root that takes each
branch in proportion to its weight ends in an exact sample. Each variable's two weights are scaled
to sum to 1, so that one which a walk does not meet changes no weight, and is drawn by itself. To
assume a literal is to give its negation the weight 0.
"""

from __future__ import annotations

from collections.abc import Collection
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import cache
from math import prod

from mccore.base.formula import WholeWeights
from mccore.oracles.models.columns import Coins
from mccore.oracles.models.graph import Graph

DIGITS = 40  # weights are sums of products of positive numbers, so no step loses more than the last
_SPARE_DIGITS = 20

_ZERO, _ONE = Decimal(0), Decimal(1)


def precise(digits: int = DIGITS) -> Context:
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)


def pairs_of(graph: Graph, weights: WholeWeights) -> list[tuple[int, int]]:
    """By variable. One that equals another has its weights moved onto that."""
    pairs = [(1, 1)] * (graph.size + 1)
    for v, pair in weights.items():
        x = graph.aliases.get(v, v)
        true, false = pair if x > 0 else pair[::-1]
        pairs[abs(x)] = pairs[abs(x)][0] * true, pairs[abs(x)][1] * false
    return pairs


def chances_of(pairs: list[tuple[int, int]]) -> list[Decimal]:
    """By literal, to the context's precision."""
    share = cache(lambda own, other: Decimal(own) / (own + other))
    return [share(*pair) for pair in pairs] + [share(b, a) for a, b in pairs[:0:-1]]


class Circuit:
    def __init__(
        self,
        graph: Graph,
        weights: WholeWeights,
        assumed: Collection[int] = (),
        digits: int = DIGITS,
    ) -> None:
        """`assumed` are representatives."""
        self.graph, self.digits, self._given = graph, digits, (weights, assumed)
        self.pairs = pairs_of(graph, weights)
        for x in assumed:
            self.pairs[abs(x)] = int(x > 0), int(x < 0)
        with localcontext(precise(digits)):
            self.chances = chances_of(self.pairs)
            chance, found = self.chances.__getitem__, list[Decimal]()
            self.shares: dict[int, tuple[Decimal, Decimal]] = {}  # of each decision's two branches
            for edges, variable in graph.nodes:
                parts = [prod(map(chance, own), start=found[below]) for own, below in edges]
                total = parts[0] + parts[1] if variable else prod(parts, start=_ONE)
                if variable and total:
                    self.shares[len(found)] = parts[0] / total, parts[1] / total
                found.append(total)
        self.has_model = bool(found and found[-1])

    def sample(self, count: int, key: bytes) -> list[int]:
        """The columns of so many independent samples. All walk down together."""
        (nodes, size, aliases), coins, every = self.graph, Coins(key, count), (1 << count) - 1
        having = [0] * (2 * size + 1)  # by literal: the samples whose walk sets it
        reaching = [0] * (len(nodes) - 1) + [every]
        for place in reversed(range(len(nodes))):
            if not (here := reaching.pop()):
                continue
            edges, variable = nodes[place]
            ways = [here] * len(edges)
            if variable:
                first, second = self.shares[place]
                # The rarer branch's share has the smaller rounding error.
                rarer = coins.flip(variable, *min(first, second).as_integer_ratio(), here)
                ways = [rarer, here ^ rarer] if first <= second else [here ^ rarer, rarer]
            for (literals, below), going in zip(edges, ways, strict=True):
                if going:
                    reaching[below] |= going
                    for literal in literals:
                        having[literal] |= going
        for v, (true, false) in enumerate(self.pairs):
            if v and v not in aliases:
                unmet = every ^ (having[v] | having[-v])
                having[v] |= coins.flip(v, true, true + false, unmet) if false else unmet
        for v, x in aliases.items():
            having[v] = having[x] if x > 0 else every ^ having[-x]
        return having[1 : size + 1]

    def marginals(self) -> list[tuple[Decimal, Decimal]]:
        """Each variable's chance to be true, and to be false. Only one that never is gets 0."""
        with localcontext(precise(self.digits)):
            having, is_met = self._flows()
            blurred, found = _ONE.scaleb(_SPARE_DIGITS - self.digits), [(_ZERO, _ZERO)]
            for v in range(1, self.graph.size + 1):
                pair = having[v], having[-v]
                if not is_met[v]:
                    rest, chances = 1 - pair[0] - pair[1], (self.chances[v], self.chances[-v])
                    pair = pair[0] + rest * chances[0], pair[1] + rest * chances[1]
                    # A difference loses digits, which may be those that a small marginal needs.
                    if rest < blurred and any(
                        a < blurred * b for a, b in zip(pair, chances, strict=True)
                    ):
                        return Circuit(self.graph, *self._given, 2 * self.digits).marginals()
                found.append(pair)
        for v, x in self.graph.aliases.items():
            found[v] = found[x] if x > 0 else found[-x][::-1]
        return found[1:]

    def _flows(self) -> tuple[list[Decimal], list[bool]]:
        """By literal, the chance that a walk sets it. By variable, whether every walk sets it.

        The second comes from a flow in whole numbers, which each decision halves.
        """
        nodes, size, _ = self.graph
        depths: list[int] = []
        for edges, variable in nodes:
            depths.append(max([depths[below] for _, below in edges], default=0) + bool(variable))
        having, setting, whole = [_ZERO] * (2 * size + 1), [0] * (2 * size + 1), 1 << depths[-1]
        reaching, flowing = [_ZERO] * (len(nodes) - 1) + [_ONE], [0] * (len(nodes) - 1) + [whole]
        for place in reversed(range(len(nodes))):
            here, flow, (edges, variable) = reaching.pop(), flowing.pop(), nodes[place]
            if not flow:
                continue
            ways = (
                [here * share for share in self.shares[place]] if variable else [here] * len(edges)
            )
            flow >>= bool(variable and all(ways))
            for (literals, below), going in zip(edges, ways, strict=True):
                if going:
                    reaching[below] += going
                    flowing[below] += flow
                    for literal in literals:
                        having[literal] += going
                        setting[literal] += flow
        return having, [setting[v] + setting[-v] == whole for v in range(size + 1)]
