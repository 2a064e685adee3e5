"""Compiling by d4: the formula as read goes in, and its circuit comes out.

Every counted variable stays in it, so the circuit knows those that preparation would remove.
"""

from __future__ import annotations

from collections.abc import Collection
from decimal import Decimal, localcontext

from mccore.base.errors import SolverError
from mccore.base.formula import Clause, Prepared, variables_in
from mccore.base.questions import Branching
from mccore.oracles import d4
from mccore.oracles.inputs import remembered
from mccore.oracles.models.circuit import PRECISE, Circuit, Edge, Node
from mccore.oracles.models.completion import whole_of
from mccore.prepare.engines import preprocess, prices_for

_REDUCING_WORK = 400_000_000


@remembered
def circuit_of(formula: Prepared, branching: Branching) -> Circuit | None:
    """None if the formula has no model."""
    whole = whole_of(formula)
    if whole.nodes:
        from mccore.prepare.networks import as_clauses
        from mccore.prepare.pipeline import prepare

        whole = prepare(as_clauses(whole), "none")
    plain, variables = whole.plain_clauses()
    size = variables if whole.unprojected else whole.support  # those of XORs' clauses add no model
    if (clauses := simplified(plain, variables, size)) is None:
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


def simplified(clauses: Collection[Clause], variables: int, size: int) -> list[Clause] | None:
    """With the same models over the variables 1..size.

    Where a implies b and b implies c, a clause "a implies c" only ties more variables together
    for d4. CaDiCaL removes such clauses, but by default it stops after a few thousand.
    """
    steps = _REDUCING_WORK // prices_for(clauses, variables).propagation
    effort = dict.fromkeys(("transredmineff", "transredmaxeff"), steps)
    frozen = sorted(v for v in variables_in(clauses) if v <= size)
    return preprocess(clauses, frozen, True, True, effort)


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
