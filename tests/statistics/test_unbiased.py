import math
import random

import pytest

from mccore.statistics.hits import chance_bounds
from mccore.statistics.unbiased import LowerSequence


def lower_after(estimates, delta=0.01):
    sequence = LowerSequence(delta)
    for estimate in estimates:
        sequence.add(estimate)
    return sequence.lower


@pytest.mark.parametrize("value", [10**6, 1 << 70000], ids=["small", "huge"])
def test_equal_estimates_close_in_from_below_at_any_size(value):
    few, many = (lower_after([value] * times) for times in (8, 40))
    assert value // 3 < few < many < value and many > value * 4 // 5


def test_poor_early_estimates_and_zeros_ruin_nothing():
    assert lower_after([0, 1, 0, 5, *[10**9] * 12]) > 10**9 // 3


@pytest.mark.parametrize("rarity", [1, 2, 10, 200])
def test_heavy_tails_rarely_give_a_wrong_bound(rarity):
    chance = random.Random(rarity)
    runs = [[1000 * rarity * (chance.randrange(rarity) == 0) for _ in range(20)] for _ in range(60)]
    assert sum(lower_after(run, 0.2) > 1000 for run in runs) <= 12


@pytest.mark.parametrize("chance", [1e-3, 0.2, 0.97, 1])
def test_the_chance_of_a_hit_is_missed_less_often_than_delta(chance):
    """Exactly, for one look at 300 samples."""
    missed = 0
    for hits in range(301):
        low, high = chance_bounds(300, hits, 0, 0.05, 0.8)
        if not low <= chance <= high:
            missed += math.comb(300, hits) * chance**hits * (1 - chance) ** (300 - hits)
    assert missed <= 0.05


def test_undecided_samples_widen_only_the_upper_end():
    sure, unsure = chance_bounds(1000, 40, 0, 0.1, 0.8), chance_bounds(1000, 40, 60, 0.1, 0.8)
    assert sure[0] == unsure[0] < 0.04 < sure[1] < 3.24 * sure[0] and unsure[1] > 0.1
