"""What a result calls itself: its route, its caveat, and `exact`."""

import pytest

import mccore
from benchmarks import formulas
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from mccore.methods import auto
from mccore.methods.planning import NOTHING, Problem, bounds
from mccore.methods.routes.standing import Route, Standing
from mccore.methods.shapes import Shape
from tests.support import path_clauses


def standing(seen=0, **claims):
    def ending_with(claim):
        yield from ()
        return claim

    found = Standing(Shape(0, 8, 0), seen)
    found.routes = {name: Route(ending_with(claim)) for name, claim in claims.items()}
    return found


def test_a_route_is_named_only_for_a_bound_that_it_proved():
    assert standing(sampling=NOTHING, blocks=bounds(None, 99)).joint().route == "blocks"
    assert standing(17, hashing=bounds(17, 256)).joint().route == ""
    assert standing(17, particles=bounds(18), sampling=bounds(0, 256)).joint().route == "particles"
    parts = [standing(particles=bounds(5)), standing(blocks=bounds(None, 9))]
    assert auto._multiplied(parts).route == "blocks"
    whole = standing(hashing=bounds(3, 250), sampling=bounds(4)).joint()
    both = auto._multiplied([standing(particles=bounds(5)), standing(listing=bounds(2, 9))])
    assert auto._tighter(whole, both).route == "particles+listing+hashing"


@pytest.mark.parametrize(("level", "counted_by_ganak"), [(0, True), (2, True), (12, False)])
def test_the_hybrid_has_ganaks_caveat_where_ganak_counted_a_cell(level, counted_by_ganak):
    result = mccore.count(path_clauses(18), method="hybrid-mbound", level=level, preparation="none")
    assert ("Ganak's cache" in result.guarantee) == counted_by_ganak


@pytest.mark.parametrize(("method", "released"), [("particles", 1), ("auto", 2)])
def test_an_unweighted_pass_is_exact_only_if_its_bounds_are_equal(method, released):
    known = formulas.pigeonhole(9, 18)
    close = {"complete": 1, "lower": known.count - 1, "upper": known.count + 1}

    def rounded_passes(known, seed, trial):
        if trial.question.kind not in ("survey", "pass"):
            return Outcome({}, stopped="memory")
        outcome = formulas.real_outcome(known, seed, trial)
        is_pass = trial.question.kind == "pass"
        return outcome._replace(answer=outcome.answer._replace(**close)) if is_pass else outcome

    now, before = (
        formulas.simulate(known, make_settings(values), outcome_of=rounded_passes).status
        for values in ({"method": method}, {"method": method, "revision": released})
    )
    assert (now, before) == ("approximate", "exact")


def test_the_favourite_runs_alone_for_longer_near_its_end_and_on_a_large_formula():
    contest = auto.Contest(Problem(40), make_settings({}))
    starts = []
    for claim in (NOTHING, bounds(1, 10**9), bounds(100, 800)):
        contest.whole.routes["hashing"].claim = claim
        starts.append(contest.head_start(contest.lanes()[0]))
    large = auto.Contest(Problem(40, clauses=10**6), make_settings({}))
    assert starts[0] == starts[1] < starts[2] == large.head_start(large.lanes()[0])
    wide = auto.Contest(Problem(4000), make_settings({}))
    assert wide.head_start(wide.lanes()[0]) < starts[0]
