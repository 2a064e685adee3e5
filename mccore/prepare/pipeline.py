"""Preparation: a formula as read goes in, and a smaller one and a known factor come out.

The aim is a small independent support: a set of variables whose values decide all the others that
count. Only those need to be hashed or branched on. Every budget is in work or sizes, never in
seconds, so the result depends on the input alone.

`prepare` does only what is quick. If more would help, the formula says so in `next_stage`, and a
method may ask for `deepen` as a trial.
"""

from __future__ import annotations

import math
from collections.abc import Collection

from mccore.base.formula import (
    MANY_CLAUSES,
    SIMPLIFYING,
    Clause,
    Formula,
    Prepared,
    joined,
    renumber,
)
from mccore.prepare import components
from mccore.prepare.part import UNSATISFIABLE, Part, counted, drop_free

# Steps are imported where they are used, so that a tiny formula need not wait for any solver.


def prepare(formula: Formula, depth: str = "full") -> Prepared:
    """`depth` is "full", "support" (an independent support only) or "none"."""
    return prepare_part(formula, *weighed(formula), depth)


def weighed(formula: Formula) -> tuple[Part, int]:
    """All of the formula but its own clauses, with whole numbers as weights; and the divisor."""
    everything = range(1, formula.variables + 1)
    support = list(everything if formula.projection is None else formula.projection)
    has_empty_clause = isinstance(formula.clauses, list) and not all(formula.clauses)
    if has_empty_clause or ((), True) in formula.xors or not formula.multiplier:
        return UNSATISFIABLE, 1
    part = Part([], [xor for xor in formula.xors if xor[0]], support, formula.multiplier.numerator)
    if formula.weights is None:
        return part, 1
    from mccore.prepare.weights import whole_weights

    return whole_weights(formula, part)


def prepare_part(formula: Formula, part: Part, divisor: int, depth: str) -> Prepared:
    """For what `weighed` has made of the formula."""
    if not part.multiplier:
        return finish(UNSATISFIABLE)
    if depth == "full" and len(formula.clauses) >= MANY_CLAUSES:
        from mccore.prepare.large.stage import first_stage

        left, defined = first_stage(formula.clauses, part, formula.variables, divisor)
        return left if isinstance(left, Prepared) else _simplified(left, divisor, defined)
    clauses = formula.clauses if depth == "none" else list(formula.clauses)
    part = Part(
        joined(clauses, part.clauses), part.xors, part.support, part.multiplier, part.weights
    )
    if depth == "none":
        return finish(part, divisor)
    part = drop_free(part)
    if depth == "full" and components.fits_table(part):
        return finish(counted(part, components.count_by_table(part)), divisor)
    # Without a projection the support starts as all variables, and loses only those that the rest
    # decide. So the final support decides every variable.
    defined = len(part.support) == len(part.variables)
    from mccore.prepare.gates import SMALL_PROJECTION, follow_gates

    if depth == "support":
        from mccore.prepare.padoa import THOROUGH, shrink_support

        return finish(shrink_support(follow_gates(part), THOROUGH)[0], divisor, 0, defined)
    if defined or len(part.support) > SMALL_PROJECTION:
        part = follow_gates(part)
    return _simplified(part, divisor, defined)


def deepen(formula: Prepared) -> Prepared:
    """After its next stage. N is the new formula's count times the new formula's multiplier."""
    from mccore.prepare.reduction import shrink_thoroughly

    part, defined = part_of(formula), formula.unprojected
    if formula.next_stage == SIMPLIFYING:
        return _simplified(part, 1, defined)
    part, seen, _ = shrink_thoroughly(part, defined)
    return finish(part, 1, seen, defined)


def through_all_stages(part: Part, depth: str, widest: float = math.inf) -> Part:
    """At once, and as a `Part`, which keeps what is set aside. Above `widest`, no last stage."""
    if depth == "none" or not part.variables:
        return part
    from mccore.prepare.gates import SMALL_PROJECTION, follow_gates
    from mccore.prepare.padoa import THOROUGH, shrink_support
    from mccore.prepare.reduction import shrink_thoroughly, simplify_and_shrink
    from mccore.prepare.simplify import solve_xors

    if depth == "support":
        return shrink_support(follow_gates(part), THOROUGH)[0]
    defined = len(part.support) == len(part.variables)
    if defined or len(part.support) > SMALL_PROJECTION:
        part = follow_gates(part)
    part, _, next_stage = simplify_and_shrink(solve_xors(part), defined)
    return (
        shrink_thoroughly(part, defined).part
        if next_stage and len(part.support) <= widest
        else part
    )


def _simplified(part: Part, divisor: int, defined: bool) -> Prepared:
    from mccore.prepare.reduction import simplify_and_shrink
    from mccore.prepare.simplify import solve_xors

    part, seen, next_stage = simplify_and_shrink(solve_xors(part), defined, only_counted=True)
    return finish(part, divisor, seen, defined)._replace(next_stage=next_stage)


def part_of(formula: Prepared) -> Part:
    support = list(range(1, formula.support + 1))
    clauses = formula.clauses if len(formula.clauses) >= MANY_CLAUSES else list(formula.clauses)
    return Part(clauses, formula.xors, support, 1, formula.weights)


def finish(part: Part, divisor: int = 1, models_seen: int = 0, defined: bool = False) -> Prepared:
    names = part.numbering
    return Prepared(
        len(names),
        _renumbered(part.clauses, names),
        renumber([], part.xors, names)[1] if part.xors else [],
        part.support,
        part.multiplier,
        models_seen,
        divisor,
        {names[v]: pair for v, pair in part.weights.items()},
        defined and len(part.shown) < len(names),
    )


def _renumbered(clauses: Collection[Clause], names: dict[int, int]) -> Collection[Clause]:
    if len(clauses) < MANY_CLAUSES:
        return renumber(list(clauses), [], names)[0]
    from mccore.prepare.large.table import renamed

    return renamed(clauses, names)
