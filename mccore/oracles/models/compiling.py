"""Compiling by d4: the formula as read goes in, and its circuit comes out.

Every counted variable stays in it, so the circuit knows those that preparation would remove.
"""

from __future__ import annotations

from decimal import Decimal, localcontext

from mccore.base.errors import SolverError
from mccore.base.formula import Prepared, variables_in
from mccore.base.questions import Branching
from mccore.oracles import d4
from mccore.oracles.models.circuit import PRECISE, Circuit, Edge, Node
from mccore.oracles.models.completion import remembered, whole_of
from mccore.prepare.engines import preprocess


@remembered
def circuit_of(formula: Prepared, branching: Branching) -> Circuit | None:
    """None if the formula has no model."""
    whole = whole_of(formula)
    plain, variables = whole.plain_clauses()
    size = variables if whole.unprojected else whole.support  # those of XORs' clauses add no model
    frozen = sorted(v for v in variables_in(plain) if v <= size)
    if (clauses := preprocess(plain, frozen, True, True, {})) is None:
        return None
    hidden = max(variables_in(clauses), default=0) > size
    given = Prepared(variables if hidden else size, clauses, [], range(size), 1)
    compiled = d4.solver_for(given, branching).compile()
    nodes = parse(compiled.getNNFString(), size)
    circuit = Circuit(nodes, size, whole.weights) if nodes else None
    # Some versions of d4 have written wrong circuits beside right counts.
    unweighted = Circuit(nodes, size, {}) if nodes and whole.weights else circuit
    with localcontext(PRECISE):
        ours = unweighted.weights[-1] * Decimal(2) ** size if unweighted else Decimal(0)
        if abs(ours - Decimal(compiled.count([]))) > ours * Decimal("1e-20"):
            raise SolverError("d4's circuit does not have the count that d4 gives")
    return circuit


def parse(text: str, size: int) -> list[Node]:
    """From d4's lines `KIND NODE 0` and `NODE BELOW LITERALS 0`. Empty if there is no model."""
    kinds: dict[int, str] = {}
    edges: dict[int, list[Edge]] = {}
    for line in text.splitlines():
        if line[:1] in ("o", "a", "t", "f"):
            kinds[int(line.split()[1])] = line[0]
        elif line:
            node, below, *literals, _ = map(int, line.split())
            edges.setdefault(node, []).append(([x for x in literals if -size <= x <= size], below))
    nodes: list[Node] = []
    places: dict[int, int | None] = {}  # None for one without a model
    stack = [1]
    while stack:
        own = edges.get(node := stack[-1], [])
        if waiting := [below for _, below in own if below not in places]:
            stack += waiting
        elif stack.pop() not in places:
            alive = [(x, place) for x, below in own if (place := places[below]) is not None]
            has_model = bool(alive) if kinds[node] in "of" else len(alive) == len(own)
            places[node] = len(nodes) if has_model else None
            if has_model:
                nodes.append(_decision(alive) if kinds[node] == "o" and alive[1:] else Node(alive))
    return nodes if places[1] is not None else []


def _decision(edges: list[Edge]) -> Node:
    others = set(edges[1][0])
    literal = next((x for x in edges[0][0] if -x in others), 0)
    if not literal or edges[2:]:
        raise SolverError("d4's circuit has a choice that is no decision on a counted variable")
    return Node(edges if literal > 0 else edges[::-1], abs(literal))
