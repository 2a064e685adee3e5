"""Closed forms against brute force, and at sizes that nothing else could count so soon."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from mccore.base.formula import Formula
from mccore.prepare import closed
from mccore.prepare.pipeline import part_of, prepare
from tests.oracles.test_engines import weighed_models
from tests.support import examples, path_clauses, path_count

SIGNS = st.sampled_from((1, -1))


@st.composite
def simple(draw):
    n, shape = draw(st.integers(2, 8)), draw(st.sampled_from(["clauses", "xor", "tree"]))
    weight = st.integers(1, 5).map(Fraction)
    weights = draw(st.dictionaries(st.integers(1, n), st.tuples(weight, weight)))
    if shape == "xor":
        return Formula(n, [], [(tuple(range(1, n + 1)), draw(st.booleans()))], weights=weights)
    rows = [[v, draw(st.integers(1, v - 1))] for v in range(2, n + 1)]
    if shape == "clauses":
        rows = [
            range(1, n + 1),
            *draw(st.lists(st.lists(st.integers(1, n), min_size=1), max_size=4)),
        ]
    return Formula(n, [[v * draw(SIGNS) for v in row] for row in rows], weights=weights)


@examples(1000)
@given(simple(), st.booleans())
def test_a_closed_form_matches_brute_force(formula, as_tree):
    prepared = prepare(formula, "none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(closed, "_LEAST_TREE", 0)
        patch.setattr(closed, "_MOST_CLAUSES", 0 if as_tree else 10)
        count = closed.closed_count(part_of(prepared))
    assert count == sum(weighed_models(prepared).values()) or (as_tree and count is None)


def test_long_constraints_and_a_long_path_are_counted_by_preparation():
    n, everything = 20_000, range(1, 20_001)
    for options, count in (
        ({"formula": [everything]}, 2**n - 1),
        ({"formula": [everything, [-v for v in everything]]}, 2**n - 2),
        ({"formula": [], "xors": [everything]}, 2 ** (n - 1)),
        ({"formula": path_clauses(n)}, path_count(n)),
    ):
        result = mccore.count(**options)
        assert result.route == "preparation" and result.estimate - count == 0


def test_a_long_clause_has_exact_marginals():
    weights = {x: 1 if x > 0 else 999 for v in range(1, 1001) for x in (v, -v)}
    rows = mccore.marginals([range(1, 1001)], weights=weights)
    assert [row.probability for row in rows] == pytest.approx([0.001 / (1 - 0.999**1000)] * 1000)
