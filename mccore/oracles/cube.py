"""Counting a cube: the formula under its literals goes in, and the exact count comes out.

Many cubes have no model or few, which a SAT solver shows sooner than an exact counter starts. The
others are simplified first, since their literals can cut a formula apart.
"""

from __future__ import annotations

from mccore.base.digits import shorten
from mccore.base.formula import Prepared
from mccore.base.questions import D4, Conquer, Conquered, Counted, Ganak
from mccore.base.trials import Trial
from mccore.oracles import d4, ganak, solvers
from mccore.oracles.finding import ModelSearch
from mccore.oracles.inputs import Inputs
from mccore.oracles.kinds import has_d4
from mccore.prepare.pipeline import finish, part_of
from mccore.prepare.reduction import simplified

_FIRST_WORK = 5_000_000
_STEP = 5_000_000  # work between two looks at the search
_BEFORE_D4 = 20_000_000  # d4 refutes about as well as the search does
_SMALL_SUPPORT = 16  # its list cannot be long
_CONFLICTS_A_MODEL = 1  # where models are harder to find, a counter has little to cache


def answer(inputs: Inputs, trial: Trial[Conquer]) -> Conquered:
    formula, counter = inputs.formula, trial.question.counter
    search = ModelSearch(formula)
    search.run(_FIRST_WORK)
    if search.complete:
        return _scaled(Counted(search.total, search.total), 1, formula)
    defined = formula.unprojected
    rest = finish(simplified(part_of(formula), defined, thorough=defined), defined=defined)
    search = ModelSearch(rest)
    while not search.complete and _is_worth_listing(search, counter):
        search.run(search.budget + _STEP)
    if search.complete:
        return _scaled(Counted(search.total, search.total), rest.multiplier, formula)
    own = inputs._replace(formula=rest, load=lambda: solvers.loader("cadical", rest))
    if counter != "ganak" and has_d4():
        return _scaled(d4.answer(own, Trial(D4(counter))), rest.multiplier, formula)
    counted = ganak.answer(own, Trial(Ganak()))
    return _scaled(counted, rest.multiplier, formula)._replace(by_ganak=bool(counted.upper))


def _is_worth_listing(search: ModelSearch, counter: str) -> bool:
    if search.formula.support <= _SMALL_SUPPORT:
        return True
    if counter != "ganak" and search.budget >= _BEFORE_D4:
        return False
    return search.conflicts >= _CONFLICTS_A_MODEL * len(search.blocked)


def _scaled(counted: Counted, factor: int, formula: Prepared) -> Conquered:
    lower, upper = counted.lower * factor, counted.upper * factor
    if formula.weights:  # such numbers have thousands of digits
        lower, upper = shorten(lower, up=False), shorten(upper, up=True)
    return Conquered(lower, upper, by_ganak=False)
