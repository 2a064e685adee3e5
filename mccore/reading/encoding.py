"""Encoding a network: its tables go in, and weighted clauses with the same count come out.

A table's zeros become clauses, and its largest entry a factor. Each other number in it gets one
variable, which is true just where the table has that entry. The clauses for it come from a decision
tree, which skips a node wherever that makes no difference. So d4 and the solvers see which parts of
a table are constant or impossible. The nodes decide every added variable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, count, product

from mccore.base import digits
from mccore.base.formula import Clause, Factor, Formula, value_variables

Rows = Sequence[tuple[int, ...]]  # each has a literal for each node of a table

_MOST_PAIRWISE = 40  # values of a node; more exclude each other by a ladder


def encoded(network: Formula) -> Formula:
    fresh, weights, tops = count(network.variables + 1), {}, []
    clauses, values = _nodes(network, fresh)
    for table in network.tables:
        domains, rows = _rows_by_entry(table, values)
        tops.append(top := max(rows))
        for entry, own in rows.items():
            if not entry:
                clauses += (path for path, holds in _tree(own, domains, [], []) if holds)
            elif entry != top:
                weights[v := next(fresh)] = Fraction(entry, top), Fraction(1)
                clauses += ([*c, v if holds else -v] for c, holds in _tree(own, domains, [], []))
    # Not every counter reads a multiplier, so a variable that is always true has it as its weight.
    weights[v := next(fresh)] = Fraction(network.multiplier * digits.product(tops)), Fraction(1)
    return Formula(v, [*clauses, [v]], weights=weights, type="wmc", given=network.given)


def possible_assignments(network: Formula, shown: Sequence[int] | None) -> Formula:
    """Its models are the assignments that weigh more than 0, and it has no weights."""
    clauses, values = _nodes(network, fresh := count(network.variables + 1))
    for table in network.tables:
        domains, rows = _rows_by_entry(table, values)
        clauses += (path for path, holds in _tree(rows.get(0, []), domains, [], []) if holds)
    clauses += [[]] * (not network.multiplier)
    if (variables := next(fresh) - 1) > network.variables and shown is None:
        shown = list(range(1, network.variables + 1))
    kind = "mc" if shown is None else "pmc"
    return Formula(variables, clauses, (), shown, type=kind, given=network.given)


def _nodes(network: Formula, fresh: Iterator[int]) -> tuple[list[Clause], list[Clause]]:
    """The clauses that give each node one value, with the evidence; and its values' literals."""
    clauses, values = [], []
    for own in map(list, value_variables(network.nodes)):
        values.append([-own[1], own[1]] if len(own) == 2 else own)
        clauses.append(own)
        if len(own) <= _MOST_PAIRWISE:
            clauses += ([-a, -b] for a, b in combinations(own, 2))
            continue
        earlier = own[0]  # one of the values before this one holds
        for x in own[1:]:
            v = next(fresh)
            clauses += [[-earlier, -x], [-earlier, v], [-x, v], [earlier, x, -v]]
            earlier = v
    return [*clauses, *network.clauses], values


def _rows_by_entry(table: Factor, values: list[Clause]) -> tuple[list[Clause], dict[int, Rows]]:
    (scope, entries), rows = table, defaultdict(list)
    domains = [values[node] for node in scope]
    for row, entry in zip(product(*domains), entries, strict=True):
        rows[entry].append(row)
    return domains, dict(rows)


def _tree(
    rows: Rows, domains: list[Clause], inside: Clause, outside: Clause
) -> Iterator[tuple[Clause, bool]]:
    """Clauses, each with whether an assignment that breaks it is among the `rows`.

    `inside` has the negated literals of the path so far. `outside` lacks those that had no
    alternative, since without them an assignment is outside the rows anyway.
    """
    if not rows or not domains:
        yield (inside, True) if rows else (outside, False)
        return
    rests, by_rest = defaultdict(list), defaultdict(list)
    for row in rows:
        rests[row[0]].append(row[1:])
    for literal, rest in rests.items():
        by_rest[tuple(rest)].append(literal)
    if len(rests) < len(domains[0]):
        yield [*outside, *rests], False
    for same, literals in by_rest.items():
        # Values that go on alike are taken together, as none of the other values.
        others = [x for x in domains[0] if x not in literals] if literals[1:] else [-literals[0]]
        apart = outside if len(by_rest) == 1 else outside + others
        yield from _tree(same, domains[1:], inside + others, apart)
