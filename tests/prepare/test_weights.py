from fractions import Fraction
from unittest.mock import patch

from hypothesis import assume, given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.prepare import components, evening, probe, reduction
from mccore.prepare.pipeline import prepare
from mccore.prepare.variants import Variants, parts
from mccore.store.formats import dump_formula, load_formula
from tests.support import examples, formulas, gate, models, path_clauses
from tests.weighted import prepared_weight, scaled, weight, weighted_formulas


@examples(600)
@given(
    weighted_formulas(),
    st.sampled_from(["full", "full", "support", "none"]),
    st.sampled_from([0, 3, 20]),
    st.sampled_from([0, 16]),
)
def test_the_weight_is_kept(formula, depth, table, few):
    with (
        patch.object(components, "_MOST_VARIABLES", table),
        patch.object(probe, "FEW_MODELS", few),
        patch.object(reduction, "_SMALL_SUPPORT", 0),
    ):
        prepared = prepare(formula, depth)
    assert scaled(prepared) == weight(formula)
    assert prepared.models_seen <= prepared_weight(prepared) <= prepared.ceiling
    assert load_formula(dump_formula(prepared, "f"), "f").text() == prepared.text()


@examples(400)
@given(formulas() | weighted_formulas())
def test_a_formula_marked_unprojected_has_one_model_for_each_assignment_of_its_support(formula):
    with (
        patch.object(components, "_MOST_VARIABLES", 0),
        patch.object(probe, "FEW_MODELS", 0),
        patch.object(reduction, "_SMALL_SUPPORT", 0),
    ):
        prepared = prepare(formula)
    assert prepared.unprojected or formula.projection is not None
    if prepared.unprojected:
        everything = models(prepared, range(1, prepared.variables + 1))
        assert len(everything) == len(models(prepared, range(1, prepared.support + 1)))


def test_a_defined_variable_with_unequal_weights_leaves_the_support_and_nothing_else():
    clauses = (
        path_clauses(30)
        + gate("and", 31, 1, 9, 0)
        + gate("and", 32, 3, 7, 0)
        + gate("equal", 33, -5, 0, 0)
    )
    half, third = Fraction(1, 2), Fraction(1, 3)
    weights = {31: (half, third), 32: (third, third), 33: (half, third), 5: (half, Fraction(1))}
    prepared = prepare(Formula(33, clauses, weights=weights))
    assert (prepared.support, prepared.weights) == (30, {5: (1, 3), 31: (3, 2)})


@examples(150)
@given(weighted_formulas(4), st.sampled_from(["support", "none"]))
def test_evening_out_rounds_nothing(formula, depth):
    prepared = prepare(formula, depth)
    with patch.object(evening, "_MOST_BITS", 2):
        evening._copies.cache_clear()
        evened = Variants.of(prepared)["evened"]
    evening._copies.cache_clear()
    assert scaled(evened) == prepared_weight(prepared)


def test_evened_models_weigh_nearly_the_same():
    weights = {v: (Fraction(v, 101), Fraction(7, 10 ** (v % 9))) for v in range(1, 101)}
    evened = Variants.of(prepare(Formula(100, path_clauses(100), weights=weights), "none"))[
        "evened"
    ]
    lightest = Fraction(1)
    for pair in evened.weights.values():
        lightest *= Fraction(min(pair), max(pair))
    assert Fraction(1, 21) < lightest < 1


@examples(300)
@given(weighted_formulas(9), st.sampled_from(["support", "none"]))
def test_the_parts_multiply_to_the_whole(formula, depth):
    prepared, total = prepare(formula, depth), 1
    assume(prepared.variables)
    for part in parts(prepared):
        total *= prepared_weight(part)
    assert total == prepared_weight(prepared)
