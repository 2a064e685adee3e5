"""Methods on formulas that need deeper stages of preparation, through both drivers."""

import pytest

import mccore
from benchmarks import formulas
from benchmarks.formulas import in_all_stages
from benchmarks.sets import is_wrong
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from tests.jobs.direct import run_jobs
from tests.support import (
    LONG,
    command,
    dimacs_text,
    path_clauses,
    path_count,
    slow,
    summary,
    trial_timings,
    write_config,
)

KNOWN = formulas.majorities(18, 25)
TEXT = dimacs_text(KNOWN.formula.variables, KNOWN.formula.clauses)


def simulate(stopped=lambda trial: False, **values):
    """The result, and the variants of its hashed trials. Listing finds only its first models."""
    variants = set()

    def world(trial, outcome, chance):
        variants.update([trial.variant] * (trial.rows > 0 and trial.stream != "gap"))
        is_long = trial.question.kind == "find" and trial.question.work > 10
        return Outcome({}, stopped="time") if is_long or stopped(trial) else outcome

    return formulas.simulate(KNOWN, make_settings(values), world, most_trials=300), variants


@pytest.mark.parametrize("method", ["sequential", "flexmc", "f2-bounds", "mbound"])
def test_a_method_that_does_not_race_hashes_only_the_deepest_formula(method):
    result, variants = simulate(method=method, delta=0.05)
    assert variants and all(name.startswith("deeper-deeper") for name in variants)
    assert result.finished and result.lower and not is_wrong(result, KNOWN.count)


def test_a_stage_that_a_limit_stops_leaves_the_formula_before_it():
    result, variants = simulate(lambda trial: trial.question.kind == "deepen", method="sequential")
    assert variants == {"plain"} and result.limited
    assert result.estimate and not is_wrong(result, KNOWN.count)


def test_an_early_end_keeps_the_models_that_were_found_first():
    result, _ = simulate(lambda trial: trial.question.kind != "find", method="flexmc")
    assert not result.finished and 100 < result.lower <= KNOWN.count


@pytest.mark.skipif(LONG, reason="only this process takes a small formula for a large one")
def test_stages_are_stored_verified_bundled_and_not_made_twice(tmp_path):
    (tmp_path / "f.cnf").write_text(TEXT)
    experiments = [{"method": method} for method in ("sequential", "auto", "exact", "particles")]
    write_config(tmp_path, formulas="f.cnf", delta=0.01, experiments=experiments)
    with in_all_stages():
        run_jobs(tmp_path)
        rows, kept = summary(tmp_path), trial_timings(tmp_path)
        assert all(int(row["lower"]) <= KNOWN.count <= int(row["upper"]) for row in rows)
        alone = mccore.count(tmp_path / "f.cnf", method="sequential", delta=0.01)
        assert str(alone.estimate) == rows[0]["estimate"]
        command("clean", "--remove", cwd=tmp_path)
        [deepest] = tmp_path.glob("results/store/v1/formulas/*/deeper-deeper.cnf")
        command("export", tmp_path / "all.zip", cwd=tmp_path)
        assert mccore.verify(tmp_path / "all.zip").problems == []
        made = deepest.read_bytes()
        deepest.unlink()
        write_config(tmp_path, formulas="f.cnf", delta=0.001, experiments=experiments[:1])
        run_jobs(tmp_path)
        assert deepest.read_bytes() == made and mccore.verify(tmp_path).problems == []
    assert all(trial_timings(tmp_path)[name] == kept[name] for name in kept if "deepen" in name)


@pytest.mark.parametrize("method", [slow("auto"), slow("sequential")])
def test_a_really_large_formula_through_the_workflow(method, tmp_path):
    clauses = path_clauses(30)
    for out in range(31, 40_000):
        clauses += [[-out, out - 1], [-out, out - 29], [out, 1 - out, 29 - out]]
    (tmp_path / "f.cnf").write_text(dimacs_text(39_999, clauses))
    write_config(tmp_path, formulas="f.cnf", method=method, delta=0.01)
    run_jobs(tmp_path)
    [row] = summary(tmp_path)
    assert int(row["lower"]) <= path_count(30) <= int(row["upper"]) and row["estimate"]
    assert list(tmp_path.glob("results/store/v1/formulas/*/deeper.cnf"))
    assert mccore.verify(tmp_path).problems == []
