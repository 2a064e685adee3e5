from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore.base.styles import Relaxing
from mccore.oracles.relaxation.sampling import Sampler, grains_of
from mccore.oracles.tables import network
from mccore.oracles.tables.assignments import columns_of
from mccore.prepare.pipeline import prepare
from mccore.statistics.hits import chance_bounds
from tests.oracles.test_engines import structured, weighed_models
from tests.oracles.test_particles import PREPARED
from tests.support import examples

FORMULAS = PREPARED | structured().map(lambda formula: prepare(formula, "none"))
RELAXINGS = st.builds(Relaxing, st.sampled_from([0, 2, 3, 4, 12]), st.booleans(), st.booleans())
ENTRIES = st.sampled_from([1, 512])  # with 1, long clauses are cut or left out


def sampler_of(formula, relaxing, entries):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network, "_ENTRIES_A_CUBE", entries)
        return Sampler(formula._replace(), relaxing)


def all_draws(sampler):
    """Every assignment of the axes that can be drawn, with its exact chance."""
    sizes = sampler.network.sizes
    values, chances = np.zeros((len(sizes), 1), np.uint8), [Fraction(1)]
    for step in sampler.steps:
        grains = np.broadcast_to(grains_of(step, values, sizes), (sizes[step.axis], len(chances)))
        assert (grains.sum(0) <= 2**32).all()
        values = np.tile(values, len(grains))
        values[step.axis] = np.arange(len(grains)).repeat(len(chances))
        chances = [a * int(b) / 2**32 for row in grains for a, b in zip(chances, row, strict=True)]
        values, chances = values[:, [bool(c) for c in chances]], [c for c in chances if c]
    return values, chances


@examples(1000)
@given(FORMULAS, RELAXINGS, ENTRIES)
def test_no_model_weighs_more_than_the_relaxation_gives_it(formula, relaxing, entries):
    """Then a sample is a hit with chance exactly N / U."""
    sampler, expected = sampler_of(formula, relaxing, entries), weighed_models(formula)
    assert sampler.upper >= sum(expected.values())
    if not expected:
        return
    values, chances = all_draws(sampler)
    drawn, free = dict(enumerate(values)), sampler.open.free
    columns = columns_of(formula, sampler.open, sampler.network, drawn, len(chances), b"")
    for model, weight in expected.items():
        fitting = (1 << len(chances)) - 1
        for v in set(columns) - set(free):
            fitting &= columns[v] if model[v - 1] else ~columns[v]
        chance = max(own for place, own in enumerate(chances) if fitting >> place & 1)
        for v in free:
            pair = formula.weights.get(v, (1, 1))
            chance *= Fraction(pair[not model[v - 1]], sum(pair))
        assert weight <= sampler.upper * chance


@examples(1000)
@given(FORMULAS, RELAXINGS, ENTRIES)
def test_hits_come_at_the_rate_of_n_over_u(formula, relaxing, entries):
    found = sampler_of(formula, relaxing, entries).sample(1000, b"test")
    low, high = map(Fraction, chance_bounds(1000, found.hits, found.undecided, 1e-6, 0.3))
    assert low * found.upper <= sum(weighed_models(formula).values()) <= high * found.upper
