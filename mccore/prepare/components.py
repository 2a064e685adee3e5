"""Independent parts of a formula, whose counts multiply. Small ones are counted outright."""

from __future__ import annotations

from collections import Counter
from functools import cache, reduce
from math import prod
from operator import or_, xor

from mccore.formula import renumber
from mccore.hashing import gf2
from mccore.prepare.part import UNSATISFIABLE, Part

_MOST_VARIABLES = 20
_MOST_TABLE_BITS = 1 << 29  # constraints times the size of one truth table

_pattern = cache(gf2.pattern)


def count_small_components(part: Part) -> Part:
    """Move the count of every component that fits a truth table into the multiplier."""
    counts: Counter[int] = Counter()
    rest = []
    for component in _components(part):
        if fits_table(component):
            counts[count_by_table(component)] += 1
        else:
            rest.append(component)
    if not counts:
        return part
    if 0 in counts:
        return UNSATISFIABLE
    return Part(
        [clause for component in rest for clause in component.clauses],
        [constraint for component in rest for constraint in component.xors],
        sorted(v for component in rest for v in component.support),
        part.multiplier * prod(count**times for count, times in counts.items()),
    )


def _components(part: Part) -> list[Part]:
    """Needs a variable in every constraint, and every support variable in a constraint."""
    parent = {v: v for v in part.variables}

    def root(v: int) -> int:
        while (above := parent[v]) != v:
            parent[v] = v = parent[above]
        return v

    for literals in (*part.clauses, *(variables for variables, _ in part.xors)):
        first = root(abs(literals[0]))
        for literal in literals[1:]:
            parent[root(abs(literal))] = first
    roots = sorted(v for v, above in parent.items() if v == above)
    if len(roots) == 1:
        return [part]
    members: dict[int, tuple[list[list[int]], list[tuple[tuple[int, ...], bool]], list[int]]]
    members = {v: ([], [], []) for v in roots}
    for clause in part.clauses:
        members[root(abs(clause[0]))][0].append(clause)
    for constraint in part.xors:
        members[root(constraint[0][0])][1].append(constraint)
    for v in part.support:
        members[root(v)][2].append(v)
    return [Part(*lists) for lists in members.values()]


def fits_table(part: Part) -> bool:
    size, constraints = len(part.variables), len(part.clauses) + len(part.xors)
    return size <= _MOST_VARIABLES and constraints << size <= _MOST_TABLE_BITS


def count_by_table(part: Part) -> int:
    """Evaluate every assignment at once, one bit each."""
    size = len(part.numbering)
    clauses, xors = renumber(part.clauses, part.xors, part.numbering)
    models = everything = (1 << (1 << size)) - 1
    table = {v: _pattern(v - 1, size) for v in range(1, size + 1)}
    table |= {-v: everything ^ bits for v, bits in table.items()}
    for clause in clauses:
        models &= reduce(or_, map(table.__getitem__, clause), 0)
    for variables, parity in xors:
        models &= reduce(xor, map(table.__getitem__, variables), 0 if parity else everything)
    # Variables outside the support are the highest: folding the table in half forgets one.
    for dimension in reversed(range(len(part.support), size)):
        half = 1 << dimension
        models = models >> half | models & ((1 << half) - 1)
    return models.bit_count()
