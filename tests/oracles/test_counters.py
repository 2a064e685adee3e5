"""The exact counters, with weights."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.base.questions import D4, Finding, Ganak, Listing, TiDiDi
from mccore.base.trials import Trial
from mccore.prepare.pipeline import prepare
from tests.oracles.test_oracles import ask
from tests.support import examples, formulas, path_clauses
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
