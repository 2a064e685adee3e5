"""Sums of cubes against brute force, and cells in cubes against whole ones."""

import random
from contextlib import ExitStack
from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import formulas as known_formulas
from mccore.base.errors import SolverError
from mccore.base.formula import Formula, Prepared
from mccore.base.questions import Cell, Conquer, Conquered, ExactCell, Search, Split, Sweep
from mccore.base.trials import Limits, Outcome, Trial
from mccore.engine.settings import make_settings
from mccore.methods import cubes, splitting
from mccore.methods.routes.cubes import CubeCount
from mccore.methods.routes.route import Stepper
from mccore.methods.shapes import Shape
from mccore.oracles import solvers
from mccore.oracles.inputs import Inputs, consult
from mccore.prepare.pipeline import prepare
from mccore.sharing.partition import covered
from tests.oracles.test_oracles import ask
from tests.support import examples, formulas, path_clauses, slow
from tests.weighted import prepared_weight, weighted_formulas

STOPPED = Outcome({}, stopped="time", limits=Limits(splitting.CELL_SECONDS))
ANY_FORMULA = formulas(8) | weighted_formulas(8)
DEPTHS = st.sampled_from(["none", "support"])


def answer(formula, trial):
    load = lambda: solvers.loader("minisat", formula)  # noqa: E731
    with pytest.raises(StopIteration) as end:
        next(consult(Inputs(formula, load, None, None), trial))
    return end.value.value


def claims(formula, seed, stopped=STOPPED):
    """Each claim of the route, if a third of the cubes that can be split outlast their turns."""
    chance, ceiling = random.Random(seed), formula.ceiling if formula.weights else 0
    with patch.multiple(cubes, _FIRST_CUBES=3, _LATER_CUBES=2):
        route = Stepper(CubeCount(Shape(0, formula.support, 0, ceiling)).plan())
        while need := route.need:
            yield route.claim
            is_late = need.time_limit and chance.random() < 1 / 3
            route.feed(stopped if is_late else answer(formula, need.trial))
    yield route.claim


def is_sound(formula, seed, **options):
    count, found = prepared_weight(formula), list(claims(formula, seed, **options))
    lowers = [claim.lower or 0 for claim in found]
    uppers = [formula.ceiling if claim.upper is None else claim.upper for claim in found]
    return (
        all(low <= count <= high for low, high in zip(lowers, uppers, strict=True))
        and found[-1].status == "exact"
        and (uppers[-1] - lowers[-1]) * 10**12 <= (count if formula.weights else 0)
        and lowers == sorted(lowers)
        and uppers[:-1] == sorted(uppers[:-1], reverse=True)
    )


@examples(600)
@given(ANY_FORMULA, DEPTHS, st.integers(0, 99))
def test_cubes_add_up_and_their_bounds_only_narrow(formula, depth, seed):
    prepared = prepare(formula, depth)
    assert not prepared.variables or is_sound(prepared, seed)


def tangles():
    """Projected formulas in which variables outside the support are busy and undecided."""
    for seed in range(6):
        chance = random.Random(seed)
        clauses = [[v * chance.choice((1, -1)) for v in chance.sample(range(1, 9), 2)]]
        clauses += [[9 * (-1) ** v, v, -(v % 8 + 1)] for v in range(1, 9)] + [[9, 1], [-9, 2]]
        yield prepare(Formula(9, clauses, projection=range(1, 9)), "none")


def _without_the_last(tree, cube, sound=cubes.leaves_of):
    return list(sound(tree, cube))[:-1]


def _with_a_short_one(tree, cube, sound=cubes.leaves_of):
    (first, most), *others = sorted(sound(tree, cube), key=lambda leaf: -len(leaf[0]))
    return [(first[:-1] if first[len(cube) + 1 :] else first, most), *others]


FAULTS = {
    "a missing cube": lambda: patch.object(cubes, "leaves_of", _without_the_last),
    "an overlap": lambda: patch.object(cubes, "leaves_of", _with_a_short_one),
    "a hidden variable": lambda: patch.object(Prepared, "decided", property(lambda f: f.variables)),
}


@pytest.mark.parametrize("fault", [None, *FAULTS, "a stopped cube taken as finished"])
def test_planted_faults_are_caught(fault):
    with ExitStack() as stack:
        if fault in FAULTS:
            stack.enter_context(FAULTS[fault]())
        is_taken = fault and fault not in FAULTS
        stopped = Outcome({}, answer=Conquered(0, 0, False)) if is_taken else STOPPED
        verdicts = [is_sound(formula, 3, stopped=stopped) for formula in tangles()]
    assert all(verdicts) == (fault is None)


def test_no_oracle_takes_a_cube_on_a_hidden_variable():
    with pytest.raises(SolverError, match="does not decide"):
        answer(next(tangles()), Trial(Conquer("ganak"), cube=(1, -9)))


@pytest.mark.parametrize("counter", ["decomposed", slow("busiest"), "ganak"])
@examples(60)
@given(ANY_FORMULA, DEPTHS, st.data())
def test_a_cube_that_goes_to_a_counter(counter, formula, depth, data):
    prepared = prepare(formula, depth)
    if not prepared.support:
        return
    chosen = data.draw(st.sets(st.integers(1, prepared.decided), max_size=2))
    cube = tuple(v * data.draw(st.sampled_from((1, -1))) for v in sorted(chosen))
    restricted = prepared._replace(clauses=[*prepared.clauses, *([x] for x in cube)])
    with (
        patch("mccore.oracles.cube._FIRST_WORK", 0),
        patch("mccore.oracles.cube._is_worth_listing", lambda own, _: not own.formula.support),
        patch("mccore.prepare.components._MOST_VARIABLES", 0),
    ):
        found = ask(prepared, Trial(Conquer(counter), cube=cube)).read(Conquered)
    assert found.lower <= prepared_weight(restricted) <= found.upper
    assert (found.upper - found.lower) * 10**12 <= found.lower


def test_a_tree_is_a_partition_with_about_as_many_cubes_as_were_asked_for():
    formula = prepare(Formula(40, path_clauses(40)), "none")
    leaves = [cube for cube, _ in cubes.leaves_of(answer(formula, Trial(Split(32))).answer, ())]
    assert covered(leaves) == 1 and 32 <= len(leaves) <= 49
    assert covered(leaves[1:]) < 1 and covered([*leaves, leaves[0][:-1]]) is None
    assert covered([(1, 2), (1, -2), (2,)]) is None and covered([(1, 2)]) == Fraction(1, 4)


def test_a_tree_uses_up_a_clause_of_which_only_one_variable_can_be_true():
    rows = [list(range(first, first + 9)) for first in range(1, 82, 9)]
    lines = [*rows, *zip(*rows, strict=True)]
    pairs = [[-a, -b] for line in lines for a in line for b in line if a < b]
    formula = prepare(Formula(81, rows + pairs), "none")
    leaves = [cube for cube, _ in cubes.leaves_of(answer(formula, Trial(Split(8))).answer, ())]
    assert covered(leaves) == 1 and len(leaves) == 9
    assert any({abs(literal) for cube in leaves for literal in cube} < set(row) for row in rows)


def test_cubes_that_keep_running_out_of_memory_end_the_route():
    formula = prepare(Formula(40, path_clauses(40)), "none")
    route = Stepper(CubeCount(Shape(0, 40, 0)).plan())
    for _ in range(40):
        if need := route.need:
            starved = Outcome({}, stopped="memory")
            route.feed(starved if need.time_limit else answer(formula, need.trial))
    assert not route.need and route.claim.status == "bounds"


def _hard_cells(share):
    def world(trial, outcome, chance):
        is_cell = isinstance(trial.question, Cell | ExactCell | Search | Sweep)
        is_hard = chance.random() < 0.03 if trial.cube else is_cell and chance.random() < share
        can_split = len(trial.cube) < 3 and not isinstance(trial.question, Split)
        return STOPPED if is_hard and can_split else outcome

    return world


@pytest.mark.parametrize(
    ("values", "weighted"),
    [
        ({"method": "sequential"}, False),
        ({"method": "sequential"}, True),
        ({"method": "flexmc"}, False),
        slow({"method": "hybrid-mbound", "hash": "dense"}, False),
        slow({"method": "mbound", "hash": "dense"}, False),
        slow({"method": "f2-bounds", "degree": 4}, False),
        slow({"method": "approxmc6"}, False),
    ],
    ids=str,
)
def test_split_cells_give_the_result_of_whole_ones(values, weighted):
    known = known_formulas.weighted(12, 20) if weighted else known_formulas.pigeonhole(4, 6)
    for seed in (1, 2):
        settings = make_settings(values | {"seed": seed})
        whole = known_formulas.simulate(known, settings)
        split = known_formulas.simulate(known, settings, _hard_cells(1))
        assert split.trials > whole.trials + 3 and split.limited
        assert split[:4] == whole[:4] and whole.lower


def test_a_cell_stays_whole_if_the_user_limits_trials_or_the_run_ended_it():
    known, early = known_formulas.pigeonhole(4, 6), STOPPED._replace(limits=Limits(3))
    for values, stop in (({"trial_time_limit": 90}, STOPPED), ({}, early)):
        asked = []

        def world(trial, outcome, chance, stop=stop, asked=asked):
            asked.append(trial.stream)
            return stop if trial.stream == "sequential" else outcome

        result = known_formulas.simulate(
            known, make_settings({"method": "sequential"} | values), world
        )
        assert "cubes" not in asked and not result.finished
