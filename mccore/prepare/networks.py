"""Preparing a network: it goes in, and comes out with its tables as they are.

Encoding them takes far longer than many counts do, so that is the next stage.
"""

from __future__ import annotations

from collections import Counter

from mccore.base.digits import product
from mccore.base.formula import (
    FOR_COUNTS,
    FOR_SAMPLES,
    Formula,
    Prepared,
    Unsimplified,
    value_variables,
)
from mccore.reading.encoding import encoded

_NO_MODEL = Prepared(0, [], [], [], 0)


def prepare_network(network: Formula, task: str, depth: str) -> Prepared:
    if not network.multiplier or not all(any(entries) for _, entries in network.tables):
        return _NO_MODEL
    if task != "count":
        return _as_prepared(network)._replace(next_stage=FOR_SAMPLES)
    prepared = _as_prepared(_without_barren(network) if depth == "full" else network)
    if not prepared.nodes:
        return prepared
    n = prepared.variables
    sizes = Unsimplified("", 1, n, n, len(prepared.tables), 0, True, True)
    return prepared._replace(next_stage=FOR_COUNTS, unsimplified=sizes)


def as_clauses(network: Prepared) -> Formula:
    """Its count is N. Its first variables are the network's."""
    plain = Formula(network.variables, network.clauses)
    return encoded(plain._replace(nodes=network.nodes, tables=network.tables))


def _as_prepared(network: Formula) -> Prepared:
    n, (top, bottom) = network.variables, network.multiplier.as_integer_ratio()
    plain = Prepared(n, network.clauses, [], list(range(1, n + 1)), top, divisor=bottom)
    return plain._replace(nodes=network.nodes or (), tables=network.tables or ())


def _without_barren(network: Formula) -> Formula:
    """A node with no evidence and one table, all of whose rows have one sum, only adds that factor.

    In a Bayesian network that leaves the evidence and its ancestors, unless rows were rounded.
    """
    sizes, variables = network.nodes, value_variables(network.nodes)
    observed = {abs(x) for (x,) in network.clauses}
    uses = Counter(node for scope, _ in network.tables for node in scope)
    tables = dict(enumerate(network.tables))
    as_child = {scope[-1]: number for number, (scope, _) in tables.items()}
    factors, gone, waiting = list[int](), set(), list(as_child)
    while waiting:
        node = waiting.pop()
        if (
            uses[node] == 1
            and as_child.get(node) in tables
            and observed.isdisjoint(variables[node])
        ):
            scope, entries = tables[as_child[node]]
            if len(sums := set(map(sum, zip(*[iter(entries)] * sizes[node], strict=True)))) == 1:
                del tables[as_child[node]]
                factors += sums
                gone.add(node)
                uses.subtract(scope)
                waiting += scope[:-1]
    kept = [node for node in range(len(sizes)) if node not in gone]
    numbers = {old: new for new, old in enumerate(kept)}
    names = {old: new for new, old in enumerate((v for own in kept for v in variables[own]), 1)}
    return network._replace(
        variables=len(names),
        clauses=[[names[x] if x > 0 else -names[-x]] for (x,) in network.clauses],
        multiplier=network.multiplier * product(factors),
        nodes=[sizes[node] for node in kept],
        tables=[([numbers[node] for node in scope], own) for scope, own in tables.values()],
    )
