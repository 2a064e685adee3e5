"""Keeping a formula as it was read beside its prepared form, for the routes that do better on it.

Simplifying removes the variables that the others decide, and so a formula's domains and tables.
It can also slow an exact counter that has a preprocessor of its own.
"""

from __future__ import annotations

from mccore.base.formula import Formula, Prepared, Unsimplified
from mccore.prepare.part import Part
from mccore.prepare.pipeline import prepare_part, weighed

_MOST_CLAUSES = 2_000_000  # no such route gets far on more


def prepare_and_keep(formula: Formula, depth: str) -> Prepared:
    """The prepared formula is the same as without it."""
    part, divisor = weighed(formula)
    if not part.multiplier:
        return prepare_part(formula, part, divisor, depth)
    # With the weights' factor left out, the multiplier is just what preparation takes out.
    common, part = part.multiplier, Part(part.clauses, part.xors, part.support, 1, part.weights)
    prepared = prepare_part(formula, part, divisor, depth)
    factor, prepared = (
        prepared.multiplier,
        prepared._replace(multiplier=common * prepared.multiplier),
    )
    if not prepared.support or len(formula.clauses) > _MOST_CLAUSES:
        return prepared
    if depth != "full":
        return prepared._replace(unsimplified=_sizes(prepared, "", 1))
    before = prepare_part(formula, part, 1, "none")
    sizes = _sizes(before, f"read-{before.digest()}", factor)
    return prepared._replace(unsimplified=sizes, before=before)


def _sizes(formula: Prepared, variant: str, factor: int) -> Unsimplified:
    clauses = formula.clauses
    if isinstance(clauses, list):
        pairs = list(map(len, clauses)).count(2)
    else:
        from mccore.prepare.large.table import unended

        pairs = int((unended(clauses)[1] == 2).sum())
    sizes = formula.support, formula.variables, len(clauses) + len(formula.xors), pairs
    return Unsimplified(variant, factor, *sizes, formula.unprojected, bool(formula.weights))
