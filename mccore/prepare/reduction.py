"""The order of the steps that call a solver: a formula goes in, and a smaller one comes out.

Simplifying comes first. Padoa's check then shrinks the support, with more simplifying where that
paid off. Last, a short search for models may find the count.
"""

from __future__ import annotations

from typing import NamedTuple

from mccore.base.formula import SHRINKING
from mccore.prepare import components, padoa
from mccore.prepare.engines import Budget
from mccore.prepare.part import Part, counted, is_quick_to_simplify
from mccore.prepare.probe import probe
from mccore.prepare.simplify import simplify, solve_xors
from mccore.prepare.weights import merge_equivalent

_FEW_CLAUSES = 3000
_MOST_CLAUSES_TO_SOLVE = 100_000  # with more, loading a solver takes all of a quick budget
_SMALL_SUPPORT = 40  # up to here, a support is quick to hash however few the models are
_SECOND_LOOK_SIZE = 1_000_000  # variables times clauses
_LIGHT_PROJECTION = 300  # up to here, counting is too quick to repay thorough simplifying
_BUDGET = Budget(work=100_000_000, occurrences=100)
# Of a large formula, nearly all variables that can go are in few clauses, and are cheap to remove.
_BUDGET_IF_LARGE = Budget(work=40_000_000, occurrences=16)


class Reduced(NamedTuple):
    part: Part
    models_seen: int = 0
    next_stage: int = 0


def simplify_and_shrink(part: Part, defined: bool, only_counted: bool = False) -> Reduced:
    """If the support decides all other variables (`defined`), it still does afterwards."""
    part = simplified(part, defined, defined or len(part.support) > _LIGHT_PROJECTION, only_counted)
    if len(part.clauses) > _MOST_CLAUSES_TO_SOLVE:
        return Reduced(part, 0, SHRINKING if len(part.support) > _SMALL_SUPPORT else 0)
    part, decided = _shrunk(part, defined, padoa.QUICK)
    if decided and defined and len(part.variables) * len(part.clauses) <= _SECOND_LOOK_SIZE:
        part = _second_look(part)
    more = not decided and len(part.support) > _SMALL_SUPPORT
    return _probed(part, SHRINKING if more else 0)


def shrink_thoroughly(part: Part, defined: bool) -> Reduced:
    return _probed(_shrunk(part, defined, padoa.THOROUGH)[0], next_stage=0)


def simplified(part: Part, defined: bool, thorough: bool, only_counted: bool = False) -> Part:
    is_quick = is_quick_to_simplify(len(part.variables), len(part.clauses))
    budget = _BUDGET if is_quick else _BUDGET_IF_LARGE
    part = simplify(merge_equivalent(part), defined, thorough and is_quick, budget)
    return components.count_small_components(part, only_counted)


def _shrunk(part: Part, defined: bool, effort: padoa.Effort) -> tuple[Part, bool]:
    """A variable that leaves the support may be eliminated, which makes the formula smaller."""
    before = len(part.support)
    part, decided = padoa.shrink_support(part, effort)
    dropped = before - len(part.support)
    if dropped * 10 > before or (dropped and len(part.clauses) < _FEW_CLAUSES):
        part = simplified(solve_xors(part), defined, thorough=True)
    return part, decided


def _second_look(part: Part) -> Part:
    """A support from which no variable can go may still be larger than another one.

    Where all variables count, any may join it. So start again from all of them.
    """
    if not _SMALL_SUPPORT < len(part.support) < len(part.variables):
        return part
    if padoa.is_tight(part, padoa.QUICK):
        return part
    found = padoa.shrink_support(part.with_support(sorted(part.variables)), padoa.QUICK)[0]
    return found if len(found.support) < len(part.support) else part


def _probed(part: Part, next_stage: int) -> Reduced:
    if not part.clauses and not part.xors:
        return Reduced(part)
    seen, weight, complete = probe(part)
    return Reduced(counted(part, weight)) if complete else Reduced(part, seen, next_stage)
