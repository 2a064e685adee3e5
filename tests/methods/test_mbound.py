from fractions import Fraction
from functools import reduce
from math import comb
from operator import or_
from unittest.mock import patch

import pytest

import mccore
from benchmarks import formulas, sets
from benchmarks.calibrate import WORLDS, tally
from benchmarks.sets import simulate, true_outcome
from mccore.base.formula import Formula
from mccore.base.questions import Cell, Probe, Reached
from mccore.base.trials import DENSE, Family, Outcome, Trial
from mccore.engine.settings import make_settings
from mccore.hashing.families import draw, identity
from mccore.methods import frequency, hybrid_mbound, hybrid_pilot, levels, mbound
from mccore.methods.planning import Problem
from mccore.store.paths import job_of, parse_job
from tests.support import path_clauses, path_count

POINTS = sets.scattered(24, 3000)
PAPER = {"delta": 0.01, "trials": 7, "alpha": 1}


def run(method="mbound", world=lambda trial, outcome, chance: outcome, most=10**6, **values):
    asked = []

    def noting(points, seed, trial):
        asked.append(trial)
        return true_outcome(points, seed, trial)

    return simulate(POINTS, make_settings({"method": method, **values}), world, noting, most), asked


@pytest.mark.parametrize(("trials", "alpha", "least"), [(20, 1, 15), (20, 2, 15), (7, 3, 6)])
def test_the_error_is_the_binomial_tail(trials, alpha, least):
    p = Fraction(1, 2**alpha)
    tail = sum(comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(least, trials + 1))
    assert tail <= mbound.level_error(trials, 0.25, alpha) <= tail * 1.000001


def test_the_exact_tail_allows_what_chernoffs_refused():
    values = {"level": 8, "trials": 20, "deviation": 0.25, "delta": 0.021}
    assert run(**values)[0].lower == 129
    with pytest.raises(mccore.InputError, match=r"need a delta of 0\.0207"):
        run(**values | {"delta": 0.02})


def test_the_papers_setting_runs_with_lower_only():
    assert run(**PAPER, level=8, lower_only=True)[0].lower == 129
    with pytest.raises(mccore.InputError, match="set lower_only"):
        run("hybrid-mbound", **PAPER)
    result, _ = run("hybrid-mbound", **PAPER, level=4, hash="dense", lower_only=True)
    assert 1000 < result.lower <= 3000 and result.upper is None


def test_lower_only_gives_up_at_the_first_empty_cell():
    both, lower = (run(**PAPER, level=20, hash="dense", lower_only=x) for x in (False, True))
    assert (both[0].upper, lower[0].upper) == (2**21 - 1, None)
    assert [sum(trial.rows == 20 for trial in asked) for _, asked in (both, lower)] == [7, 1]


def test_a_settled_majority_needs_no_more_trials():
    result, asked = run(level=6, trials=20, deviation=0.25, most=15)
    assert (result.lower, result.finished, len(asked)) == (33, True, 15)


@pytest.mark.parametrize("values", [{}, PAPER], ids=["search", "pilot"])
def test_a_search_that_is_cut_off_keeps_its_best_level(values):
    whole, asked = run(**values)
    cut, _ = run(**values, most=len(asked) - 1)
    assert not cut.finished and 128 < cut.lower <= whole.lower <= 3000


def test_a_stopped_cell_is_no_vote():
    def slow_above_6(trial, outcome, chance):
        return Outcome({trial.rows: 0}, stopped="time") if trial.rows > 6 else outcome

    result, _ = run(world=slow_above_6, time_limit=100)
    assert 32 < result.lower <= 64 and (result.upper, result.limited) == (None, True)
    assert run(world=slow_above_6, time_limit=100, alpha=1)[0].lower == 33
    assert run(world=slow_above_6, level=9, hash="dense")[0].upper is None


def test_the_formula_itself_need_not_be_solved():
    def only_with_xors(trial, outcome, chance):
        return outcome if trial.rows else Outcome({0: 0}, stopped="time")

    assert run(world=only_with_xors, **PAPER, level=8)[0].lower == 129


def test_the_hybrid_keeps_the_cells_that_it_has_counted():
    values = {"mode": "aggressive", "level": 4, "hash": "dense", "lower_only": True, "most": 2}
    result, _ = run("hybrid-mbound", **values)
    assert not result.finished and 100 < result.lower <= 3000


def test_the_rungs_rise_through_the_pilots_level():
    assert levels.rungs(40, 42) == [30, 35, 38, 39, 40, 41, 42]
    assert levels.rungs(0, 2) == [1, 2]


def test_a_real_solver_agrees():
    result = mccore.count(path_clauses(24), method="mbound", solver="minisat", length=4, **PAPER)
    assert path_count(24) / 200 < result.lower <= path_count(24)


# Of 128 points, a cell at level 8 has one half of the time: Markov's inequality is tight.
def _tight(points, seed, trial):
    lower = trial._replace(question=trial.question._replace(level=max(0, trial.rows - 7)))
    single = true_outcome(sets.interval(24, 1), seed, lower)
    return Outcome({trial.rows: single.models})


def _failures(seeds=150, **values):
    return tally({"delta": 0.25, **values}, sets.interval(24, 128), seeds, outcome_of=_tight)


def test_a_search_that_does_not_pay_for_its_failures_is_caught():
    assert not _failures(25, method="mbound", alpha=1).exceeds(0.25)
    unpaid = mbound._trials(make_settings({"method": "mbound", "delta": 0.25, "level": 1}))
    with patch.object(mbound, "_trials", return_value=unpaid):
        assert _failures(25, method="mbound", alpha=1).exceeds(0.25)


@pytest.mark.parametrize(("full", "cells"), [(0, 16), (1, 16), (7, 16), (16, 16), (40, 192)])
def test_the_least_chance_is_the_last_that_the_votes_rule_out(full, cells):
    def tail(units):
        p = Fraction(units, 4096)
        return sum(comb(cells, k) * p**k * (1 - p) ** (cells - k) for k in range(full, cells + 1))

    units = frequency.least_chance(full, cells, 0.01)
    assert (not units or tail(units) <= 0.01) and tail(units + 1) > 0.01


def test_a_share_of_full_cells_taken_for_their_chance_is_caught():
    assert not _failures(25, method="mbound", delta=0.05).exceeds(0.05)
    with patch.object(frequency, "least_chance", lambda full, cells, _: 4096 * full // cells):
        assert _failures(25, method="mbound", delta=0.05).exceeds(0.05)


def test_alpha_from_the_votes_beats_a_fixed_one():
    def total(**values):
        return sum(run(delta=0.01, seed=seed, **values)[0].lower for seed in range(5))

    assert 5 * 3000 > total() > 1.5 * total(alpha=1)


def test_a_band_has_only_its_neighbours_and_a_fair_parity():
    trial = Trial(Cell(4, 1, Family("banded", 16)))
    hashes = [draw("digest", seed, trial, 40) for seed in range(200)]
    columns = list(zip(*hashes, strict=True))
    bands = [range(1, 14), range(8, 24), range(18, 34), range(28, 41)]
    assert [reduce(or_, rows) for rows in columns] == [1 + sum(1 << v for v in b) for b in bands]
    assert all(70 < sum(row & 1 for row in rows) < 130 for rows in columns)


def test_the_hybrids_pilot_takes_the_longest_xors_that_finish():
    def bands_are_quick(trial, outcome, chance):
        is_slow = trial.stream.startswith("hybrid-pilot") and trial.family.name == "dense"
        return Outcome({trial.rows: 3}, stopped="time") if is_slow else outcome

    values = {"lower_only": True, "time_limit": 100, **PAPER}
    results = [
        run("hybrid-mbound", **values)[0],
        run("hybrid-mbound", bands_are_quick, **values)[0],
    ]
    assert [result.parameters["hash"] for result in results] == ["dense", "fixed-length-12"]
    assert all(1200 < result.lower <= 3000 for result in results)


def really(known, world, **values):
    """With real oracles. The result, and the last trial."""
    asked = []

    def noting(known, seed, trial):
        asked.append(trial)
        return formulas.real_outcome(known, seed, trial)

    settings = make_settings({"lower_only": True, "time_limit": 100, "delta": 0.01, **values})
    return formulas.simulate(known, settings, WORLDS[world], noting), asked[-1]


@pytest.mark.parametrize(
    ("world", "kind"), [("cells counted by passes", "probe"), ("cells widened", "widen")]
)
def test_the_hybrid_counts_cells_that_cannot_be_listed(world, kind):
    known = formulas.Known("subcube", Formula(22, [[1, 2], [1, -2], [1, 3, 4]]), 2**21)
    known = known if kind == "widen" else formulas.pigeonhole(5, 8)
    result, last = really(known, world, method="hybrid-mbound")
    assert last.question.kind == kind and known.count / 4 < result.lower <= known.count
    assert "Ganak" not in result.guarantee


def test_a_cell_whose_pass_is_lost_is_listed_and_not_redrawn():
    def lost(trial, outcome, chance):
        if trial.question.kind == "probe" and trial.stream == "hybrid-mbound":
            return Outcome({trial.rows: 0}, answer=Reached(0, complete=False))
        return outcome

    def pilot(problem, settings):
        yield from ()
        return Probe(3, 64, Family("banded", 24))

    with patch.object(hybrid_pilot, "choose_cell", pilot):
        result, asked = run("hybrid-mbound", lost, lower_only=True, **PAPER)
    kinds = [trial.question.kind for trial in asked[-14:]]
    hashes = [identity("digest", 1, trial) for trial in asked[-14:]]
    assert kinds == ["probe", "cell"] * 7 and hashes[::2] == hashes[1::2]
    assert 1000 < result.lower <= 3000


def piloted(problem, time_limit, level, answer):
    """What the hybrid's pilot asks for, and the cell that it chooses."""
    pilot = hybrid_pilot._Pilot(problem, time_limit, level).choose(DENSE)
    needs = [next(pilot)]
    with pytest.raises(StopIteration) as end:
        while True:
            needs.append(pilot.send(answer(needs[-1].trial.question)))
    return needs, end.value.value


def test_the_hybrid_adds_xors_while_a_pass_finds_plenty():
    def answer(question):
        """Of 2^60 models, a list or a pass reaches 2^16 at most."""
        models = min(1 << 60 - question.level, 1 << 16) * (question.kind != "widen")
        if question.kind == "cell":
            return Outcome({question.level: min(models, question.cutoff)})
        return Outcome({question.level: min(models, 1)}, answer=Reached(models, complete=False))

    needs, chosen = piloted(Problem(400, clauses=13_000), 10, 30, answer)
    assert chosen.kind == "probe" and 45 < chosen.level <= 50
    assert sum(need.trial.question.kind == "cell" for need in needs) == 1


def test_a_search_that_is_stuck_goes_on_near_one_model():
    known = formulas.pigeonhole(5, 8)
    result, _ = really(known, "cells solved only in a cube", method="mbound")
    assert result.parameters["cube"] and 100 < result.lower <= known.count


def test_a_cube_that_is_credited_like_xors_is_caught():
    def scaled(search, trial, full, cells, sound=frequency.Search._prove):
        question = trial.question._replace(level=trial.rows + len(trial.cube))
        sound(search, trial._replace(question=question), full, cells)

    values = {"method": "mbound", "lower_only": True, "time_limit": 100, "delta": 0.01}
    given = values, formulas.comb(5, 12), 4, WORLDS["cells solved only in a cube"]
    assert not tally(*given).failures
    with patch.object(frequency.Search, "_prove", scaled):
        assert tally(*given).exceeds(0.01)


def test_cubes_take_the_rarer_value():
    assert list(frequency.cubes_around("0100101")) == [(2, 5, 7), (2, 5), (2,)]
    assert list(frequency.cubes_around("1011")) == [(-2,)]


def test_a_search_whose_cells_are_all_stopped_has_not_finished():
    def only_the_formula(trial, outcome, chance):
        return Outcome({trial.rows: 0}, stopped="time") if trial.rows else outcome

    result, asked = run(world=only_the_formula, trial_time_limit=1)
    assert (result.lower, result.finished, len(asked)) == (1, False, 13)


@pytest.mark.parametrize("n", [1, 2, 9, 100])
def test_every_family_of_the_search_has_a_path(n):
    for way in frequency.solver_ways(n, make_settings({"method": "mbound"})):
        job = job_of("0" * 32, n, 1, Trial(Cell(1, 1, way.family)))
        assert parse_job(job.cell_path) == job


def test_the_band_of_a_pass_fits_a_small_support():
    def only_passes(trial, outcome, chance):
        is_slow = trial.rows and trial.question.kind == "cell"
        return Outcome({trial.rows: 0}, stopped="time") if is_slow else outcome

    probes = [t for t in run(world=only_passes, time_limit=100)[1] if t.question.kind == "probe"]
    assert {trial.family for trial in probes} == {Family("banded", 24)}


def test_no_vote_has_more_than_max_trials():
    result, asked = run(max_trials=20)
    assert result.lower > 500 and max(trial.number for trial in asked) == 19


def test_the_hybrid_keeps_the_simple_pilot_for_a_short_limit():
    values = {"lower_only": True, "time_limit": 5}
    assert not any("hybrid-pilot" in trial.stream for trial in run("hybrid-mbound", **values)[1])


def test_the_hybrids_two_pilots_share_no_hash():
    values = {"method": "hybrid-mbound", "lower_only": True, "time_limit": 30}
    assert mccore.count([[1, 2]], **values, preparation="none").estimate == 3


def test_the_hybrids_passes_fit_the_memory_and_may_crash():
    crash = Outcome({}, stopped="crash")
    needs, _ = piloted(Problem(2000, clauses=3000), 20, 1000, lambda _: crash)
    probes = [need.trial.question for need in needs if need.trial.question.kind == "probe"]
    assert 0 < max(probe.size * probe.level * probe.family.parameter for probe in probes) < 2**30
    assert all(need.optional for need in needs)


def test_a_tail_set_too_low_is_caught():
    values = {"method": "mbound", "level": 8, "deviation": 0.25, "lower_only": True}
    assert not _failures(**values).exceeds(0.25)
    with patch.object(mbound, "binomial_tail", lambda t, p, least: p**t / 2):
        assert _failures(**values).exceeds(0.25)


def test_a_hybrid_that_spends_more_than_delta_is_caught():
    values = {"method": "hybrid-mbound", "level": 8, "lower_only": True}
    assert not _failures(**values).exceeds(0.25)
    with patch.object(hybrid_mbound, "_lower_share", return_value=2):
        assert _failures(**values).exceeds(0.25)
