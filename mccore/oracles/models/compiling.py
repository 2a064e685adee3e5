"""Compiling: the formula as read goes in, and its circuit comes out.

Every counted variable stays in it, so the circuit knows those that preparation would remove. Those
that equal another are set beside it, and tiny components come from their truth tables.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cache

from mccore.base.formula import Clause, Prepared, renumber, variables_in
from mccore.base.questions import Way
from mccore.oracles.inputs import Kept, remembered
from mccore.oracles.models.graph import Edge, Graph, Node, graph_from
from mccore.oracles.models.listed import add_table, nodes_by_listing
from mccore.oracles.models.nnf import nodes_by_d4
from mccore.prepare import components
from mccore.prepare.engines import preprocess, prices_for
from mccore.prepare.part import Part
from mccore.prepare.weights import opposites

_REDUCING_WORK = 400_000_000
_LONGEST = 500  # literals of a clause
_TINY, _BATCH = 10, 20_000  # variables: of a component for a truth table, and of several for d4


@remembered
def encoded(whole: Prepared) -> Prepared:
    """A network as clauses, with its own variables first. Any other formula stays as it is."""
    if not whole.nodes:
        return whole
    from mccore.prepare.networks import as_clauses
    from mccore.prepare.pipeline import prepare

    return prepare(as_clauses(whole), "none")


@remembered
def graph_of(whole: Prepared, way: Way, kept: Kept | None) -> Graph:
    """Raises TooMany if its models were to be listed, and cannot be."""
    if kept and (text := kept.get(way)):
        return graph_from(text)
    graph = _compiled(encoded(whole), way)
    if kept:
        kept.put(way, graph.text())
    return graph


def _compiled(whole: Prepared, way: Way) -> Graph:
    plain, variables = _shortened(*whole.plain_clauses())
    size = variables if whole.unprojected else whole.support  # the added variables add no model
    if not whole.multiplier or (clauses := simplified(plain, variables, size)) is None:
        return Graph([], size)
    aliases = _aliases(clauses, size)
    clauses = _substituted(clauses, aliases) if aliases else clauses
    part = Part(clauses, [], sorted(v for v in variables_in(clauses) if v <= size))
    nodes: list[Node] = [([], 0)]
    roots: list[Edge] = []
    by_table = cache(_by_table)  # many tiny components are alike
    for piece in _pieces(part, is_batched=way != "listed") if clauses else ():
        names, shown = piece.numbering, len(piece.support)
        local = renumber(piece.clauses, [], names)[0]
        if len(names) <= _TINY:
            own = by_table(tuple(map(tuple, local)), shown)
        elif way == "listed" or not shown:
            own = nodes_by_listing(Prepared(len(names), local, [], range(shown), 1))
        else:
            own = nodes_by_d4(Prepared(len(names), local, [], range(shown), 1), way)
        if not own:
            return Graph([], size)
        name, first = (
            [0, *piece.support, *(-v for v in reversed(piece.support))].__getitem__,
            len(nodes),
        )
        nodes += [
            ([(list(map(name, x)), first + below) for x, below in edges], name(v))
            for edges, v in own
        ]
        roots.append(((), len(nodes) - 1))
    return Graph([*nodes, (roots, 0)], size, aliases)


def _shortened(clauses: Collection[Clause], variables: int) -> tuple[Collection[Clause], int]:
    """A very long clause becomes a tree of OR gates. Its circuit would be as deep as it is long."""
    if max(map(len, clauses), default=0) <= _LONGEST:
        return clauses, variables
    short = []
    for clause in clauses:
        queue, start = list(clause), 0
        while len(clause) > _LONGEST and len(queue) - start > 4:
            inputs, start, variables = queue[start : start + 4], start + 4, variables + 1
            short += [[-variables, *inputs], *([variables, -x] for x in inputs)]
            queue.append(variables)
        short.append(queue[start:])
    return short, variables


def _by_table(clauses: tuple[tuple[int, ...], ...], shown: int) -> list[Node]:
    nodes: list[Node] = [([], 0)]
    root = add_table(Part(list(map(list, clauses)), [], list(range(1, shown + 1))), nodes)
    return [] if root is None else nodes[: root + 1]


def _pieces(part: Part, is_batched: bool) -> Iterator[Part]:
    """Its components. Each call of d4 looks for a decomposition for a while, so many share one."""
    batch, size = [], 0
    for component in components.split(part):
        if not is_batched or not _TINY < len(component.variables) < _BATCH:
            yield component
            continue
        batch.append(component)
        if (size := size + len(component.variables)) >= _BATCH:
            yield components.join(batch)
            batch, size = [], 0
    if batch:
        yield components.join(batch)


def simplified(clauses: Collection[Clause], variables: int, size: int) -> list[Clause] | None:
    """With the same models over the variables 1..size.

    Where a implies b and b implies c, a clause "a implies c" only ties more variables together
    for d4. CaDiCaL removes such clauses, but by default it stops after a few thousand.
    """
    steps = _REDUCING_WORK // prices_for(clauses, variables).propagation
    effort = dict.fromkeys(("transredmineff", "transredmaxeff"), steps)
    frozen = sorted(v for v in variables_in(clauses) if v <= size)
    return preprocess(clauses, frozen, True, True, effort)


def _aliases(clauses: list[Clause], size: int) -> dict[int, int]:
    """For each counted variable that two clauses make equal to a lower one: a literal of that."""
    equals: dict[int, list[int]] = {}
    for a, b in opposites(clauses):
        if abs(a) <= size >= abs(b):
            equals.setdefault(a, []).append(-b)
            equals.setdefault(b, []).append(-a)
    aliases: dict[int, int] = {}
    for v in sorted(x for x in equals if x > 0):
        alike = [] if v in aliases else [v]
        for literal in alike:
            for x in equals.get(literal, ()):
                if abs(x) != v and abs(x) not in aliases:
                    aliases[abs(x)] = v if x > 0 else -v
                    alike.append(x)
    return aliases


def _substituted(clauses: list[Clause], aliases: dict[int, int]) -> list[Clause]:
    names = aliases | {-v: -x for v, x in aliases.items()}
    renamed = dict.fromkeys(frozenset(map(names.get, clause, clause)) for clause in clauses)
    return [sorted(own) for own in renamed if len(set(map(abs, own))) == len(own)]
