"""The order in which preparation's steps run."""

from __future__ import annotations

from mccore.prepare import components, gates
from mccore.prepare.padoa import shrink_support
from mccore.prepare.part import Part, counted
from mccore.prepare.probe import probe
from mccore.prepare.simplify import simplify, solve_xors

_SMALL_PROJECTION = 1200  # up to here, Padoa's check is cheaper than looking for gates
_CONFLICTS = (200, 500, 1000)  # for each of Padoa's checks, by round
_FEW_CLAUSES = 3000


def find_support(part: Part) -> Part:
    return shrink_support(_follow_gates(part), _CONFLICTS[-1])[0]


def reduce_fully(part: Part, projected: bool) -> tuple[Part, int]:
    """What is left to count, and how many of its models were seen."""
    part = solve_xors(part)
    if not projected or len(part.support) > _SMALL_PROJECTION:
        part = _follow_gates(part)
    part = _reduce(part)
    if not part.clauses and not part.xors:
        return part, 0
    seen, complete = probe(part)
    return (counted(part, seen), 0) if complete else (part, seen)


def _reduce(part: Part) -> Part:
    """A smaller support unfreezes variables, whose elimination may shrink the support again."""
    part = components.count_small_components(simplify(part))
    for conflicts in _CONFLICTS:
        before = len(part.support)
        part, undecided = shrink_support(part, conflicts)
        dropped = before - len(part.support)
        if dropped * 10 > before or (dropped and len(part.clauses) < _FEW_CLAUSES):
            part = components.count_small_components(simplify(solve_xors(part)))
        if not undecided or dropped * 10 <= before:
            break
    return part


def _follow_gates(part: Part) -> Part:
    found = gates.find_gates(part.clauses, part.xors)
    return part.with_support(gates.inputs(found, part.support))
