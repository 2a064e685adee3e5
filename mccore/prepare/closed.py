"""Closed forms: a component of a simple shape goes in, and its count comes out, at any length."""

from __future__ import annotations

from collections.abc import Iterator

from mccore.base.digits import product
from mccore.base.formula import Clause
from mccore.prepare.part import Part

_MOST_WORK = 4_000_000  # variables times the sets of clauses
_WORK_A_WEIGHT, _MOST_CLAUSES = 20, 10
_LEAST_TREE = 5000  # clauses; the exact counters' time grows faster than that beyond here


def closed_count(part: Part) -> int | None:
    """None unless all its variables count, and it is one XOR, a few clauses or a large tree."""
    if len(part.support) != len(part.variables):
        return None
    is_tree = len(part.clauses) == len(part.support) - 1 > _LEAST_TREE and not part.xors
    if len(part.clauses) > _MOST_CLAUSES:
        return _of_tree(part) if is_tree and set(map(len, part.clauses)) == {2} else None
    if part.xors:
        return None if part.clauses or part.xors[1:] else _of_xor(part)
    if len(part.support) + _WORK_A_WEIGHT * len(part.weights) << len(part.clauses) - 1 > _MOST_WORK:
        return None
    # By inclusion and exclusion, over the sets of clauses that an assignment breaks.
    return sum(sign * _weight_without(part, false) for sign, false in _broken(list(part.clauses)))


def _broken(clauses: list[Clause]) -> Iterator[tuple[int, frozenset[int]]]:
    """For each set of clauses that can all be false: a sign, and the literals that then are."""
    if not clauses:
        yield 1, frozenset()
        return
    negations = [-x for x in clauses[0]]
    for sign, false in _broken(clauses[1:]):
        yield sign, false
        if (both := false.union(clauses[0])).isdisjoint(negations):
            yield -sign, both


def _weight_without(part: Part, false: frozenset[int]) -> int:
    """Of all assignments in which these literals are false."""
    sums = [(v not in false) * a + (-v not in false) * b for v, (a, b) in part.weights.items()]
    fixed = len(false) - sum(v in false or -v in false for v in part.weights)
    return product(sums) << len(part.support) - len(sums) - fixed


def _of_xor(part: Part) -> int:
    """The product of each variable's two weights' difference is the even weight less the odd."""
    pairs = [part.weights.get(v, (1, 1)) for v in part.support]
    total, surplus = (product([false + sign * true for true, false in pairs]) for sign in (1, -1))
    return (total - surplus if part.xors[0][1] else total + surplus) // 2


def _of_tree(part: Part) -> int:
    """A leaf's weights are summed into its one neighbour's, until one variable is left."""
    holding: dict[int, set[tuple[int, int]]] = {v: set() for v in part.support}
    for a, b in part.clauses:
        holding[abs(a)].add((a, b))
        holding[abs(b)].add((b, a))
    pairs = {v: part.weights.get(v, (1, 1)) for v in part.support}
    factors = {x: [pairs[v][x < 0]] for v in part.support for x in (v, -v)}
    leaves = [v for v in part.support if len(holding[v]) == 1]
    for leaf in leaves:
        if not holding[leaf]:
            break
        own, other = holding[leaf].pop()
        true, false = product(factors.pop(own)), product(factors.pop(-own))
        factors[other].append(true + false)
        factors[-other].append(true)
        holding[abs(other)].remove((other, own))
        leaves += [abs(other)] * (len(holding[abs(other)]) == 1)
    return sum(map(product, factors.values()))
