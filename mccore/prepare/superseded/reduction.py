"""The order of the steps in revisions 1 and 2."""

from __future__ import annotations

from collections import Counter
from itertools import chain

from mccore.prepare import components
from mccore.prepare.gates import follow_gates
from mccore.prepare.part import Part, counted
from mccore.prepare.simplify import simplify, solve_xors
from mccore.prepare.superseded.padoa import shrink_support
from mccore.prepare.superseded.probe import probe
from mccore.prepare.weights import merge_equivalent

_SMALL_PROJECTION = 1200
_CONFLICTS = (200, 500, 1000)
_FEW_CLAUSES = 3000
_LEAST_FOR_SECOND_LOOK = 50
_SECOND_LOOK_WORK = 1_000_000
_LIGHT_PROJECTION = 300


def find_support(part: Part) -> Part:
    return shrink_support(follow_gates(part), _CONFLICTS[-1])[0]


def reduce_fully(part: Part, revision: int, projected: bool, defined: bool) -> tuple[Part, int]:
    """Revision 1 has no weights, and is never `defined`."""

    def simplified(part: Part, thorough: bool = True) -> Part:
        part = simplify(merge_equivalent(part), defined, thorough, budget=None)
        return components.count_small_components(part)

    part, first = solve_xors(part), revision == 1
    if (not projected if first else defined) or len(part.support) > _SMALL_PROJECTION:
        part = follow_gates(part)
    part = simplified(part, first or defined or len(part.support) > _LIGHT_PROJECTION)
    for conflicts in _CONFLICTS:
        before = len(part.support)
        part, undecided = shrink_support(part, conflicts)
        dropped = before - len(part.support)
        if dropped * 10 > before or (dropped and len(part.clauses) < _FEW_CLAUSES):
            part = simplified(solve_xors(part))
        if not undecided or dropped * 10 <= before:
            break
    part = _second_look(part) if defined else part
    if not part.clauses and not part.xors:
        return part, 0
    seen, weight, complete = probe(part)
    return (counted(part, weight), 0) if complete else (part, seen)


def _second_look(part: Part) -> Part:
    size = len(part.variables)
    if (
        not _LEAST_FOR_SECOND_LOOK <= len(part.support) < size
        or size * len(part.clauses) > _SECOND_LOOK_WORK
    ):
        return part
    uses = Counter(map(abs, chain.from_iterable(part.clauses)))
    everything = part.with_support(sorted(part.variables, key=lambda v: (-uses[v], v)))
    found = sorted(shrink_support(everything, _CONFLICTS[0])[0].support)
    return part.with_support(found) if len(found) < len(part.support) else part
