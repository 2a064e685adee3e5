import math
from fractions import Fraction

import pytest

import mccore
from benchmarks import sets
from benchmarks.sets import is_wrong, simulate, true_outcome
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from mccore.methods import approxmc, f2, flexmc, mbound, median, sparsecount
from mccore.methods.registry import METHODS
from tests.support import path_clauses, path_count, slow

POINTS = sets.scattered(24, 3000)


@pytest.mark.parametrize(
    ("epsilon", "delta", "six", "flex"),
    [
        (0.8, 0.2, (72, 3), (54, 1)),
        (0.8, 0.001, (72, 19), (43, 13)),
        (0.4, 0.001, (155, 37), (139, 13)),
        (0.1, 0.05, (1299, 11), (2456, 3)),
    ],
)
def test_median_parameters(epsilon, delta, six, flex):
    assert approxmc.parameters_6(epsilon, delta)[:2] == six
    threshold, trials, round_to, _ = flexmc.parameters(epsilon, delta)
    assert threshold * trials <= flex[0] * flex[1]
    anchor = round_to / (1 + epsilon)
    assert threshold / (2 * (1 + epsilon)) <= anchor < threshold / 2
    low, high = flexmc.trial_errors(epsilon, threshold, anchor)
    bad = range(trials // 2 + 1, trials + 1)
    tail = sum(
        math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in bad for p in (low, high)
    )
    assert tail <= delta


def test_published_figures():
    assert flexmc.trial_errors(0.8, 43, 13.924) == pytest.approx((0.1398, 0.1082), abs=1e-4)
    assert approxmc.parameters_2(0.8, 0.2)[:2] == (73, 67)
    assert f2.estimate_size(Fraction(1, 3), 0.2, 1) == (72, 3709)
    assert f2.estimate_size(Fraction(1, 3), 0.2, 2)[1] > 10**6
    assert mbound.error_bound(20, 0.25, 1) == pytest.approx(0.339, abs=5e-4)
    assert mbound.error_bound(20, 0.25, 2) == pytest.approx(0.0015, abs=5e-5)
    assert mbound.error_bound(7, 0.5, 1) == 2**-7
    assert [sparsecount.copies_needed(epsilon) for epsilon in (0.1, 0.8, 1, 3, 9)] == [
        15,
        3,
        2,
        1,
        1,
    ]
    assert sparsecount.trials_needed(195, 0.2) == 1639


def test_a_median_never_drops_a_stopped_trial():
    assert median.median_range([5, None, 5]) == (5, 5)
    assert median.median_range([4, None, 6]) == (4, 6)
    assert median.median_range([None, None, 6]) == (0, None)


OWN_METHODS = [name for name in METHODS if name != "external"]
HASHING = {
    **{name: {"method": name} for name in OWN_METHODS},
    "f2": {"method": "f2", "delta": 0.9},
    "sparsecount": {"method": "sparsecount", "epsilon": 1},
    "sparsecount2": {"method": "sparsecount2", "epsilon": 1},
    "ldpc": {"method": "sequential", "hash": "ldpc", "degree": 3},
    "sparse": {"method": "sequential", "hash": "sparse"},
    "fixed-length": {"method": "sequential", "hash": "fixed-length", "length": 5},
    "aggressive": {"method": "hybrid-mbound", "mode": "aggressive", "hash": "dense"},
    "cadical": {"method": "sequential", "solver": "cadical"},
}


@pytest.mark.parametrize(
    "name", [slow(name) if name in ("f2", "sparsecount") else name for name in HASHING]
)
def test_every_method_answers_truly(name):
    n = 7 if name in ("f2", "sparsecount", "sparsecount2") else 22
    result = mccore.count(path_clauses(n), preparation="none", **HASHING[name])
    assert result.finished and result.trials and result.lower > 1
    assert not is_wrong(result, path_count(n))
    only_bounds = HASHING[name]["method"] in ("f2-lower", "f2-bounds", "mbound", "hybrid-mbound")
    assert result.status == (
        "bounds"
        if only_bounds
        else "exact"
        if name in ("auto", "exact", "particles")
        else "approximate"
    )


@pytest.mark.parametrize("method", OWN_METHODS)
@pytest.mark.parametrize(("clauses", "count"), [([[1], [-1]], 0), ([[1]], 1), ([[1, -1]], 2)])
@pytest.mark.parametrize("projection", [[1], []])
def test_every_method_copes_with_the_smallest_formulas(method, clauses, count, projection):
    result = mccore.count(
        clauses, projection=projection, method=method, preparation="none", epsilon=3
    )
    assert result.finished and not is_wrong(result, count if projection else min(count, 1))


@pytest.mark.parametrize(
    ("method", "threshold"), [("approxmc2", 73), ("approxmc6", 72), ("flexmc", 54)]
)
def test_both_sides_of_a_threshold(method, threshold):
    settings = make_settings({"method": method})
    below, at = (simulate(sets.interval(10, size), settings) for size in (threshold - 1, threshold))
    assert (below.status, below.estimate, at.status) == ("exact", threshold - 1, "approximate")


@pytest.mark.parametrize("method", OWN_METHODS)
def test_stopped_trials_support_no_upper_bound_and_no_estimate(method):
    def stop_hashed(trial, outcome, chance):
        return (
            outcome
            if trial.question.kind == "cell" and not trial.rows
            else Outcome({}, stopped="memory")
        )

    points = sets.interval(8, 100)
    result = simulate(points, make_settings({"method": method, "epsilon": 3}), stop_hashed)
    assert result.limited and not is_wrong(result, 100)
    assert result.status == "exact" or (result.estimate is None and result.upper in (None, 256))


def asked(values, points=POINTS, world=lambda trial, outcome, chance: outcome):
    trials = []

    def noting(points, seed, trial):
        trials.append(trial)
        return true_outcome(points, seed, trial)

    return simulate(points, make_settings(values), world, noting), trials


def test_a_lower_delta_only_adds_trials():
    (_, few), (_, many) = (
        asked({"method": "sequential", "delta": delta}) for delta in (0.01, 1e-29)
    )
    assert len(many) > 32 and many[: len(few)] == few


def test_auto_gives_hashing_less_than_all_of_delta():
    automatic, _ = asked({"delta": 0.5})
    same, whole = (asked({"method": "sequential", "delta": delta})[0] for delta in (0.45, 0.5))
    assert automatic[:4] == same[:4] != whole[:4]


def test_mbound_fails_openly_and_bounds_above_only_where_it_may():
    def run(**values):
        return asked({"method": "mbound", **values})[0]

    undecided = run(level=12, trials=30, hash="dense")
    assert (undecided.status, undecided.finished, undecided.reason[:7]) == (
        "unknown",
        True,
        "failure",
    )
    assert run(level=20, hash="dense").upper == 2**21 - 1
    assert run(level=20, length=1).upper is None


def test_methods_say_what_is_out_of_reach():
    result, trials = asked({"method": "f2", "degree": 4, "f2_trials": 100})
    assert (result.status, result.finished) == ("bounds", False)
    assert "trials" in result.reason and "sequential" in result.reason
    assert result.lower <= 3000 <= result.upper
    result, trials = asked(
        {"method": "sequential", "hash": "fixed-length", "length": 1, "max_trials": 99}
    )
    assert (result.status, len(trials) < 110) == ("bounds", True) and "max_trials" in result.reason


def test_the_parity_fix_halves_only_final_figures():
    points = sets.scattered(18, 1500)
    result, trials = asked({"method": "f2-bounds", "degree": 4, "delta": 0.001}, points)
    assert trials[-1].padded and trials[-1].rows == 9
    assert 1.6 < result.upper / 1500 < 2.4


def test_counts_beyond_floats():
    clauses = [[v, v + 1, v + 2, v + 3, *range(1090, 1101)] for v in range(1, 1080, 2)]
    result = mccore.count(clauses, method="sequential", delta=0.01)
    assert (
        result.status == "approximate"
        and result.lower < 2**1100 - 2**1089 < result.estimate * 9 // 5
    )


@pytest.mark.parametrize("seed", range(3))
def test_ldpc_finds_its_level_when_few_variables_vary(seed):
    fixed = [[v] for v in range(41, 121)]
    result = mccore.count(fixed, method="sequential", hash="ldpc", preparation="none", seed=seed)
    assert result.status == "approximate" and result.trials < 150 and not is_wrong(result, 2**40)


def test_bounds_that_contradict_each_other_claim_nothing():
    def nothing_above(trial, outcome, chance):
        return Outcome({trial.rows: 0}) if trial.stream == "f2-upper" else outcome

    result, _ = asked({"method": "f2"}, world=nothing_above)
    assert (result.status, result.upper, result.guarantee) == ("unknown", None, "none")
    assert "contradict" in result.reason


def test_a_hash_that_is_too_large_is_never_drawn():
    result, trials = asked({"method": "sequential", "max_hash_size": 100})
    assert (result.finished, trials) == (False, []) and "max_hash_size" in result.reason
    assert asked({"max_hash_size": 100})[0].status == "exact"


def test_estimates_are_not_pushed_to_the_edge_of_their_guarantee():
    """With every point a model, the certain upper bound narrows the interval early."""
    everything = sets.subcube(13, 13)
    results = [asked({"delta": 0.001, "seed": seed}, everything)[0] for seed in range(20)]
    assert sum(result.estimate for result in results) > 0.9 * 20 * len(everything)


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_the_pilot_copes_with_a_support_far_above_the_counts_logarithm(seed, tmp_path):
    """Each of 20 variables is copied 12 times, and without preparation all 260 are hashed."""
    copies = [[s * v, -s * (v + 20)] for v in range(1, 241) for s in (1, -1)]
    options = {"method": "sequential", "preparation": "none", "seed": seed, "delta": 0.01}
    result = mccore.count(path_clauses(20) + copies, artifacts=tmp_path, **options)
    assert result.status == "approximate" and not is_wrong(result, path_count(20))
    assert list(tmp_path.glob("store/**/climb-*.json")) and mccore.verify(tmp_path)
