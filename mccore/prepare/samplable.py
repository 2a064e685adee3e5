"""Preparing for samples: a formula goes in, and a smaller one comes out, with the way back.

`whole` is the input, with only its numbers changed. `aside` has the free variables and the small
components that were counted and taken out. The `origin` of `aside`, and of the smaller formula,
names variables of `whole`.

A circuit or the tables mostly serve a large formula before that would be made. So it stays as it
was read, and this is its next stage.
"""

from __future__ import annotations

from mccore.base.formula import FOR_SAMPLES, Formula, Prepared
from mccore.prepare import components
from mccore.prepare.part import UNSATISFIABLE, Part, drop_free
from mccore.prepare.pipeline import finish, part_of, prepare, through_all_stages

_SMALL = 300  # variables
_WIDEST_WORTH_SHRINKING = 700  # only cells need a small support, and rarely serve a wider one


def prepare_samplable(formula: Formula, depth: str) -> Prepared:
    whole = prepare(formula, "none")
    if depth == "full" and whole.variables > _SMALL:
        return whole._replace(next_stage=FOR_SAMPLES)
    return samplable(whole, depth)


def samplable(whole: Prepared, depth: str) -> Prepared:
    if not whole.multiplier:
        return whole
    part = through_all_stages(drop_free(part_of(whole)), depth, _WIDEST_WORTH_SHRINKING)
    if not part.multiplier:
        return finish(UNSATISFIABLE)
    aside = list(part.aside)
    if aside and not components.fits_table(aside[-1]):  # a short search has listed all its models
        part = aside.pop()
    # No count is claimed, so the factors that were taken out are of no use.
    rest = Part(part.clauses, part.xors, part.support, 1, part.weights)
    prepared = finish(rest, defined=whole.unprojected)
    return prepared._replace(whole=whole, aside=finish(components.join(aside)))
