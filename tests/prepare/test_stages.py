"""The first stage for large formulas and the deeper ones, on formulas small enough to check."""

import random
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.solvers import Minisat22

from benchmarks.formulas import in_all_stages
from mccore.base.flat import FlatClauses
from mccore.base.formula import (
    SHRINKING,
    SIMPLIFYING,
    Formula,
    joined,
    renumber,
    total_length,
    variables_in,
)
from mccore.prepare import padoa
from mccore.prepare.engines import Budget, preprocess
from mccore.prepare.large import table
from mccore.prepare.large.table import among, maybe_repeated, paired
from mccore.prepare.part import Part
from mccore.prepare.pipeline import deepen, finish, prepare
from mccore.prepare.simplify import simplify
from tests.support import examples, formulas, gate, hard_text, models, path_clauses
from tests.weighted import prepared_weight, weight, weighted_formulas


@examples(1000)
@given(formulas() | weighted_formulas(), st.sampled_from([0, 100]))
def test_every_stage_keeps_the_count(formula, small):
    count = weight(formula)
    with in_all_stages(), patch("mccore.prepare.large.stage.SMALL_PROJECTION", small):
        stage = prepare(formula)
        factor = Fraction(stage.multiplier, stage.divisor)
        while True:
            assert prepared_weight(stage) * factor == count
            if stage.unprojected:
                assert len(models(stage, range(1, stage.variables + 1))) == len(
                    models(stage, range(1, stage.support + 1))
                )
            if not stage.next_stage:
                break
            stage = deepen(stage)
            factor *= stage.multiplier


def circuit(inputs, size):
    generator, clauses = random.Random(1), path_clauses(inputs)
    for out in range(inputs + 1, size + 1):
        signed = [v * generator.choice((1, -1)) for v in generator.sample(range(1, out), 3)]
        clauses += gate(generator.choice(["and", "xor", "choice", "equal"]), out, *signed)
    return Formula(size, clauses)


def test_the_first_stage_follows_gates_and_the_next_one_simplifies():
    with in_all_stages():
        first = prepare(circuit(25, 400))
        second = deepen(first)
    assert (first.origin, first.next_stage) == ([*range(1, 26)], SIMPLIFYING)
    assert second.variables < 100 and second.next_stage == SHRINKING
    assert deepen(second).next_stage == 0


@pytest.mark.parametrize("budget", [Budget(0, 100), Budget(10**8, 2)])
def test_simplifying_ends_with_its_budget_and_keeps_the_count(budget):
    part = Part(circuit(10, 400).clauses, [], [*range(1, 11)], 1)
    cut, whole = (finish(simplify(part, True, True, own)) for own in (budget, Budget(10**8, 100)))
    assert cut.variables > whole.variables == 10
    with Minisat22(bootstrap_with=list(cut.clauses)) as solver:
        assert sum(1 for _ in solver.enum_models()) * cut.multiplier == 144  # a Fibonacci number


def test_a_budget_buys_fewer_steps_where_clauses_are_long():
    short, long = (Budget(10**6, 100).options([[*range(1, k)]] * 500, 50) for k in (4, 40))
    assert all(long[name] * 3 < short[name] for name in short if name.endswith("eff"))


def test_the_busiest_variables_stay_in_the_support():
    """Six bits decide which one of 64 variables is true, but those have the lower numbers."""
    clauses = []
    for value in range(64):
        bits = [(65 + bit) * (1 if value >> bit & 1 else -1) for bit in range(6)]
        clauses += [[-value - 1, x] for x in bits] + [[value + 1, *(-x for x in bits)]]
    part, decided = padoa.shrink_support(Part(clauses, [], [*range(1, 71)], 1), padoa.QUICK)
    assert decided and part.support == [*range(65, 71)]


def test_a_check_that_drops_nothing_ends_with_its_budget():
    clauses = [list(map(int, line.split()[:-1])) for line in hard_text().splitlines()[1:]]
    part = Part(clauses, [], [*range(1, 183)], 1)
    kept, decided = padoa.shrink_support(part, padoa.Effort(10**6, 0, 10**6, (10**9,)))
    assert not decided and len(kept.support) > 150


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2**31 - 1) | st.just(1))))
def test_hashes_hide_no_repeated_row_and_no_member(rows):
    first, second = np.array(rows, np.int32).reshape(-1, 2).T
    repeated = {place for place, row in enumerate(rows) if rows.count(row) > 1}
    assert repeated <= set(maybe_repeated(first, second).tolist())
    members = rows[::2]
    found = among(paired(first, second), np.sort(paired(first[::2], second[::2])))
    assert found.tolist() == [row in members for row in rows]


@examples(200)
@given(formulas())
def test_flat_clauses_behave_as_lists_do(formula):
    lists, flat = [clause for clause in formula.clauses if clause], FlatClauses()
    flat.extend(lists)
    names = {v: formula.variables + 1 - v for v in range(1, formula.variables + 1)}
    assert list(joined(flat, [[1]])) == [*lists, [1]] and list(flat) == lists
    assert list(renumber(flat, [], names)[0]) == renumber(lists, [], names)[0]
    assert (variables_in(flat), total_length(flat)) == (variables_in(lists), total_length(lists))
    assert table.highest_variables(flat).tolist() == [max(map(abs, c)) for c in lists]
    assert table.has_repeats(flat) == any(len(set(map(abs, c))) < len(c) for c in lists)
    pairs = {tuple(c) for c in lists if len(c) == 2}
    assert set(table.opposites(flat)) == {(a, b) for a, b in pairs if {(-a, -b), (-b, -a)} & pairs}


def test_a_large_formula_reaches_the_preprocessor_flat():
    weighted = circuit(25, 400)._replace(weights={v: (Fraction(1), Fraction(2)) for v in (1, 30)})
    with in_all_stages(), patch("mccore.prepare.simplify.preprocess", wraps=preprocess) as spy:
        deepen(prepare(weighted))
    assert isinstance(spy.call_args_list[0].args[0], FlatClauses)
