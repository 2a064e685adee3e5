import random
from unittest.mock import patch

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.prepare import components, gates, probe, reduction
from mccore.prepare.pipeline import prepare
from mccore.prepare.variants import copy, pad
from tests.support import examples, formulas, gate, models, path_clauses, path_count


def prepared_models(prepared):
    return models(prepared, range(1, prepared.support + 1))


def check(formula, prepared):
    found = prepared_models(prepared)
    assert len(found) * prepared.multiplier == len(models(formula))
    assert prepared.models_seen <= len(found)
    if prepared.multiplier and models(formula):
        assert found == models(formula, prepared.origin), "a witness must extend to a model"


@examples(300)
@given(formulas(), st.sampled_from(["full", "support", "none"]))
def test_the_count_is_kept(formula, depth):
    check(formula, prepare(formula, depth))


@examples(800)
@given(formulas(), st.sampled_from([0, 3]), st.sampled_from([0, 16]), st.sampled_from([0, 100]))
@example(Formula(3, [[1, -1], [1, 2, 3]]), 0, 0, 0)
def test_the_count_is_kept_without_the_shortcuts_for_tiny_formulas(formula, table, few, small):
    with (
        patch.object(components, "_MOST_VARIABLES", table),
        patch.object(probe, "FEW_MODELS", few),
        patch.object(gates, "SMALL_PROJECTION", small),
        patch.object(reduction, "_SMALL_SUPPORT", 0),
        patch.object(reduction, "_LIGHT_PROJECTION", few),
    ):
        check(formula, prepare(formula))


def test_a_circuit_shrinks_to_its_inputs():
    generator, clauses = random.Random(1), path_clauses(25)
    for out in range(26, 400):
        kind = generator.choice(["and", "xor", "choice"])
        clauses += gate(kind, out, *generator.sample(range(1, out), 3))
    assert prepare(Formula(399, clauses), "support").origin == list(range(1, 26))
    full = prepare(Formula(399, clauses))
    assert full.support == 25 and full.variables < 100


def test_padoa_finds_a_definition_that_is_no_gate():
    majority = [[s * 31, -s * a, -s * b] for s in (1, -1) for a, b in ((1, 5), (1, 9), (5, 9))]
    assert prepare(Formula(31, path_clauses(30) + majority), "support").origin == [*range(1, 31)]


def test_free_variables_and_small_components_are_counted():
    clauses = [[v + 10 * i for v in (1, 2, 3)] for i in range(200)]
    prepared = prepare(Formula(20000, clauses, multiplier=5))
    assert (prepared.variables, prepared.multiplier) == (0, 5 * 7**200 << 19400)


def test_sparsely_numbered_variables_keep_their_names():
    clauses = [[1000 * x for x in clause] for clause in path_clauses(30)]
    prepared = prepare(Formula(30000, clauses, projection=range(1000, 30001, 1000)))
    assert (prepared.origin, prepared.multiplier) == ([*range(1000, 30001, 1000)], 1)


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17, 18])
def test_few_models_are_answered_exactly(count):
    """One of the first `count` variables is true, and the others follow at a distance."""
    clauses = [[-a, -b] for a in range(1, 31) for b in range(1, a)] + [list(range(1, count + 1))]
    with patch.object(components, "_MOST_VARIABLES", 0):
        prepared = prepare(Formula(30, clauses))
    assert prepared.subject.counted == (count <= probe.FEW_MODELS)
    assert prepared.multiplier == (count if prepared.subject.counted else 1)


def test_variants_double_and_square_the_models():
    prepared = prepare(Formula(6, path_clauses(5), [((4, 6), True)], [1, 2, 3, 4]), "none")
    assert len(prepared_models(pad(prepared))) == 2 * path_count(4)
    assert len(prepared_models(copy(prepared, 2))) == path_count(4) ** 2
