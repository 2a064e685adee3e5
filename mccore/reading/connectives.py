"""PySAT's `Formula` objects: a tree of connectives goes in, and clauses over its atoms come out.

This is Tseitin's encoding: each connective gets a variable that equals it. PySAT's own encoding
numbers variables in one pool for the whole program, where a name can take the number of an atom
that is made later. So the count would depend on what else the program had built.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any, NamedTuple

from pysat import formula as pysat

from mccore.base.errors import InputError
from mccore.base.formula import Clause, xor_clauses, xor_of


class Encoded(NamedTuple):
    clauses: list[Clause]
    atoms: list[int]  # the variables that count
    names: dict[int, str]


def encode(root: Any) -> Encoded:
    """An atom that is a number keeps it. The others follow, in the order of their names."""
    nodes = _operands_first(root)
    objects = {node.object for node in nodes if _is_variable(node)}
    objects.update(abs(x) for n in nodes if isinstance(n, pysat.CNF) for c in n.clauses for x in c)
    numbers = {own: own for own in objects if isinstance(own, int)}
    fresh = count(max(numbers, default=0) + 1)
    named = sorted(objects - numbers.keys(), key=lambda own: (str(own), repr(own)))
    numbers |= {own: next(fresh) for own in named}

    clauses: list[Clause] = []
    literals: dict[int, int] = {}  # by the id of each node
    for node in nodes:
        if _is_variable(node):
            literals[id(node)] = numbers[node.object]
        else:
            inputs = [literals[id(operand)] for operand in _operands(node)]
            literals[id(node)] = _gate(node, inputs, fresh, clauses)
    clauses.append([literals[id(root)]])
    return Encoded(clauses, sorted(numbers.values()), {numbers[own]: str(own) for own in named})


def _is_variable(node: Any) -> bool:
    return isinstance(node, pysat.Atom) and not isinstance(node.object, bool)


def _operands(node: Any) -> list[Any]:
    match node:
        case pysat.And() | pysat.Or() | pysat.XOr() | pysat.Equals():
            return list(node.subformulas)
        case pysat.Neg():
            return [node.subformula]
        case pysat.Implies():
            return [node.left, node.right]
        case pysat.ITE():
            return [node.cond, node.cons1, node.cons2]
        case pysat.Atom() | pysat.CNF() if not getattr(node, "atmosts", None):
            return []
    raise InputError(f"a {type(node).__name__} cannot be counted as part of a PySAT Formula")


def _operands_first(root: Any) -> list[Any]:
    """Each node once. A loop of `|=` makes a tree that is too deep for recursion."""
    done: dict[int, Any] = {}
    stack = [root]
    while stack:
        if waiting := [own for own in _operands(stack[-1]) if id(own) not in done]:
            stack += waiting
        else:
            node = stack.pop()
            done.setdefault(id(node), node)
    return list(done.values())


def _gate(node: Any, inputs: list[int], fresh: Iterator[int], clauses: list[Clause]) -> int:
    """Adds the node's clauses, and returns a literal that equals it."""

    def any_of(*literals: int) -> int:
        gate = next(fresh)
        clauses.extend([[-gate, *literals], *([gate, -x] for x in literals)])
        return gate

    def all_of(*literals: int) -> int:
        return -any_of(*(-x for x in literals))

    match node:
        case pysat.And():
            return all_of(*inputs)
        case pysat.Or():
            return any_of(*inputs)
        case pysat.Neg():
            return -inputs[0]
        case pysat.Implies():
            return any_of(-inputs[0], inputs[1])
        case pysat.ITE():
            return all_of(any_of(-inputs[0], inputs[1]), any_of(inputs[0], inputs[2]))
        case pysat.Equals():
            return all_of(*(any_of(-a, b) for a, b in pairwise([*inputs, *inputs[:1]])))
        case pysat.XOr():
            gate = next(fresh)
            clauses.extend(xor_clauses([xor_of([*inputs, -gate])], fresh))
            return gate
        case pysat.CNF():
            return all_of(*(any_of(*clause) for clause in node.clauses))
    return all_of() if node.object else any_of()  # PYSAT_TRUE or PYSAT_FALSE
