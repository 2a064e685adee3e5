"""The search for models that goes on from one budget to the next."""

from unittest.mock import patch

from hypothesis import example, given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.base.questions import Finding
from mccore.base.trials import Limits, Trial
from mccore.oracles import finding
from mccore.oracles.runner import Oracle
from mccore.prepare.engines import CaDiCaL, WalkingCaDiCaL
from mccore.prepare.pipeline import prepare
from tests.oracles.test_oracles import ENDLESS, HARD, ask
from tests.support import examples, formulas, planted_3sat
from tests.weighted import prepared_weight, weighted_formulas

FACTORED = Formula(10, [[-4, -6], [9, -7], [9, 2], [-9, 7, -2]], [((1, 5, 9), True)])


def test_going_on_finds_what_starting_afresh_does():
    trials = [Trial(Finding(work)) for work in (1, 3, 9, 2)]
    in_a_row = [o.answer for _, o in Oracle(ENDLESS, "minisat", None).run(trials, Limits())]
    assert in_a_row == [ask(ENDLESS, trial).answer for trial in trials]
    assert 0 < in_a_row[0].models < in_a_row[1].models < in_a_row[2].models


def test_a_budget_ends_a_search_that_finds_nothing():
    with patch.multiple(finding, _STALLED=100, _STALLED_FROM_THE_START=100):
        assert ask(HARD, Trial(Finding(10))).answer == (0, 0, False)


def test_a_first_model_does_not_depend_on_earlier_budgets():
    def found(formula, budgets):
        return [finding.first_model(formula, budget) for budget in budgets]

    formula, budgets = prepare(planted_3sat(240), "none"), (1, 2, 1, 400, 1, 2, 400)
    in_a_row = found(formula, budgets)
    assert in_a_row == [found(formula._replace(), [budget])[0] for budget in budgets]
    assert not in_a_row[-2] and all(set(in_a_row[-1]) & set(c) for c in formula.clauses)


@examples(150)
@given(weighted_formulas() | formulas(), st.sampled_from([CaDiCaL, WalkingCaDiCaL]))
@example(FACTORED, WalkingCaDiCaL)
def test_another_solver_takes_over_with_the_models_found_so_far(formula, engine):
    def after_one_model(search, budget, run=finding.ModelSearch.run):
        run(search, 1)
        search._change_to(engine)
        run(search, budget)

    prepared = prepare(formula, "none")
    with patch.object(finding.ModelSearch, "run", after_one_model):
        found = ask(prepared, Trial(Finding(100))).answer
    assert (found.lower, found.complete) == (prepared_weight(prepared), True)
