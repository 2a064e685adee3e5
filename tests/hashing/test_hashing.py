import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore.base.questions import Cell, Sweep
from mccore.base.trials import DENSE, Family, Trial
from mccore.hashing import gf2
from mccore.hashing.boost import boost, sorted_bound, theorem_4
from mccore.hashing.collisions import log_excess, sparse_row
from mccore.hashing.densities import graded_densities, uniform_density
from mccore.hashing.families import draw


def rows_of(family, n, rows, number=0):
    return draw("0" * 32, 1, Trial(Cell(rows, 1, family), "test", number), n)


def solutions(rows, n):
    return {p for p in range(0, 2 << n, 2) if all((r & p).bit_count() % 2 == r % 2 for r in rows)}


@given(st.lists(st.integers(0, 2**11 - 1), max_size=14))
def test_elimination_keeps_the_solutions(rows):
    basis = gf2.reduced_echelon(rows)
    assert solutions(rows, 10) == (set() if basis is None else solutions(basis.values(), 10))
    for pivot in basis or ():
        assert [other for other, row in basis.items() if row >> pivot & 1] == [pivot]
    half = len(rows) // 2
    assert solutions(gf2.triangular(rows)[:half], 10) == solutions(rows[:half], 10)


@pytest.mark.parametrize(
    ("family", "rows", "level"),
    [
        (DENSE, 3, 3),
        (Family("sparse", 700), 3, 3),
        (Family("fixed-length", 2), 3, 3),
        (Family("fixed-length", 3), 2, 2),
        (Family("ldpc", 4), 4, 4),
        (Family("ldpc", 3), 4, 4),
        (Family("ldpc", 3), 5, 3),
        (Family("graded"), 9, 4),
    ],
)
def test_sampled_hashes_collide_as_f_says(family, rows, level):
    n, samples = 9, 5000
    hashes = [rows_of(family, n, rows, number)[:level] for number in range(samples)]
    if family.name == "graded":
        excess = sum(sparse_row(n, density) for density in graded_densities(n)[:level])
    else:
        excess = log_excess(family, n, rows, level)

    def close(hits, chance):
        return abs(hits - samples * chance) <= 4 * math.sqrt(samples * chance * (1 - chance)) + 1e-6

    for d in range(1, n + 1):
        chance = min(1, math.exp(excess[d - 1]) / 2**level)
        for difference in ((1 << d) - 1 << 1, (1 << d) - 1 << n - d + 1):
            hits = sum(all((r & difference).bit_count() % 2 == 0 for r in h) for h in hashes)
            assert close(hits, chance), d
    assert close(sum(gf2.rows_satisfied(h, 0b101100) == level for h in hashes), 2**-level)


def test_ldpc_sockets_cancel():
    f = np.exp(log_excess(Family("ldpc", 4), 9, 4, 4)[:3]) / 16
    assert f == pytest.approx([0.1406, 0.1246, 0.1250], abs=5e-5)


@pytest.mark.parametrize(
    ("n", "m", "degree", "by_theorem", "by_sorting"),
    [
        (100, 41, 6, 71.3421, 12.6909),
        (100, 41, 12, 3.1822, 2.2384),
        (100, 41, 11, None, 2.2273),
        (100, 71, 6, 9.3037, 4.0990),
        (200, 61, 12, 4.7750, 2.9649),
    ],
)
def test_boost_table(n, m, degree, by_theorem, by_sorting):
    family = Family("ldpc", degree)
    assert theorem_4(log_excess(family, n, m, m), 2**m) == pytest.approx(by_theorem, abs=1e-4)
    assert boost(family, n, m, 2**m) == pytest.approx(by_sorting, abs=1e-4)
    chosen = boost(family, n, m, 2**m, bound="theorem-4")
    assert chosen == pytest.approx(by_theorem or by_sorting, abs=1e-4)


def exact_ldpc_boost(n, m, degree, least):
    """Polynomials as integers, with enough bits for each coefficient."""
    sockets, width = n * degree, n * degree + 8
    x, product = 1 << width, 1
    for length, times in ((sockets // m + 1, sockets % m), (sockets // m, m - sockets % m)):
        product *= (((x + 1) ** length + (1 - x) ** length) // 2) ** times
    f = {
        d: Fraction(product >> width * d * degree & x - 1, math.comb(sockets, d * degree))
        for d in range(1, n + 1)
    }
    left, total = least - 1, 0
    for d in sorted(f, key=f.get, reverse=True):
        taken = min(left, math.comb(n, d))
        left, total = left - taken, total + taken * f[d]
    return total * 2**m / (least - 1)


@pytest.mark.parametrize(
    ("n", "m", "degree"), [(30, 11, 3), (60, 40, 6), (300, 217, 4), (90, 13, 5)]
)
@pytest.mark.parametrize("spare", [-5, 0, 3])
def test_boost_in_floating_point_is_just_above_the_exact_value(n, m, degree, spare):
    truth = max(1, exact_ldpc_boost(n, m, degree, 2 ** (m + spare)))
    assert (
        truth <= Fraction(boost(Family("ldpc", degree), n, m, 2 ** (m + spare))) <= truth * 1.00001
    )


def test_boost_bounds_the_pairs_of_every_small_set():
    n, m = 4, 2
    excess = log_excess(Family("fixed-length", 2), n, m, m)
    assert math.exp(excess[1]) == pytest.approx(4 / 9)  # split with probability 2/3 by each row
    for size in (2, 3, 5):
        for points in combinations(range(1 << n), size):
            pairs = [math.exp(excess[(a ^ b).bit_count() - 1]) for a, b in combinations(points, 2)]
            assert sum(pairs) / len(pairs) <= sorted_bound(excess, size) <= sorted_bound(excess, 2)


def test_boost_for_5000_variables_is_finite():
    assert 2 <= boost(Family("ldpc", 12), 5000, 4001, 2**4001) < 3
    assert boost(Family("fixed-length", 3), 5000, 3000, 2) == math.inf


def test_computed_densities_are_the_least_that_meet_the_target():
    n, excess = 60, 0
    for level, density in enumerate(graded_densities(n), 1):
        excess = excess + sparse_row(n, density)
        assert sorted_bound(excess, 2 << level) <= 1.3
    assert min(graded_densities(n)) < 1024
    least = uniform_density(n, 30)
    assert boost(Family("sparse", least), n, 30, 2**31) <= 1.3
    assert boost(Family("sparse", least - 1), n, 30, 2**31) > 1.3


def test_every_part_of_the_identity_changes_the_hash():
    trial = Trial(Cell(3, 1), "a")
    others = {"stream": "b", "number": 1, "question": Cell(4, 1), "padded": True, "copies": 2}
    drawn = [draw("d", 1, trial._replace(**{k: v}), 64)[0] for k, v in others.items()]
    drawn += [draw(digest, seed, trial, 64)[0] for digest, seed in (("d", 1), ("d", 2), ("e", 1))]
    assert len(set(drawn)) == 8
    assert draw("d", 1, trial._replace(question=Sweep(3, 9, 0)), 64) == draw("d", 1, trial, 64)
