"""Errors, misses, scores and disagreements, on rows whose right figures are known."""

import pytest

from mccore.base.digits import to_text
from mccore.base.settings import Settings
from mccore.experiment.accuracy import likely_cause, misses_reference
from mccore.experiment.disagreements import find_disagreements
from mccore.experiment.scores import score
from tests.report.synthetic import approximate, claimed, exact, experiments, refused, run, timed_out

HUGE = 10**20000


def test_par2_charges_failures_but_not_refused_inputs():
    rows = [exact(5, seconds=4), timed_out(), run(outcome="crashed", seconds=1), refused()]
    figures = score(rows, 100)
    assert figures.par2 == pytest.approx((4 + 200 + 200) / 3)
    assert (figures.attempted, figures.seconds) == (3, 105)
    assert score([exact(5, seconds=4), refused()], None).par2 == 4
    assert score(rows, None).par2 is None and score([refused()], 100).par2 is None


def test_runs_that_claim_nothing_are_in_no_error_figure():
    rows = [
        approximate(150, 90, 200, reference="100"),
        approximate(50, 30, 90, reference="100"),
        timed_out(reference="100", status="bounds", lower=2, heuristic=9000),
        timed_out(reference="100"),
        refused(reference="100"),
        claimed(7, "heuristic", reference="100"),
        exact(3),
    ]
    figures = score(rows, 100)
    assert (figures.answers, figures.mean_error, figures.worst_error) == (2, 0.75, 1)
    assert (figures.misses, figures.checked) == (1, 3)


@pytest.mark.parametrize(
    ("count", "reference", "error", "missed"),
    [
        (0, "0", "0", False),
        (0, "1", "inf", True),
        (HUGE + 1, to_text(HUGE), "1e-20000", True),
        (HUGE, "1", "1e+20000", True),
        (124 * 10**18, "1.2e+20", "0.0333333", False),
        (131 * 10**18, "1.2e+20", "0.0916667", True),
        (124 * 10**18, "120000000000000000000", "0.0333333", True),
        (5, "1e+20", "2e+19", True),
        ("0.3754", "0.375", "0.00106667", False),
        ("0.3754", "0.37500", "0.00106667", True),
        ("3e-20000", "1.5e-20000", "1", True),
        (2**100, "10^30.103", "9.98406e-7", False),
        (2**100 + 2**94, "10^30.103", "0.015624", True),
        ("1.0000000001", "1", "1e-10", False),
    ],
    ids=lambda value: to_text(value)[:12] if isinstance(value, int) else value[:12],
)
def test_an_exact_count_against_a_reference(count, reference, error, missed):
    row = exact(count, reference=reference, type="wmc" if isinstance(count, str) else "mc")
    assert (row["observed_error"], misses_reference(row)) == (error, missed)


def test_a_claim_is_held_to_what_it_claims():
    kinds = "exact", "approximate", "heuristic"
    assert [misses_reference(claimed(170, k, reference="100")) for k in kinds] == [
        True,
        False,
        None,
    ]
    assert misses_reference(claimed(190, "approximate", reference="100"))


def sides(rows, settings=None):
    found = find_disagreements(rows, settings or experiments("a", "b"))
    return [(d["low_experiment"], d["high_experiment"], d["certain"]) for d in found]


def test_disagreements_are_statements_that_cannot_both_hold():
    assert sides([exact(HUGE + 1), claimed(HUGE, experiment="b")]) == [("b", "a", True)]
    assert sides([approximate(9, 5, 16), claimed(17, experiment="b")]) == [("a", "b", False)]
    assert sides([approximate(9, 5, 16), claimed(16, experiment="b")]) == []
    assert sides([exact(9), claimed(99, "heuristic", experiment="b"), timed_out(seed=2)]) == []
    assert sides([exact(9), exact(8, formula="g", experiment="b")]) == []
    assert sides([exact(9, reference="8")]) == [(None, "a", True)]


def test_seeds_that_disagree_are_listed_once_by_the_furthest_pair():
    rows = [approximate(10**n, 10**n // 2, 2 * 10**n, seed=n) for n in (2, 1, 4, 3)]
    [found] = find_disagreements(rows, experiments("a"))
    keys = "low_seed", "low_bound", "high_seed", "high_bound"
    assert [found[key] for key in keys] == [1, "20", 4, "5000"]


def test_answers_to_different_questions_do_not_disagree():
    rows = [exact(9), exact(4, experiment="b")]
    assert sides(rows, {"a": Settings(), "b": Settings(project="1,2")}) == []
    ignoring = {"a": Settings(), "b": Settings(ignore_weights=True)}
    assert sides([exact("0.5", type="wmc"), rows[1]], ignoring) == []
    assert sides(rows, ignoring) == [("b", "a", True)]
    weighted = [row | {"type": "wmc"} for row in rows]
    assert sides(weighted, {"a": Settings(), "b": Settings(missing_weight="one")}) == []


@pytest.mark.parametrize(
    ("count", "kind", "reference", "ignoring", "cause"),
    [
        ("0.25", "wmc", "12", False, "the count is weighted"),
        ("0.25", "wmc", "10^30.1", False, "the count is weighted"),
        ("5e+40", "wmc", "10^30.1", False, None),
        ("12", "wmc", "12", False, None),
        ("0.25", "wmc", "0.750", False, None),
        ("12", "mc", "0.250", True, "weights were ignored "),
        ("12", "mc", "13", True, None),
    ],
)
def test_a_reference_for_another_problem_is_named(count, kind, reference, ignoring, cause):
    found = likely_cause(exact(count, type=kind, reference=reference), ignoring)
    assert (found and found[:21]) == cause
