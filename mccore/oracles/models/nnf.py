"""Compiling by d4: a formula goes in, and the nodes of its circuit come out."""

from __future__ import annotations

import json
import re

from mccore.base.digits import parse_number
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Branching
from mccore.oracles import d4
from mccore.oracles.models.graph import Edge, Node, uniform_shares


def nodes_by_d4(formula: Prepared, branching: Branching) -> list[Node]:
    """Over its support. Empty if there is no model."""
    compiled, size = d4.solver_for(formula, branching).compile(), formula.support
    nodes = parse(compiled.getNNFString(), size if size < formula.variables else None)
    # Some versions of d4 have written wrong circuits beside right counts.
    tops, exponents = uniform_shares(nodes)
    ours = tops[-1] << size >> exponents[-1] if nodes else 0
    if abs(ours - parse_number(compiled.count([]))) * 10**20 > ours:
        raise SolverError("d4's circuit does not have the count that d4 gives")
    return nodes


def parse(text: str, size: int | None) -> list[Node]:
    """From d4's lines `KIND NODE 0` and `NODE BELOW LITERALS 0`, without variables above `size`."""
    kinds = {int(node): kind for kind, node in re.findall(r"([oatf]) (\d+) 0", text)}
    # JSON's reader is several times quicker than `int` on each word.
    lines = re.sub(r"[oatf] \d+ 0\n?", "", text).strip().replace(" 0\n", "],[").removesuffix(" 0")
    edges: dict[int, list[Edge]] = {node: [] for node in kinds}
    for node, below, *literals in json.loads(f"[[{lines.replace(' ', ',')}]]") if lines else ():
        shown = literals if size is None else [x for x in literals if -size <= x <= size]
        edges[node].append((shown, below))
    nodes: list[Node] = []
    places: dict[int, int] = {}  # -1 for one without a model
    stack = [1]
    while stack:
        own = edges[node := stack[-1]]
        if waiting := [below for _, below in own if below not in places]:
            stack += waiting
        elif stack.pop() not in places:
            alive = [(x, place) for x, below in own if (place := places[below]) >= 0]
            has_model = bool(alive) if kinds[node] in "of" else len(alive) == len(own)
            places[node] = len(nodes) if has_model else -1
            if has_model:
                nodes.append(_decision(alive) if kinds[node] == "o" and alive[1:] else (alive, 0))
    return nodes if places[1] >= 0 else []


def _decision(edges: list[Edge]) -> Node:
    others = edges[1][0]
    literal = next((x for x in edges[0][0] if -x in others), 0)
    if not literal or edges[2:]:
        raise SolverError("d4's circuit has a choice that is no decision on a counted variable")
    return edges if literal > 0 else edges[::-1], abs(literal)
