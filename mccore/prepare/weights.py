"""Weights during preparation: fractions go in, and pairs of whole numbers come out.

Scaling both weights of a variable scales the count by the same factor. So each pair becomes two
whole numbers with no common factor, and what was taken out moves to the multiplier and the
divisor. A variable whose weights are equal is then an unweighted one.
"""

from __future__ import annotations

import math
from collections.abc import Collection

from mccore.base.digits import product
from mccore.base.formula import Clause, Formula, WholeWeights, joined
from mccore.prepare.part import Part


def whole_weights(formula: Formula, part: Part) -> tuple[Part, int]:
    """`part` with the formula's weights, and the divisor. A weight of 0 forbids its literal."""
    pairs, units, divisors = {}, [], [formula.multiplier.denominator]
    for v, (true, false) in (formula.weights or {}).items():
        divisors.append(scale := math.lcm(true.denominator, false.denominator))
        a, b = (w.numerator * (scale // w.denominator) for w in (true, false))
        units += [[-v]] * (not a) + [[v]] * (not b)
        pairs[v] = a or b or 1, b or a or 1
    weights, common = reduced(pairs)
    clauses = joined(part.clauses, units) if units else part.clauses
    weighted = Part(clauses, part.xors, part.support, part.multiplier * common, weights)
    return weighted, product(divisors)


def reduced(pairs: WholeWeights) -> tuple[WholeWeights, int]:
    """The unequal pairs without their common factors, and the product of all those factors."""
    common = {v: math.gcd(*pair) for v, pair in pairs.items()}
    weights = {v: (a // common[v], b // common[v]) for v, (a, b) in pairs.items() if a != b}
    return weights, product(list(common.values()))


def merge_equivalent(part: Part) -> Part:
    """Where shown literals are always equal, one of them takes the weights of all.

    The others are then plain defined variables, which simplification may remove.
    """
    if not part.weights:
        return part
    shown = set(part.shown)
    equals: dict[int, list[int]] = {}
    for a, b in opposites(part.clauses):
        if abs(a) != abs(b):
            equals.setdefault(a, []).append(-b)
            equals.setdefault(b, []).append(-a)
    weights, seen, merged = dict(part.weights), set(), set()
    for v in part.shown:  # support first: of equivalent variables, one in the support stays
        stack = [] if v in seen else [v]
        seen.add(v)
        while stack:
            for literal in equals.get(stack.pop(), ()):
                if (other := abs(literal)) not in seen:
                    seen.add(other)
                    stack.append(literal)
                    if other in shown:
                        merged.add(other)
                        true, false = weights.pop(other, (1, 1))[:: 1 if literal > 0 else -1]
                        own = weights.get(v, (1, 1))
                        weights[v] = own[0] * true, own[1] * false
    if not merged:
        return part
    unequal, common = reduced(weights)
    support = [v for v in part.support if v not in merged]
    return Part(part.clauses, part.xors, support, part.multiplier * common, unequal, part.aside)


def opposites(clauses: Collection[Clause]) -> list[tuple[int, int]]:
    """Pairs of literals of which one clause needs one to be true, and another one to be false."""
    if not isinstance(clauses, list):
        from mccore.prepare.large.table import opposites as in_bulk

        return in_bulk(clauses)
    pairs = {(c[0], c[1]) for c in clauses if len(c) == 2}
    return [(a, b) for a, b in pairs if (-a, -b) in pairs or (-b, -a) in pairs]
