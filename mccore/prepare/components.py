"""Components: groups of constraints that share no variable, so that their counts multiply.

A component with few variables is counted outright, from a truth table that is one long integer.
"""

from __future__ import annotations

from collections import Counter
from functools import cache, reduce
from operator import or_, xor

from mccore.base.digits import product
from mccore.base.formula import MANY_CLAUSES, Clause, Xor, joined, renumber
from mccore.hashing import gf2
from mccore.prepare.closed import closed_count
from mccore.prepare.part import UNSATISFIABLE, Part

_MOST_VARIABLES = 20
_MOST_TABLE_BITS = 1 << 29  # constraints times the size of one truth table

_pattern = cache(gf2.pattern)
# Each variable's label, and the variables by label.
_Labelled = tuple[dict[int, int] | list[int], dict[int, list[int]]]


def count_small_components(part: Part, only_counted: bool = False) -> Part:
    """Move the count of every component that fits a truth table into the multiplier.

    If the formula is `only_counted`, nothing need be drawn from them, and closed forms serve too.
    """
    counts: Counter[int] = Counter()
    rest, small = [], []
    for component in split(part):
        if fits_table(component):
            counts[count_by_table(component)] += 1
            small.append(component)
        elif only_counted and (count := closed_count(component)) is not None:
            counts[count] += 1
        else:
            rest.append(component)
    if not counts:
        return part
    if 0 in counts:
        return UNSATISFIABLE
    left = join(rest, part.multiplier * product([count**times for count, times in counts.items()]))
    left.aside = *part.aside, *small
    return left


def join(components: list[Part], multiplier: int = 1) -> Part:
    return Part(
        [clause for component in components for clause in component.clauses],
        [constraint for component in components for constraint in component.xors],
        sorted(v for component in components for v in component.support),
        multiplier,
        {v: pair for component in components for v, pair in component.weights.items()},
    )


def split(part: Part) -> list[Part]:
    """Needs a variable in every constraint, and every support variable in a constraint."""
    label, members = (
        _labelled_in_bulk(part) if len(part.clauses) >= MANY_CLAUSES else _labelled(part)
    )
    if len(members) == 1 and len(part.variables) > 1:
        return [part]
    found: dict[int, tuple[list[Clause], list[Xor], list[int]]] = {
        name: ([], [], []) for name in sorted(members, key=lambda name: min(members[name]))
    }
    for clause in part.clauses:
        found[label[abs(clause[0])]][0].append(clause)
    for constraint in part.xors:
        found[label[constraint[0][0]]][1].append(constraint)
    for v in part.support:
        found[label[v]][2].append(v)
    return [
        Part(
            *lists,
            1,
            {v: part.weights[v] for v in members[name] if v in part.weights}
            if part.weights
            else {},
        )
        for name, lists in found.items()
    ]


def _labelled(part: Part) -> _Labelled:
    label = {v: v for v in part.variables} | {-v: v for v in part.variables}
    members = {v: [v] for v in part.variables}
    label_of = label.__getitem__
    for literals in (*part.clauses, *(variables for variables, _ in part.xors)):
        if len(labels := set(map(label_of, literals))) > 1:
            largest = max(labels, key=lambda name: len(members[name]))
            for name in labels - {largest}:
                for v in members[name]:
                    label[v] = label[-v] = largest
                members[largest] += members.pop(name)
            if len(members) == 1:
                break
    return label, members


def _labelled_in_bulk(part: Part) -> _Labelled:
    from mccore.prepare.large.connected import component_labels

    label = component_labels(joined(part.clauses, (list(variables) for variables, _ in part.xors)))
    members: dict[int, list[int]] = {}
    for v in part.variables:
        members.setdefault(label[v], []).append(v)
    return label, members


def fits_table(part: Part) -> bool:
    size, constraints = len(part.variables), len(part.clauses) + len(part.xors)
    return size <= _MOST_VARIABLES and constraints << size <= _MOST_TABLE_BITS


def truth_table(part: Part) -> tuple[list[int], int]:
    """The shown variables, with the weighted ones last, and a bit for each assignment to them."""
    plain = [v for v in part.support if v not in part.weights]
    order = [*plain, *part.weights, *part.variables.difference(part.shown)]
    size = len(order)
    clauses, xors = renumber(part.clauses, part.xors, {v: i for i, v in enumerate(order, 1)})
    models = everything = (1 << (1 << size)) - 1
    table = {v: _pattern(v - 1, size) for v in range(1, size + 1)}
    table |= {-v: everything ^ bits for v, bits in table.items()}
    for clause in clauses:
        models &= reduce(or_, map(table.__getitem__, clause), 0)
    for variables, parity in xors:
        models &= reduce(xor, map(table.__getitem__, variables), 0 if parity else everything)
    # Variables that are not shown are the highest: folding the table in half forgets one.
    for dimension in reversed(range(len(part.shown), size)):
        half = 1 << dimension
        models = models >> half | models & ((1 << half) - 1)
    return order[: len(part.shown)], models


def count_by_table(part: Part) -> int:
    (order, models), weighted = truth_table(part), list(part.weights)
    plain = order[: len(order) - len(weighted)]

    @cache
    def weigh(table: int, left: int) -> int:
        if not table or not left:
            return table.bit_count()
        (true, false), half = part.weights[weighted[left - 1]], 1 << len(plain) + left - 1
        if_true, if_false = table >> half, table & (1 << half) - 1
        return true * weigh(if_true, left - 1) + false * weigh(if_false, left - 1)

    return weigh(models, len(weighted)) if weighted else models.bit_count()
