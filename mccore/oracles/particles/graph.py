"""A prepared formula goes in, and its `Graph` comes out. XORs are turned into clauses."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from mccore.base.formula import Clause, Prepared
from mccore.oracles.particles.arrays import Array, Graph
from mccore.prepare.large.table import has_repeats, unended

SKIP_DEPTH = 4


def clean_clauses(formula: Prepared) -> tuple[Collection[Clause], int]:
    """Without repeated literals and tautologies, and how many variables there are."""
    clauses, variables = formula.plain_clauses()
    if not has_repeats(clauses):
        return clauses, variables
    distinct = (c if len(set(map(abs, c))) == len(c) else _distinct(c) for c in clauses)
    return [clause for clause in distinct if clause is not None], variables


def _distinct(clause: Clause) -> Clause | None:
    literals = list(dict.fromkeys(clause))
    return literals if len(set(map(abs, clause))) == len(literals) else None


def graph_of(clauses: Collection[Clause], variables: int) -> Graph:
    signed, lengths = unended(clauses)
    return _graph(lengths, 2 * np.abs(signed) + (signed > 0), variables)


def _graph(lengths: Array, literals: Array, variables: int) -> Graph:
    owners = np.repeat(np.arange(len(lengths)), lengths)
    counts = np.bincount(literals, minlength=2 * variables + 2)
    arrays = (
        np.concatenate([[0], np.cumsum(lengths)]),
        literals,
        np.concatenate([[0], np.cumsum(counts)]),
        owners[np.argsort(literals, kind="stable")],
    )
    return Graph(*(array.astype(np.uint32) for array in arrays))


def in_order(graph: Graph, rank: Array) -> tuple[Graph, Array]:
    """The graph with each clause's earliest variables first, and a table of skips.

    Most clauses that a pass looks at are already satisfied. Those that begin alike are put side
    by side, so if literal d of the clause at `use` is true, all up to skips[use, d] can be skipped.
    """
    lengths = np.diff(graph.clause_starts).astype(np.int64)
    starts = graph.clause_starts[:-1].astype(np.int64)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    literals = graph.literals[
        np.argsort(owners * len(rank) + rank[graph.literals >> 1], kind="stable")
    ]
    heads = [literals[starts + np.minimum(depth, lengths - 1)] for depth in range(SKIP_DEPTH)]
    order = np.lexsort(heads[::-1])
    moved = np.repeat(starts[order] - (np.cumsum(lengths[order]) - lengths[order]), lengths[order])
    graph = _graph(lengths[order], literals[moved + np.arange(len(literals))], len(rank) - 1)
    skips = np.empty((len(literals), SKIP_DEPTH), np.uint32)
    ends = np.zeros(len(literals), bool)
    ends[-1:] = True
    for depth, head in enumerate(heads):
        ends[:-1] |= np.diff(head[order][graph.uses]) != 0
        skips[:, depth] = (np.flatnonzero(ends) + 1)[np.cumsum(ends) - ends]
    return graph, skips
