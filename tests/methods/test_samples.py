"""Samples, marginals and lists against brute force, on every route, and faults that must show."""

import math
from collections import Counter
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
import mccore.engine.pool
from mccore.base.formula import Formula, Prepared, Subject
from mccore.base.trials import Outcome
from mccore.engine.run import Run
from mccore.engine.settings import make_settings
from mccore.methods.models import racing
from mccore.oracles.models import circuit, compiling, completion, enumeration, from_cells
from tests.support import (
    LONG,
    examples,
    formulas,
    gate,
    hard_text,
    models,
    path_clauses,
    path_count,
)

ROUTES = ["circuit", "list", "relaxation", "cells"]
WEIGHTS = {1: (Fraction(1, 5), Fraction(4, 5)), 4: (3, 1), 7: (1, 2), 9: (Fraction(1, 3), 1)}
# A path with an XOR, a gate, a hidden variable, a small part, and 11 and 12, which are free.
CLAUSES = [*path_clauses(6), *gate("and", 7, -1, -9, 0), [8, 2], [-8, 5, 3], [9, 10], [12, -12]]
SHOWN = [1, 2, 3, 4, 5, 6, 7, 9, 10, 11]
PLAIN = Formula(12, CLAUSES, [((2, 4, 6), True)], SHOWN)
WEIGHTED = PLAIN._replace(weights=WEIGHTS)


def arguments(formula, **more):
    pairs = (formula.weights or {}).items()
    weights = {x: w for v, pair in pairs for x, w in zip((v, -v), pair, strict=True)}
    # A variable that stands twice cancels, but for its sign.
    xors = [[*variables, 1, 1 if odd else -1] for variables, odd in formula.xors]
    given = {"variables": formula.variables, "projection": formula.projection, "xors": xors}
    return given | {"weights": weights or None} | more


def shares(formula):
    """Each model, as its literals, with its share of the weight."""
    shown = range(1, formula.variables + 1) if formula.projection is None else formula.projection
    found = {}
    for values in models(formula):
        model = tuple(v if value else -v for v, value in zip(shown, values, strict=True))
        found[model] = math.prod((formula.weights or {}).get(abs(x), (1, 1))[x < 0] for x in model)
    total = sum(found.values())
    return {model: Fraction(weight) / total for model, weight in found.items() if weight}


@pytest.fixture
def only(monkeypatch):
    return lambda route: monkeypatch.setitem(racing.ROUTES, "auto", (route,))


def unevenness(formula, samples):
    """In standard deviations: of chi-square, of the worst variable, and of the repeats."""
    truth, n, seen = shares(formula), len(samples), Counter(map(tuple, samples))
    assert seen.keys() <= truth.keys()
    chi = sum((seen[model] - n * p) ** 2 / (n * p) for model, p in truth.items())
    spread = 2 * len(truth) + sum(1 / p for p in truth.values()) / n
    deviations = [(chi - len(truth) + 1) / math.sqrt(spread)]
    for place in range(len(samples[0])):
        p = sum(share for model, share in truth.items() if model[place] > 0)
        true = sum(model[place] > 0 for model in samples)
        deviations.append((true - n * p) / math.sqrt(n * p * (1 - p)) if 0 < p < 1 else 0)
    same = sum(p * p for p in truth.values())
    repeats = sum(a == b for a, b in zip(samples[::2], samples[1::2], strict=True))
    deviations.append((repeats - n / 2 * same) / math.sqrt(n / 2 * same * (1 - same)))
    return max(map(abs, deviations))


def draw(formula, n, **more):
    return mccore.sample(
        formula.clauses, n, **arguments(formula, **{"preparation": "support"} | more)
    )


@pytest.mark.parametrize("formula", [PLAIN, WEIGHTED], ids=["plain", "weighted"])
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_is_even(only, route, formula):
    only(route)
    samples = draw(formula, 20_000 if LONG else 800 if route == "cells" else 4000, tolerance=0.02)
    assert samples.result.route == route and samples.result.parameters["independent"]
    assert unevenness(formula, samples) < 4


@pytest.mark.parametrize("formula", [PLAIN, WEIGHTED], ids=["plain", "weighted"])
def test_what_preparation_sets_aside_is_even(formula):
    samples = draw(formula, 4000, method="sequential", preparation="full")
    assert samples.result.route == "list" and unevenness(formula, samples) < 4


def test_batches_are_even_and_say_that_they_are_not_independent():
    formula = Formula(12, path_clauses(12), weights={1: (1, 3), 6: (5, 2)})
    samples = draw(formula, 6000, method="sequential", batches=True)
    assert "NOT independent" in samples.result.guarantee and samples.result.parameters["level"]
    for v in range(12):
        p = sum(share for model, share in shares(formula).items() if model[v] > 0)
        assert abs(sum(model[v] > 0 for model in samples) / 6000 - p) < 0.03


def test_a_cells_size_ignored_is_caught(only, monkeypatch):
    """It shows most where cells are small, and weights uneven."""

    def always_one(cell, room, key, sound=from_cells.pick):
        return sound(cell, sum(weight for _, weight in cell) or 1, key)

    only("cells")
    formula = Formula(5, path_clauses(5), weights={1: (20, 1)})
    monkeypatch.setattr("mccore.methods.models.sources._MEAN", 1)
    monkeypatch.setattr("mccore.prepare.evening._copies", lambda *_: (1, 1))
    assert unevenness(formula, draw(formula, 300)) < 4
    monkeypatch.setattr(from_cells, "pick", always_one)
    assert unevenness(formula, draw(formula, 300)) > 4


def test_a_slow_cell_skipped_is_caught(only, monkeypatch):
    def skip_slow(*given, sound=from_cells.listed):
        cell = sound(*given)
        return None if cell and sum(witness[0] == "1" for witness, _ in cell) > 1 else cell

    only("cells")
    monkeypatch.setattr(from_cells, "listed", skip_slow)
    assert unevenness(PLAIN, draw(PLAIN, 600)) > 4


def test_a_stopped_cell_ends_the_samples(only, monkeypatch):
    def third_stops(self, run, sound=mccore.engine.pool.Pool.__call__):
        request, outcome = sound(self, run)
        is_third = (request.need.trial.stream, request.need.trial.number) == ("sample-cells", 2)
        return request, Outcome({}, stopped="time") if is_third else outcome

    only("cells")
    whole = draw(PLAIN, 100)
    monkeypatch.setattr(mccore.engine.pool.Pool, "__call__", third_stops)
    cut = draw(PLAIN, 100)
    assert 0 < len(cut) < 33 and cut == whole[: len(cut)]
    assert not cut.result.finished and cut.result.parameters["samples"] == len(cut)


@pytest.mark.parametrize("route", ["circuit", "list"])
def test_a_free_variable_fixed_is_caught(only, monkeypatch, route):
    def last_is_false(self, *given, sound=circuit.Circuit.sample):
        return [*sound(self, *given)[:-1], 0]

    only(route)
    monkeypatch.setattr(circuit.Circuit, "sample", last_is_false)
    assert unevenness(PLAIN, draw(PLAIN, 200)) > 4


@pytest.mark.parametrize("route", ["circuit", "list", "cells"])
def test_weights_ignored_are_caught(only, monkeypatch, route):
    def unweighted(self, graph, weights, sound=circuit.Circuit.__init__):
        sound(self, graph, {})

    def all_heaviest(inputs, *given, sound=from_cells.listed):
        unit = from_cells.heaviest(inputs.formula)
        return [(witness, unit) for witness, _ in sound(inputs, *given) or ()]

    only(route)
    faults = {
        "circuit": (circuit.Circuit, "__init__", unweighted),
        "list": (Prepared, "weight_of", lambda self, model: 1),
        "cells": (from_cells, "listed", all_heaviest),
    }
    monkeypatch.setattr(*faults[route])
    formula = PLAIN._replace(weights={1: (7, 5)})  # too even to be evened out
    assert unevenness(formula, draw(formula, 3000, batches=True)) > 4


def test_a_bound_that_is_far_too_low_ends_in_a_failure(only, monkeypatch):
    only("cells")
    monkeypatch.setattr(from_cells, "listed", lambda *_: None)
    assert draw(PLAIN, 5, batches=True).result.reason.startswith("failure")
    assert not mccore.marginals(path_clauses(30)).result.finished


@pytest.mark.parametrize("route", ROUTES)
def test_no_sample_is_given_that_breaks_the_formula(only, monkeypatch, route):
    def one_flipped(columns, count, sound=completion.as_rows):
        return sound([column ^ 1 for column in columns], count)

    only(route)
    monkeypatch.setattr(completion, "as_rows", one_flipped)
    with pytest.raises(mccore.SolverError, match="no model of the formula as read"):
        draw(PLAIN, 5)


def test_a_wrong_circuit_is_noticed(only, monkeypatch):
    only("circuit")
    monkeypatch.setattr(compiling, "_TINY", 0)
    monkeypatch.setattr("mccore.oracles.models.nnf.parse", lambda text, size: [([], 0)])
    with pytest.raises(mccore.SolverError, match="does not have the count"):
        mccore.marginals(PLAIN.clauses, preparation="none")


@pytest.mark.parametrize("route", ROUTES)
def test_more_samples_extend_the_list_on_any_cores_and_another_seed_differs(only, route):
    only(route)
    few, many = draw(WEIGHTED, 7), draw(WEIGHTED, 40 if route == "cells" else 1500, cores=2)
    assert few == many[:7] and few != draw(WEIGHTED, 7, seed=2)


@st.composite
def questions(draw):
    formula = draw(formulas())
    shown = range(1, formula.variables + 1) if formula.projection is None else formula.projection
    weight = st.sampled_from([0, 1, 2, Fraction(1, 10), Fraction(7, 3)])
    weighted = draw(st.lists(st.sampled_from(shown), max_size=4)) if shown else []
    return formula._replace(weights={v: (draw(weight), draw(weight)) for v in weighted})


def is_possible(formula):
    units = [
        [x]
        for v, pair in formula.weights.items()
        for x, w in zip((-v, v), pair, strict=True)
        if not w
    ]
    return bool(models(formula._replace(clauses=formula.clauses + units)))


@examples(100)
@given(questions(), st.sampled_from(list(racing.ROUTES)), st.sampled_from(["full", "none"]))
def test_all_three_agree_with_brute_force(formula, method, preparation):
    truth = shares(formula) if is_possible(formula) else {}
    given = arguments(formula, method=method, preparation=preparation)
    listed = mccore.models(formula.clauses, **given)
    assert sorted(map(tuple, listed)) == sorted(truth) and listed.result.finished
    # The relaxation never learns that there is no model.
    given |= {} if truth else {"method": method.replace("particles", "auto")}
    samples = mccore.sample(formula.clauses, 5, **given)
    assert len(samples) == 5 * bool(truth) and set(map(tuple, samples)) <= truth.keys()
    rows = mccore.marginals(formula.clauses, error=0.2, delta=1e-4, **given)
    assert rows.result.finished and len(rows) == max(map(len, truth), default=0)
    for v, _, estimate, lower, upper in rows:
        p = sum(share for model, share in truth.items() if v in model)
        assert lower - 1e-12 <= p <= upper + 1e-12 and abs(estimate - p) <= 0.2
        assert (estimate in (0, 1)) == (lower == upper and p in (0, 1))


@pytest.mark.parametrize("route", ROUTES)
def test_weights_are_drawn_alike_in_a_results_folder_that_then_verifies(only, route, tmp_path):
    only(route)
    assert draw(WEIGHTED, 4, artifacts=tmp_path) == draw(WEIGHTED, 4)
    assert mccore.verify(tmp_path)


def test_few_models_of_many_variables_give_exact_marginals_without_d4():
    groups = range(1, 13), range(13, 25)
    pairs = [[-a, -b] for group in groups for a in group for b in group if a < b]
    rows = mccore.marginals([*groups, *pairs], method="sequential")
    assert {row[2:] for row in rows} == {(1 / 12,) * 3}


def test_a_stored_list_stops_before_the_run_does_and_keeps_its_models(tmp_path):
    run = Run(Subject(60, 0, 1, 0, False), make_settings({"task": "list", "time_limit": 10}))
    assert run.request().limits.seconds == 8
    listed = mccore.models([], variables=60, trial_time_limit=0.3, artifacts=tmp_path)
    assert len(list(listed)) == listed.result.parameters["models"] > 0
    assert not listed.result.finished


def test_exact_marginals_keep_tiny_chances_and_meet_a_closed_form():
    rows = mccore.marginals(path_clauses(300), weights={300: "1e-200", -300: 1})
    ends = [path_count(297) / path_count(299), 1e-200 * path_count(298) / path_count(299)]
    assert [rows[0].probability, rows[-1].probability] == pytest.approx(ends, rel=1e-9, abs=0)


def test_d4_gets_no_binary_clause_that_others_imply():
    def above(v):
        return [v, *above(v // 3)] if v else []

    # A tree of features. Each implies all above it, and the branches 3 and 4 exclude each other.
    features = range(3, 601)
    clauses = [[-v, other] for v in features for other in above(v)[1:]]
    left, right = ([v for v in features if top in above(v)] for top in (3, 4))
    clauses += [[-a, -b] for a in left for b in right]
    assert len(clauses) > 10_000
    needed = {frozenset([-v, v // 3]) for v in features} | {frozenset([-3, -4])}
    assert set(map(frozenset, compiling.simplified(clauses, 600, 600))) == needed


def test_without_d4_the_other_routes_serve(monkeypatch):
    monkeypatch.setattr("mccore.oracles.runner.has_d4", lambda: False)
    assert mccore.sample(path_clauses(40), 3).result.route == "tables"
    rows = mccore.marginals(path_clauses(40))
    assert rows[0].lower == rows[0].upper == pytest.approx(path_count(38) / path_count(40))


def test_a_list_is_whole_though_its_search_is_cut_in_pieces(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_FORBIDDEN", 4)
    listed = mccore.models(PLAIN.clauses, **arguments(PLAIN))
    assert sorted(map(tuple, listed)) == sorted(shares(PLAIN))
    assert listed.result.parameters["complete"]


def test_a_list_of_2_to_the_500_models_begins_at_once_and_can_be_left():
    listed = mccore.models([], variables=500)
    assert len(set(map(tuple, islice(listed, 3000)))) == 3000
    listed.close()
    assert not listed.result.finished
    assert len(list(some := mccore.models([], 5, variables=500))) == 5 and some.result.finished
    assert not some.result.parameters["complete"]


@pytest.mark.parametrize(
    ("call", "given", "cause"),
    [
        (mccore.sample, {"method": "flexmc"}, "task sample needs"),
        (mccore.sample, {"revision": 2}, "Remove `revision`"),
        (mccore.sample, {"hash": "ldpc"}, "hash does not apply to the task sample"),
        (mccore.sample, {"n": 0}, "samples must be"),
        (mccore.sample, {"samples": 3}, "pass the number as n"),
        (mccore.models, {"task": "count"}, "task is a key of experiments"),
        (mccore.marginals, {"tolerance": 0.5}, "tolerance does not apply"),
        (mccore.models, {"certificate": True}, "certificate does not apply"),
        (mccore.count, {"batches": True}, "does not apply to the task count"),
        (mccore.count, {"task": "sample"}, "call mccore.sample"),
    ],
)
def test_settings_that_mean_nothing_are_refused(call, given, cause):
    with pytest.raises(mccore.InputError, match=cause):
        call([[1, 2]], **given)


def test_particles_say_so_if_there_is_no_model(tmp_path):
    (tmp_path / "f.cnf").write_text(hard_text(5))
    drawn = mccore.sample(tmp_path / "f.cnf", method="particles", preparation="none")
    assert (drawn, drawn.result.status, drawn.result.estimate) == ([], "exact", 0)


def test_samples_that_were_cut_short_lose_their_guarantee():
    drawn = mccore.sample(path_clauses(24), 2000, method="sequential", max_trials=30)
    assert 0 < len(drawn) < 2000 and "nothing is guaranteed" in drawn.result.guarantee
