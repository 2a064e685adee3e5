"""A seeded slice of `make calibrate`, and proof that it notices broken statistics."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks import calibrate, formulas, sets
from benchmarks.calibrate import Tally, tally
from benchmarks.sets import true_outcome
from mccore.base.questions import Weighed
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from mccore.methods.registry import METHODS
from mccore.methods.routes.sampling import Sampling
from mccore.oracles.particles import merging, thinning
from mccore.oracles.particles.arrays import REFUTED
from mccore.oracles.relaxation import sampling
from mccore.oracles.relaxation.sampling import Sampler
from mccore.statistics.confidence import Bet
from tests.support import LONG

CASES = list(calibrate.cases())
# The first row of each method, on one of its sets. `make calibrate` has them all.
FIRST = {case.settings["method"]: replace(case, sets=case.sets[:1]) for case in reversed(CASES)}


def test_every_randomised_method_is_calibrated():
    assert FIRST.keys() == set(METHODS) - {"exact", "external"}


@pytest.mark.parametrize(
    "case", CASES if LONG else FIRST.values(), ids=lambda case: f"{case.settings} {case.world}"
)
def test_failures_stay_within_delta(case):
    seeds, world = int(24 * case.share), calibrate.WORLDS[case.world]
    tallies = [
        tally(case.settings, s, seeds, world, most_trials=case.most_trials) for s in case.sets
    ]
    pooled = Tally(
        *(sum(getattr(t, key) for t in tallies) for key in ("runs", "failures", "claims"))
    )
    assert pooled.claims
    assert not any(t.exceeds(make_settings(case.settings).delta) for t in [pooled, *tallies])


def test_the_binomial_interval():
    assert Tally(100, 0, 0).interval() == pytest.approx((0, 1 - 0.001**0.01), abs=1e-6)
    assert Tally(100, 100, 0).interval() == pytest.approx((0.001**0.01, 1), abs=1e-6)


SEQUENTIAL = {"method": "sequential", "epsilon": 0.3, "delta": 0.02}
POINTS = sets.scattered(24, 3072)


def test_the_sound_method_passes_where_the_broken_ones_fail():
    for world in (calibrate.calm, calibrate.small_cells_finish):
        assert not tally(SEQUENTIAL, POINTS, 150, world, most_trials=100).exceeds(0.02)


def test_a_variance_bound_set_too_low_is_caught():
    with patch.object(Bet, "deviation", lambda self, mean: (mean / 25) ** 0.5):
        assert tally(SEQUENTIAL, POINTS, 150).exceeds(0.02)


def test_a_boost_set_too_low_is_caught():
    values = SEQUENTIAL | {"hash": "fixed-length", "length": 4}
    with patch("mccore.methods.sequential.boost_of", return_value=1.0):
        assert tally(values, sets.subcube(24, 11), 80, most_trials=100).exceeds(0.02)


def test_dropped_timeouts_are_caught():
    def redraw_until_finished(points, seed, trial):
        for spare in range(1000):
            outcome = true_outcome(points, seed + 10**6 * spare, trial)
            if not calibrate.small_cells_finish(trial, outcome, None).stopped:
                break
        return outcome

    values = SEQUENTIAL | {"epsilon": 0.15}
    assert tally(values, POINTS, 60, outcome_of=redraw_until_finished).exceeds(0.02)


def test_a_reused_hash_is_caught():
    def one_hash(points, seed, trial):
        return true_outcome(points, seed, trial._replace(number=0))

    assert tally(SEQUENTIAL, POINTS, 150, outcome_of=one_hash).exceeds(0.02)


PARTICLES = {"method": "particles", "trials": 10, "delta": 0.05, "lower_only": True}
PIGEONS = formulas.pigeonhole(4, 6)
WEIGHTED = formulas.weighted(12, 20)


def test_sound_passes_pass_where_the_broken_ones_fail():
    assert not tally(PARTICLES, PIGEONS, 20).exceeds(0.05)


def test_a_biased_thinning_is_caught():
    def half_the_tickets(scores, size, sound=thinning.tickets_for):
        return (sound(scores, size) + 1) // 2

    def drawn_from_all(tickets, offset, sound=thinning.drawn):
        return sound(np.minimum(2 * tickets, thinning.TICKETS), offset)

    with patch.multiple(thinning, tickets_for=half_the_tickets, drawn=drawn_from_all):
        assert tally(PARTICLES, PIGEONS, 20).exceeds(0.05)


def test_a_wrong_merge_is_caught():
    def merge_the_living(graph, keys, particles, table, proxies):
        living = particles.states != REFUTED
        proxies[living] = np.flatnonzero(living)[:1]
        return 0

    with patch.object(merging, "find_proxies", merge_the_living):
        assert tally(PARTICLES, PIGEONS, 20).exceeds(0.05)


def test_a_skipped_pass_is_caught():
    def skip_low_passes(known, seed, trial):
        for spare in range(40):
            outcome = formulas.real_outcome(known, seed + 10**6 * spare, trial)
            if getattr(outcome.answer, "estimate", 1 << 99) >> 64 > 1.5 * known.count:
                break
        return outcome

    assert tally(
        PARTICLES | {"trials": 18}, formulas.comb(5, 12), 6, outcome_of=skip_low_passes
    ).exceeds(0.05)


def test_cells_that_ignore_the_remaining_weights_are_caught():
    def unweighed(known, seed, trial):
        outcome = formulas.real_outcome(known, seed, trial)
        return outcome._replace(answer=None) if isinstance(outcome.answer, Weighed) else outcome

    values = {"method": "sequential", "epsilon": 0.3, "delta": 0.05}
    assert not tally(values, WEIGHTED, 12).exceeds(0.05)
    assert tally(values, WEIGHTED, 12, outcome_of=unweighed).exceeds(0.05)


def test_samples_that_ignore_the_weights_are_caught():
    def uniform(step, values, sizes):
        return np.full((sizes[step.axis], 1), 2.0**32 // sizes[step.axis])

    values = {"method": "particles", "epsilon": 0.1, "delta": 0.05}
    known = formulas.one_heavy_model(10, 14)

    def stalled(trial, outcome, _):
        nothing = {"complete": 0, "lower": 0, "upper": 1 << 999, "estimate": 0}
        if trial.question.kind in ("survey", "tries"):
            return outcome
        own = {name: value for name, value in nothing.items() if name in outcome.answer._fields}
        return outcome._replace(answer=outcome.answer._replace(**own))

    assert tally(values, known, 12, stalled).failures <= 1
    with patch.object(sampling, "grains_of", uniform):
        assert tally(values, known, 12, stalled).exceeds(0.05)


def matched(known):
    values = {"method": "auto", "epsilon": 0.2, "delta": 0.05}
    return tally(values, known, 6, calibrate.only_matched_samples, most_trials=60)


@pytest.mark.parametrize("known", [formulas.pigeonhole(5, 7), formulas.cliques(11, 1, 3)])
def test_matched_samples_that_are_all_taken_for_hits_are_caught(known):
    def all_hit(self, samples, keys):
        return np.zeros((len(self.network.sizes), samples)), np.ones(samples)

    found = matched(known)
    assert not found.failures and found.claims == 6
    with patch.object(Sampler, "_draw", all_hit):
        assert matched(known).exceeds(0.05)


def test_samples_of_a_looser_relaxation_that_count_as_the_tightest_ones_are_caught():
    def without_matching(trial, outcome, chance):
        is_taken = trial.question.kind in ("survey", "tries")
        return outcome if is_taken else Outcome({}, stopped="time")

    def run():
        values = {"method": "auto", "delta": 0.05}
        return tally(values, formulas.pigeonhole(5, 5), 6, without_matching, most_trials=60)

    with patch("mccore.methods.routes.sampling._WORTH_BUILDING", 0):
        assert not run().failures
        with patch.object(Sampling, "_worth", property(lambda self: self.by_upper.total())):
            assert run().exceeds(0.05)


def test_a_deeper_stage_that_loses_its_factor_is_caught():
    def no_factor(known, seed, trial):
        outcome = formulas.real_outcome(known, seed, trial)
        if trial.question.kind != "deepen":
            return outcome
        return outcome._replace(answer=outcome.answer._replace(multiplier=1))

    values, known = SEQUENTIAL, formulas.majorities(18, 25)
    assert not tally(values, known, 6, calibrate.no_long_lists).failures
    assert tally(values, known, 6, calibrate.no_long_lists, no_factor).exceeds(0.05)


@pytest.mark.parametrize("method", ["sequential", "particles"])
def test_marginals_with_too_low_a_threshold_are_caught(method):
    known = replace(PIGEONS, samplable=True)
    values = {"method": method, "task": "marginals", "error": 0.1, "delta": 0.05}
    sound = tally(values, known, 4)
    assert sound.claims == 4 and not sound.failures
    with patch("mccore.statistics.shares._threshold", return_value=0.1):
        assert tally(values, known, 8 if method == "sequential" else 30).exceeds(0.05)
