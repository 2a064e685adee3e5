"""What a result calls itself: its route, its caveat, and `exact`."""

from types import SimpleNamespace

import pytest

import mccore
from benchmarks import formulas
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from mccore.methods.parts import multiplied, tighter
from mccore.methods.planning import NOTHING, bounds
from mccore.methods.routes import timing
from mccore.methods.routes.route import Part, Started
from mccore.methods.routes.table import ROUTES
from mccore.methods.shapes import Shape
from tests.support import ROOT, path_clauses


def part_with(seen=0, **claims):
    def ending_with(claim):
        yield from ()
        return claim

    found, routes = Part(Shape(0, 8, 0), seen), {route.name: route for route in ROUTES}
    for name, claim in claims.items():
        planner = SimpleNamespace(plan=lambda claim=claim: ending_with(claim))
        found.routes[name] = Started(routes[name], planner)
    return found


def test_a_route_is_named_only_for_a_bound_that_it_proved():
    assert part_with(sampling=NOTHING, blocks=bounds(None, 99)).joint().route == "blocks"
    assert part_with(17, hashing=bounds(17, 256)).joint().route == ""
    assert part_with(17, particles=bounds(18), sampling=bounds(0, 256)).joint().route == "particles"
    parts = [part_with(particles=bounds(5)), part_with(blocks=bounds(None, 9))]
    assert multiplied(parts).route == "blocks"
    whole = part_with(hashing=bounds(3, 250), sampling=bounds(4)).joint()
    both = multiplied([part_with(particles=bounds(5)), part_with(listing=bounds(2, 9))])
    assert tighter(whole, both).route == "particles+listing+hashing"


@pytest.mark.parametrize(("level", "counted_by_ganak"), [(0, True), (2, True), (12, False)])
def test_the_hybrid_has_ganaks_caveat_where_ganak_counted_a_cell(level, counted_by_ganak):
    result = mccore.count(path_clauses(18), method="hybrid-mbound", level=level, preparation="none")
    assert ("Ganak's cache" in result.guarantee) == counted_by_ganak


@pytest.mark.parametrize("method", ["particles", "auto"])
def test_an_unweighted_pass_is_exact_only_if_its_bounds_are_equal(method):
    known = formulas.pigeonhole(9, 18)
    close = {"complete": 1, "lower": known.count - 1, "upper": known.count + 1}

    def rounded_passes(known, seed, trial):
        if trial.question.kind not in ("survey", "pass"):
            return Outcome({}, stopped="memory")
        outcome = formulas.real_outcome(known, seed, trial)
        is_pass = trial.question.kind == "pass"
        return outcome._replace(answer=outcome.answer._replace(**close)) if is_pass else outcome

    result = formulas.simulate(known, make_settings({"method": method}), outcome_of=rounded_passes)
    assert result.status == "approximate"


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.name)
def test_an_upper_bound_of_zero_is_exact_only_where_it_is_certain(route):
    status = part_with(**{route.name: bounds(None, 0)}).joint().status
    assert status == ("bounds" if route.name in ("hashing", "sampling") else "exact")


def test_a_random_route_cannot_start_without_a_share_of_delta():
    with pytest.raises(AssertionError, match="needs some of delta"):
        Started(ROUTES[0]._replace(certain="neither"), None)


def test_the_favourite_runs_alone_for_longer_near_its_end_and_on_a_large_formula():
    settings = make_settings({})
    usual, far, near = (
        timing.head_start(settings, own) for own in (NOTHING, bounds(1, 10**9), bounds(100, 800))
    )
    assert usual == far < near == timing.head_start(settings, clauses=10**6)


def test_exact_lists_few_models_and_names_the_risk_of_ganaks_cache():
    queens = mccore.count(ROOT / "examples/queens-10.cnf", method="exact", assume=[1])
    assert (queens.estimate, queens.route) == (64, "listing")
    assert queens.guarantee == "the count is exact"
    projected = mccore.count(
        path_clauses(60), projection=range(1, 50), method="exact", preparation="none"
    )
    assert projected.route == "ganak" and "tiny chance of error" in projected.guarantee
