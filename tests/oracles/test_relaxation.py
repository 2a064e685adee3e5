import math
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mccore.oracles.relaxation.sampling import MatchedSampler, Sampler, chances_of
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


@examples(500)
@given(PREPARED, st.sampled_from([3, 4, 12]), st.booleans())
def test_no_model_weighs_more_than_the_matched_relaxation_gives_it(formula, width, everything):
    """Samples that break no clause are all the models, with any variables that were added."""
    sampler = MatchedSampler(formula, width, everything)
    assert sampler.upper >= prepared_weight(formula)
    values, chances = np.zeros((sampler.summed + 1, 1), bool), [Fraction(1)]
    for step in sampler.steps:
        both = [[Fraction(chance) for chance in side] for side in chances_of(step, values)]
        assert all(false + true <= 1 for false, true in zip(*both, strict=True))
        chances = [a * b for side in both for a, b in zip(chances, side, strict=True)]
        values = np.hstack([values, values])
        values[step.variable, len(chances) // 2 :] = True
        values, chances = values[:, [bool(c) for c in chances]], [c for c in chances if c]
    chance_of = {tuple(values[1 : formula.support + 1, i]): c for i, c in enumerate(chances)}
    for model in models(formula, range(1, formula.shown + 1)):
        own = math.prod(pair[not model[v - 1]] for v, pair in formula.weights.items())
        assert own <= sampler.upper * chance_of[model[: formula.support]]


@examples(300)
@given(PREPARED, WIDTHS, st.booleans(), st.booleans())
def test_hits_come_at_the_rate_of_n_over_u(formula, width, everything, matched):
    maker = MatchedSampler if matched and width > 2 else Sampler
    found = maker(formula, width, everything).sample(1000, b"test")
    low, high = chance_bounds(1000, found.hits, found.undecided, 1e-6, 0.3)
    assert low * found.upper <= prepared_weight(formula) <= high * found.upper
