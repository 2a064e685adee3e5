"""The exact counters, with weights."""

import resource
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.formulas import pigeonhole
from mccore.base.formula import Formula
from mccore.base.isolate import isolated
from mccore.base.questions import D4, Finding, Ganak, Listing, TiDiDi
from mccore.base.trials import Limits, Outcome, Trial
from mccore.engine.run import Run
from mccore.engine.settings import completed, make_settings
from mccore.oracles import tididi
from mccore.oracles.inputs import Inputs
from mccore.prepare.pipeline import prepare
from tests.oracles.test_oracles import ask
from tests.support import examples, formulas, path_clauses, path_count
from tests.weighted import prepared_weight, weighted_formulas

COUNTERS = {
    "list": Listing(999),
    "find": Finding(10),
    "ganak": Ganak(),
    "d4": D4(),
    "busiest": D4("busiest"),
    "tididi": TiDiDi(),
}


def ends(formula, counter):
    outcome = ask(formula, Trial(COUNTERS[counter]))
    assert not outcome.stopped, outcome.detail
    return outcome.answer.lower, getattr(outcome.answer, "upper", outcome.answer.lower)


@examples(80)
@given(weighted_formulas() | formulas(), st.sampled_from(["none", "support"]))
def test_counters_match_brute_force(formula, depth):
    prepared = prepare(formula, depth)
    count = prepared_weight(prepared)
    for counter in COUNTERS if prepared.shown else ():
        lower, upper = ends(prepared, counter)
        assert lower <= count <= upper and (upper - lower) * 10**11 <= count


@pytest.mark.parametrize("counter", ["ganak", "d4", "tididi"])
@pytest.mark.parametrize(
    ("true", "false"), [("1e-500", "1"), ("1e500", "3"), ("1", "1e-500"), ("1e-9", "1e9")]
)
def test_no_magnitude_underflows(counter, true, false):
    """Forced variables put the count far from both of its easy bounds."""
    true, false, n = Fraction(true), Fraction(false), 12
    ending_false, ending_true = false, true
    for _ in range(n - 1):
        ending_false, ending_true = (ending_false + ending_true) * false, ending_false * true
    prepared = prepare(
        Formula(n, path_clauses(n), weights=dict.fromkeys(range(1, n + 1), (true, false))), "none"
    )
    lower, upper = (
        Fraction(end * prepared.multiplier, prepared.divisor) for end in ends(prepared, counter)
    )
    assert lower <= ending_false + ending_true <= upper <= lower * (1 + Fraction(1, 10**11))


@pytest.mark.parametrize("counter", COUNTERS)
@pytest.mark.parametrize("more", [[], [[5, -5]]], ids=["in no clause", "only in a tautology"])
def test_a_free_variable_doubles_the_count(counter, more):
    """Without variable 1, the rest falls into three components."""
    prepared = prepare(Formula(5, [[-1, 2], [-1, 3], [-1, 4], *more]), "none")
    assert ends(prepared, counter) == (2 * 9, 2 * 9)


@pytest.mark.parametrize(("hidden", "count"), [([[3, 4]], 4), ([[3], [-3, 4], [-4]], 0)])
def test_tididi_counts_a_projection_of_free_variables(hidden, count):
    prepared = prepare(Formula(4, hidden, projection=[1, 2]), "none")
    assert ends(prepared, "tididi") == (count, count)


def test_tididi_starts_no_process_that_would_escape_the_limits():
    def work():
        formula = prepare(pigeonhole(3, 4).formula, "none")
        counted = tididi.answer(Inputs(formula, None, None, None), Trial(TiDiDi()))
        yield counted.lower, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss

    assert list(isolated(work, Limits())) == [(4 * 3 * 2, 0)]


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_tididi_answers_a_projected_formula_that_the_others_do_not(method):
    """All other trials are stopped, but for the survey."""

    def outcome_of(trial):
        if trial.question.kind in ("survey", "tididi"):
            return ask(formula, trial)
        return Outcome({}, stopped="time")

    formula = prepare(Formula(40, path_clauses(40), projection=range(1, 15)), "none")
    run = Run(formula.subject, completed(make_settings({"method": method})))
    run.drive(lambda run: (request := run.requests()[-1], outcome_of(request.need.trial)))
    assert (run.result().route, run.result().estimate) == ("tididi", path_count(14))
