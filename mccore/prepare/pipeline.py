"""Preparation: a smaller formula and support with the same count.

Every budget is in conflicts or sizes, never in seconds, so the result depends on the input alone.
"""

from __future__ import annotations

from mccore.formula import Formula, Prepared, renumber
from mccore.prepare import components, gates
from mccore.prepare.part import UNSATISFIABLE, Part
from mccore.prepare.probe import probe
from mccore.prepare.simplify import drop_free, simplify, solve_xors

_SMALL_PROJECTION = 1200  # up to here, Padoa's check is cheaper than looking for gates
_ROUNDS = 3


def prepare(formula: Formula, depth: str = "full") -> Prepared:
    """`depth` is "full", "support" (an independent support only) or "none"."""
    everything = range(1, formula.variables + 1)
    support = list(everything if formula.projection is None else formula.projection)
    xors = [xor for xor in formula.xors if xor[0]]
    if not all(formula.clauses) or ((), True) in formula.xors or not formula.multiplier:
        return _finish(UNSATISFIABLE)
    part = Part(formula.clauses, xors, support, formula.multiplier)
    if depth == "none":
        return _finish(part)
    part = drop_free(part)
    if depth == "support":
        return _finish(_padoa(_follow_gates(part)))
    if components.fits_table(part):
        return _finish(Part([], [], [], part.multiplier * components.count_by_table(part)))
    part = solve_xors(part)
    if formula.projection is None or len(part.support) > _SMALL_PROJECTION:
        part = _follow_gates(part)
    part = _reduce(part)
    if not part.clauses and not part.xors:
        return _finish(part)
    seen, complete = probe(part)
    return _finish(Part([], [], [], part.multiplier * seen)) if complete else _finish(part, seen)


def _reduce(part: Part) -> Part:
    """A smaller support unfreezes variables, whose elimination may shrink the support again."""
    part = components.count_small_components(simplify(part))
    for _ in range(_ROUNDS):
        before = len(part.support)
        part = _padoa(part)
        dropped = before - len(part.support)
        if dropped:
            part = components.count_small_components(simplify(solve_xors(part)))
        if dropped * 10 <= before:
            break
    return part


def _follow_gates(part: Part) -> Part:
    found = gates.find_gates(part.clauses, part.xors)
    return part.with_support(gates.inputs(found, part.support))


def _padoa(part: Part) -> Part:
    from mccore.prepare.padoa import shrink_support

    return shrink_support(part)


def _finish(part: Part, models_seen: int = 0) -> Prepared:
    clauses, xors = renumber(part.clauses, part.xors, part.numbering)
    return Prepared(len(part.numbering), clauses, xors, part.support, part.multiplier, models_seen)
