"""Passes and blocks against brute force."""

import itertools
import sys
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from mccore.base.formula import Formula
from mccore.base.styles import ORDERS, STORED_STYLES, STYLES
from mccore.oracles.particles import blocks, deciding, thinning
from mccore.oracles.particles.ordered import OrderedFormula
from mccore.oracles.particles.passes import ordered_for, run_pass
from mccore.prepare.engines import MiniSat
from mccore.prepare.pipeline import prepare
from tests.support import examples, execute, formulas, path_clauses, path_count
from tests.weighted import prepared_weight, weighted_formulas

ANY_STYLE = st.sampled_from(STORED_STYLES)


@st.composite
def tangled(draw):
    """Random clauses, on which few particles merge and some children are refuted."""
    literal = st.sampled_from([x for v in range(1, 8) for x in (v, -v)])
    clauses = draw(st.lists(st.lists(literal, min_size=3, max_size=3), min_size=6, max_size=22))
    weights = draw(st.none() | st.just({v: (Fraction(v, 3), Fraction(2, 7)) for v in (1, 2, 4, 5)}))
    return Formula(
        7, clauses, projection=draw(st.none() | st.just([1, 2, 3, 4, 5])), weights=weights
    )


PREPARED = st.builds(
    prepare, formulas(7) | weighted_formulas(7) | tangled(), st.sampled_from(["none", "support"])
).filter(lambda prepared: prepared.support)


def every_pass(ordered, size, style):
    """Each pass that the random offsets can lead to, with its exact chance."""
    waiting = [[]]
    while waiting:
        script, chance, step = waiting.pop(), Fraction(1), itertools.count()

        def choose(tickets, script=script, step=step):
            nonlocal chance
            cuts = sorted({0, *(-np.cumsum(tickets) % thinning.TICKETS).tolist(), thinning.TICKETS})
            if (place := next(step)) == len(script):
                waiting.extend([*script, other] for other in range(1, len(cuts) - 1))
                script.append(0)
            low, high = cuts[script[place] : script[place] + 2]
            chance *= Fraction(high - low, thinning.TICKETS)
            return low

        found = run_pass(ordered, size, style, choose)
        yield chance, found


@examples(120)
@given(PREPARED, st.integers(1, 2), ANY_STYLE)
def test_the_mean_over_all_random_choices_is_the_count(formula, size, style):
    count = prepared_weight(formula)
    passes = list(itertools.islice(every_pass(ordered_for(formula, style), size, style), 300))
    assume(len(passes) < 300)
    assert sum(chance for chance, _ in passes) == 1
    mean = sum(chance * found.estimate for chance, found in passes) / 2**64
    assert count * (1 - Fraction(1, 10**9)) <= mean <= count
    assert all(found.lower <= count <= found.upper for _, found in passes)


@examples(400)
@given(PREPARED, ANY_STYLE)
def test_a_pass_that_never_thins_is_exact(formula, style):
    found, count = run_pass(ordered_for(formula, style), 200, style, None), prepared_weight(formula)
    assert found.complete and found.lower <= count <= found.upper
    assert (found.upper - found.lower) * 10**11 <= count


@examples(400)
@given(PREPARED, st.integers(1, 5), st.sampled_from(ORDERS), st.booleans())
def test_no_block_bound_is_below_the_count(formula, size, order, greedy):
    ordered, count = OrderedFormula(formula, order, False), prepared_weight(formula)
    assert blocks.bound(ordered, size, greedy).upper >= count
    assert blocks.bound(ordered, 200, greedy).upper <= count * (1 + Fraction(1, 10**9))


def permutations_of(n):
    """One variable of each row and each column is true. They are numbered diagonal by diagonal."""
    rows = [[(column - row) % n * n + row + 1 for column in range(n)] for row in range(n)]
    lines = [*rows, *map(list, zip(*rows, strict=True))]
    pairs = [[-a, -b] for line in lines for a, b in itertools.combinations(line, 2)]
    return OrderedFormula(prepare(Formula(n * n, lines + pairs), "none"), "input", False)


def test_greedy_blocks_find_groups_of_tied_variables_and_end_with_them():
    ordered = permutations_of(7)
    assert 5040 <= blocks.bound(ordered, 7, greedy=True).upper <= 7**7
    with patch.object(blocks, "_best_length", len):
        assert 7**7 < blocks.bound(ordered, 7, greedy=True).upper < blocks.bound(ordered, 7).upper


def test_a_block_that_is_cut_back_and_keeps_the_gain_of_its_end_is_caught():
    def first_with_gain_of_last(totals):
        totals[0] = totals[-1]
        return 1

    with patch.object(blocks, "_best_length", first_with_gain_of_last):
        assert blocks.bound(permutations_of(7), 7, greedy=True).upper < 5040


@examples(150)
@given(PREPARED, st.integers(1, 200), ANY_STYLE)
def test_children_that_no_budget_decides_keep_the_bounds_true(formula, size, style):
    def give_up(self, conflicts, assumptions=(), sound=MiniSat.solve):
        return None if assumptions and sum(assumptions) % 2 else sound(self, conflicts, assumptions)

    ordered, count = ordered_for(formula, style), prepared_weight(formula)
    with patch.object(deciding, "repair", return_value=0), patch.object(MiniSat, "solve", give_up):
        found = run_pass(ordered, size, style, lambda _: 12345)
        assert found.lower <= count <= min(found.upper, blocks.bound(ordered, size).upper)


def test_equal_keys_alone_merge_nothing():
    ordered = OrderedFormula(
        prepare(Formula(14, [*path_clauses(14), [1, 7, 14]]), "none"), "input", False
    )
    ordered.keys.of_literals[:] = ordered.keys.of_clauses[:] = 0
    assert run_pass(ordered, 50, STYLES[3], None).lower == 987 - path_count(5) * path_count(6)


def test_exact_counts_go_beyond_floats():
    ordered = OrderedFormula(prepare(Formula(2000, path_clauses(2000)), "none"), "local", True)
    found = run_pass(ordered, 4, STYLES[0], None)
    assert found.lower == found.upper == path_count(2000)


@pytest.mark.parametrize("size", [1, 3, 9])
def test_thinning_keeps_high_scores_and_gives_every_particle_a_chance(size):
    tickets = thinning.tickets_for(np.array([1e-300, *[1.0] * 10, 1e12]), size)
    assert tickets.min() == 1 and tickets[-1] > 0.999 * thinning.TICKETS
    assert round(tickets.sum() / thinning.TICKETS) == size == thinning.drawn(tickets, 2**31).sum()


def test_importing_compiles_every_loop_and_easy_counts_never_import_numba():
    script = """
import sys, mccore
assert mccore.count([[-v, -v - 1] for v in range(1, 30)]).status == "exact"
assert "numba" not in sys.modules
from mccore.oracles.particles import beliefs, branching, merging, orders, passes, repair
loops = branching.assign, merging.find_proxies, merging.add_to_proxies, repair.repair
loops += beliefs.rate, beliefs._propagate, orders._closest_first
assert all(len(loop.signatures) == 1 for loop in loops)
"""
    execute(sys.executable, "-c", script)
