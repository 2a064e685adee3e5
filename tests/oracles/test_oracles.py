"""One contract for every solver."""

import os
import signal
import time
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore.base.formula import Formula, Prepared
from mccore.base.questions import Cell, Climb, ExactCell, Search, Sweep
from mccore.base.settings import SOLVERS, Settings
from mccore.base.trials import Limits, Trial
from mccore.oracles.runner import Oracle
from mccore.prepare.pipeline import prepare
from mccore.reading.sources import read_formula
from tests.support import examples, formulas, hard_text, models, path_clauses, path_count

WHOLE = Trial(Cell(0, 10**9), "test")
HARD = prepare(read_formula(hard_text().encode(), "", Settings(), print), "none")
ENDLESS = prepare(Formula(80, path_clauses(80)), "none")


def ask(formula, trial, rows=(), solver="cryptominisat", limits=Limits(), **options):  # noqa: B008
    [(_, outcome)] = Oracle(formula, solver, lambda _: rows).run([trial], limits, **options)
    return outcome


@pytest.mark.parametrize("solver", SOLVERS)
@examples(60)
@given(formulas(7), st.sampled_from([Cell, Search, Sweep, ExactCell]), st.data())
def test_counts_match_brute_force(solver, formula, kind, data):
    formula = prepare(formula, "none")
    n = formula.support
    rows = data.draw(st.lists(st.integers(0, (2 << n) - 1), max_size=n + 1))
    start, cutoff = data.draw(st.integers(0, len(rows))), data.draw(st.integers(1, 20))
    everything = models(formula, range(1, n + 1))

    def cell(level):
        return {
            "".join("01"[bit] for bit in model)
            for model in everything
            if all(
                sum(bit for v, bit in enumerate(model, 1) if row >> v & 1) % 2 == row % 2
                for row in rows[:level]
            )
        }

    levels = [len(rows), cutoff, *[start] * (kind in (Search, Sweep))]
    outcome = ask(formula, Trial(kind(*levels), "test"), rows, solver)
    assert not outcome.stopped
    most = 10**9 if kind is ExactCell else cutoff
    assert outcome.counts == {level: min(most, len(cell(level))) for level in outcome.counts}
    assert len(outcome.witnesses) == len(set(outcome.witnesses) & cell(min(outcome.counts)))
    if kind is Search:
        first = next((m for m in range(len(rows) + 1) if len(cell(m)) < cutoff), len(rows) + 1)
        assert {first - 1, first} & set(range(len(rows) + 1)) <= set(outcome.counts)
    else:
        assert set(outcome.counts) == set(
            range(start if kind is Sweep else len(rows), len(rows) + 1)
        )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stopped_trial_is_not_an_empty_cell(solver):
    outcome = ask(HARD, WHOLE, solver=solver, limits=Limits(0.1))
    assert (outcome.stopped, outcome.limits.seconds) == ("time", 0.1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_empty_clause_is_not_lost(solver):
    assert ask(Prepared(2, [[1, 2], []], [], [1, 2], 1), WHOLE, solver=solver).counts == {0: 0}


def test_a_stopped_trial_keeps_the_models_found():
    outcome = ask(ENDLESS, WHOLE, deadline=time.monotonic() + 0.5)
    assert outcome.stopped == "time" and outcome.models == len(outcome.witnesses) > 0


def test_a_search_ends_on_all_zero_rows():
    outcome = ask(ENDLESS, Trial(Search(80, 73, 40), "test"), [0] * 80)
    assert outcome.counts[80] == 73


def test_ganak_counts_beyond_floats_and_obeys_limits():
    trial = Trial(ExactCell(0, 1))
    assert ask(ENDLESS, trial).models == path_count(80)
    assert ask(prepare(Formula(15000, [[1, 2]]), "none"), trial).models == 3 << 14998
    assert ask(HARD, trial, limits=Limits(0.1)).stopped == "time"


@pytest.mark.parametrize("solver", ["cryptominisat", "cadical", "minisat"])
def test_running_out_of_memory_is_an_outcome(solver):
    huge = Prepared(3_000_000, [], [], [1], 1)
    assert ask(huge, WHOLE, solver=solver, limits=Limits(None, 20)).stopped == "memory"


def test_a_pack_goes_on_after_a_stopped_trial_until_its_budget_is_spent():
    trials = WHOLE._replace(pack=6).members
    oracle = Oracle(HARD, "minisat", lambda trial: [1] * (trial.number % 2))
    trials = [trial._replace(question=Cell(trial.number % 2, 10**9)) for trial in trials]
    outcomes = [outcome for _, outcome in oracle.run(trials, Limits(0.2), budget=0.5)]
    assert [outcome.stopped for outcome in outcomes] == ["time", None, "time", None, "time"]


def test_a_crash_is_tried_once_more_and_then_reported(tmp_path):
    def crash(trial):
        with open(tmp_path / "calls", "a") as calls:
            calls.write("x")
        os.write(2, b"last words\n")
        os.kill(os.getpid(), signal.SIGUSR1)

    [(_, outcome)] = Oracle(ENDLESS, "minisat", crash).run([WHOLE], Limits())
    assert outcome.stopped == "crash" and "last words" in outcome.detail
    assert (tmp_path / "calls").read_text() == "xx"


def test_an_undecided_answer_is_never_unsatisfiable():
    with patch("pysat.solvers.Solver.solve", return_value=None):
        assert ask(ENDLESS, WHOLE, solver="minisat").stopped == "crash"


@examples(160)
@given(
    formulas(8),
    st.sampled_from([1, 2000]),
    st.sampled_from([Climb]),
    st.sampled_from(SOLVERS),
    st.data(),
)
def test_locating_finds_the_level_that_searching_does(formula, budget, kind, solver, data):
    formula = prepare(formula, "none")
    rows = data.draw(st.lists(st.integers(0, (2 << formula.support) - 1), max_size=10))
    fields = len(rows), data.draw(st.integers(1, 9)), len(rows)
    trial = Trial(Search(*fields))
    with patch("mccore.oracles.locate._FIRST_BUDGET", budget):
        located = ask(formula, Trial(kind(*fields)), rows, solver)
    assert located.counts and located.counts.items() <= ask(formula, trial, rows).counts.items()
