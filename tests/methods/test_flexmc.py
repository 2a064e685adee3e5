from math import comb
from unittest.mock import patch

import pytest

import mccore
from benchmarks import sets
from benchmarks.calibrate import tally
from mccore.engine.settings import make_settings
from mccore.methods import flexmc
from tests.support import path_clauses, path_count


def chosen(**values):
    return flexmc.chosen(make_settings({"method": "flexmc", "delta": 0.001, **values}))


@pytest.mark.parametrize(("epsilon", "threshold"), [(0.8, 52), (0.4, 163)])
def test_our_bounds_cover_the_published_parameters(epsilon, threshold):
    found = chosen(epsilon=epsilon, threshold=threshold, trials=13)
    anchor = found.round_to / (1 + epsilon)
    assert found[:2] == (threshold, 13)
    assert threshold / (2 * (1 + epsilon)) <= anchor < threshold / 2
    errors = flexmc.trial_errors(epsilon, threshold, anchor)
    assert (
        sum(comb(13, k) * p**k * (1 - p) ** (13 - k) for k in range(7, 14) for p in errors) < 1e-3
    )


def test_the_published_parameters_run():
    values = {"method": "flexmc", "delta": 0.001, "threshold": 52, "trials": 13}
    result = mccore.count(path_clauses(22), preparation="none", **values)
    assert result.parameters == {"threshold": 52, "trials": 13}
    assert path_count(22) / 1.8 <= result.estimate <= path_count(22) * 1.8


def test_the_one_left_out_is_the_least_that_serves():
    trials, threshold = chosen(threshold=80).trials, chosen(trials=5).threshold
    chosen(threshold=80, trials=trials), chosen(threshold=threshold, trials=5)
    for less in (
        {"threshold": 80, "trials": trials - 2},
        {"threshold": threshold - 1, "trials": 5},
    ):
        with pytest.raises(mccore.InputError, match="can prove only"):
            chosen(**less)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"threshold": 52, "trials": 13, "epsilon": 0.4}, "can prove only a delta of"),
        ({"threshold": 52, "trials": 13, "delta": 1e-4}, "can prove only a delta of 0.0003"),
        ({"threshold": 3}, "can prove nothing"),
        ({"trials": 12}, "must be odd"),
        ({"trials": 10**9 + 1}, "at most 10,001"),
        ({"threshold": 10**9}, "max_cell_size"),
    ],
)
def test_what_cannot_be_proved_is_refused(values, message):
    with pytest.raises(mccore.InputError, match=message):
        chosen(**values)


def test_trial_errors_set_too_low_are_caught():
    values = {"method": "flexmc", "epsilon": 0.3, "delta": 0.05, "trials": 1}
    points = sets.scattered(24, 3072)
    assert not tally(values | {"trials": 5}, points, 4).exceeds(0.05)
    with patch.object(
        flexmc, "cantelli", lambda variance, gap: 1 / (1 + 100 * gap * gap / variance)
    ):
        assert tally(values, points, 16).exceeds(0.05)
