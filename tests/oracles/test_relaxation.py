import math
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from mccore.oracles.relaxation.sampling import Sampler
from mccore.statistics.hits import chance_bounds
from tests.oracles.test_particles import PREPARED
from tests.support import examples, models
from tests.weighted import prepared_weight

WIDTHS = st.sampled_from([0, 2, 3, 4, 12])


@examples(500)
@given(PREPARED, WIDTHS, st.booleans())
def test_no_model_weighs_more_than_the_relaxation_gives_it(formula, width, everything):
    """Then a sample is a hit with chance exactly N / U."""
    sampler = Sampler(formula, width, everything)
    plain = formula._replace(variables=sampler.variables, clauses=sampler.clauses, xors=())
    assert sampler.upper >= prepared_weight(formula)
    for model in models(plain, range(1, max(sampler.summed, formula.shown) + 1)):
        chance = Fraction(1)
        for v, parents, chances in sampler.relaxation.draws:
            true = Fraction(chances[int("0" + "".join("01"[model[p - 1]] for p in parents), 2)])
            chance *= true if model[v - 1] else 1 - true
        own = math.prod(pair[not model[v - 1]] for v, pair in formula.weights.items())
        assert own <= sampler.upper * chance


@examples(200)
@given(PREPARED, WIDTHS, st.booleans())
def test_hits_come_at_the_rate_of_n_over_u(formula, width, everything):
    found = Sampler(formula, width, everything).sample(1000, b"test")
    low, high = chance_bounds(1000, found.hits, found.undecided, 1e-6, 0.3)
    assert low * found.upper <= prepared_weight(formula) <= high * found.upper
