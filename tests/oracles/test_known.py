"""What cells take over from each other: known models, and the solver."""

import random
from functools import cache
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.base.questions import Cell, Climb, Search
from mccore.base.settings import SOLVERS
from mccore.base.trials import Limits, Trial
from mccore.oracles import solvers
from mccore.oracles.inputs import Inputs, consult
from mccore.oracles.known import KnownModels
from mccore.oracles.runner import Oracle
from mccore.prepare.pipeline import prepare
from mccore.sharing.audit import _inconsistency
from tests.oracles.test_oracles import ask
from tests.support import examples, formulas, path_clauses, path_count
from tests.weighted import weighted_formulas

PATH = prepare(Formula(10, path_clauses(10)), "none")


@pytest.mark.parametrize("solver", SOLVERS)
@examples(25)
@given(formulas(7) | weighted_formulas(), st.data())
def test_earlier_trials_change_no_answer(solver, formula, data):
    formula = prepare(formula, "none")
    row = st.integers(0, (2 << formula.support) - 1)
    systems = data.draw(st.lists(st.lists(row, max_size=4), min_size=4, max_size=4))
    cutoffs = data.draw(st.lists(st.integers(1, 40), min_size=4, max_size=4))
    trials = [
        Trial(Search(len(rows), cutoff, 0) if number == 2 else Cell(len(rows), cutoff), "t", number)
        for number, (rows, cutoff) in enumerate(zip(systems, cutoffs, strict=True))
    ]
    oracle = Oracle(formula, solver, lambda trial: systems[trial.number])
    for trial, outcome in [*oracle.run(trials[:2], Limits()), *oracle.run(trials[2:], Limits())]:
        alone = ask(formula, trial, systems[trial.number], solver)
        assert (outcome.counts, outcome.answer) == (alone.counts, alone.answer)
        assert len(outcome.witnesses) == len(alone.witnesses)
        assert not _inconsistency(trial.question, systems[trial.number], outcome)


def test_a_known_model_is_not_searched_for_again():
    oracle = Oracle(PATH, "minisat", lambda _: [])
    list(oracle.run([Trial(Cell(0, 1000))], Limits()))
    with patch("pysat.solvers.Solver.solve", return_value=False):
        [(_, again)] = oracle.run([Trial(Cell(0, 999))], Limits())
    assert again.models == path_count(10)


def test_a_climb_that_only_rises_loads_one_solver():
    loaded, load = [], solvers.loader("minisat", PATH)

    def counting_load(xors):
        loaded.append(xors)
        return load(xors)

    rows = cache(lambda _: [random.Random(row).getrandbits(11) for row in range(2)])
    inputs = Inputs(PATH, lambda: counting_load, rows, str, KnownModels())
    assert len(list(consult(inputs, Trial(Climb(2, 20, 0))))) >= 20 and len(loaded) == 1
