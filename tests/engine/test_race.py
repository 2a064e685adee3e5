"""Races, parts and `cores`, through real solvers."""

import json
import subprocess
import time
from fractions import Fraction

import psutil
import pytest

import mccore
from benchmarks import formulas
from benchmarks.sets import is_wrong
from mccore.base.formula import Formula
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from mccore.methods import sequential, splitting
from mccore.methods.routes import passes, sampling
from mccore.oracles import cells
from mccore.store.folder import Folder
from tests.jobs.direct import run_jobs
from tests.jobs.test_resume import is_running
from tests.sharing.test_sharing import problems, reseal
from tests.support import (
    ENVIRONMENT,
    hard_text,
    hub_count,
    hub_text,
    path_clauses,
    path_count,
    path_text,
    slow,
    summary,
    wait_for,
    write_config,
)


def shifted(clauses, by):
    return [[x + by if x > 0 else x - by for x in clause] for clause in clauses]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sequential", "delta": 1e-4},
        {"method": "flexmc", "delta": 0.01},
        {"method": "exact"},
        {"method": "f2-bounds"},
    ],
    ids=lambda options: options["method"],
)
def test_cores_change_no_result(options, tmp_path):
    alone = mccore.count(path_clauses(30), **options)
    assert mccore.count(path_clauses(30), cores=3, **options) == alone
    assert mccore.count(path_clauses(30), cores=2, artifacts=tmp_path, **options) == alone
    assert mccore.verify(tmp_path)


def test_a_variant_that_is_deleted_after_its_check_is_made_again(tmp_path, monkeypatch):
    """As when Snakemake starts the job that makes it, while a race is about to read it."""
    read, asked = Folder.formula, []

    def without_variants(folder, digest, variant="plain"):
        if variant != "plain":
            asked.append(variant)
            raise FileNotFoundError(variant)
        return read(folder, digest)

    options = {"method": "sparsecount", "artifacts": tmp_path, "preparation": "none"}
    mccore.count(path_clauses(4), **options)
    monkeypatch.setattr(Folder, "formula", without_variants)
    result = mccore.count(path_clauses(4), seed=2, **options)
    assert asked and result.lower <= path_count(4) <= result.upper


@pytest.mark.parametrize("cores", [slow(1), 2])
def test_the_losers_end_and_no_more_than_cores_run(cores, tmp_path):
    (tmp_path / "f.cnf").write_text(hard_text())
    words = ["mccore", "count", tmp_path / "f.cnf", f"--cores={cores}", "--json"]
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, env=ENVIRONMENT)
    wait_for(lambda: len(process.children()) > 3)
    process.suspend()  # so that the turns stand still while they are looked at
    family = process.children()
    wait_for(lambda: sum(p.status() == psutil.STATUS_RUNNING for p in family) <= cores)
    assert any(p.status() == psutil.STATUS_STOPPED for p in family)
    process.kill()
    process.wait()
    wait_for(lambda: not any(map(is_running, family)), 30)


def test_parts_take_their_own_routes_and_their_bounds_multiply():
    first, second = formulas.pigeonhole(4, 7).formula, formulas.weighted(12, 20)
    weights = {v + 28: pair for v, pair in second.formula.weights.items()}
    both = Formula(
        40, first.clauses + shifted(second.formula.clauses, 28), weights=weights, type="wmc"
    )
    known, variants = formulas.Known("two parts", both, 840 * second.count), set()

    def noting(trial, outcome, chance):
        variants.add(trial.variant)
        return outcome

    result = formulas.simulate(known, make_settings({"delta": 0.001}), noting)
    assert result.estimate and not is_wrong(result, known.count)
    assert {"part-1", "part-2"} <= variants


@pytest.mark.parametrize("weighted", [False, True])
def test_the_routes_share_delta(monkeypatch, weighted):
    spent = []
    for owner, name, place in (
        (passes, "LowerSequence", 0),
        (sequential, "ConfidenceSequence", 0),
        (sampling.Sampling, "__init__", 3),
    ):

        def noting(*arguments, sound=getattr(owner, name), place=place):  # noqa: B008
            spent.append(arguments[place])
            return sound(*arguments)

        monkeypatch.setattr(owner, name, noting)
    clauses = path_clauses(20) + shifted(path_clauses(25), 20)
    weights = {1: (Fraction(1), Fraction(2)), 30: (Fraction(3), Fraction(1))} if weighted else None
    known = formulas.Known(
        "paths", Formula(45, clauses, weights=weights, type="w" * weighted + "mc"), 0
    )

    def stall(trial, outcome, chance):
        return outcome if trial.question.kind == "survey" else Outcome({}, stopped="time")

    formulas.simulate(known, make_settings({"delta": 0.1, "seed": 4}), stall, most_trials=9)
    assert len(spent) >= 6 and 0.09 < sum(spent) <= 0.1 + 1e-12


def test_a_race_in_the_workflow_records_its_order_and_verifies(tmp_path, mock_modules):
    """Hashing and both exact counters hang, and a pass answers."""
    mock_modules("while True: pass\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(path_text(700))
    write_config(tmp_path, formulas="f.cnf", preparation="none")
    run_jobs(tmp_path)
    [row], [path] = summary(tmp_path), tmp_path.glob("results/counts/**/*.json")
    assert row["limited"] == "true" and int(row["lower"]) <= path_count(700) <= int(row["upper"])
    evidence = json.loads(path.read_text())["evidence"]
    assert evidence["lanes"] and problems(tmp_path) == ""
    reseal(path, lambda document: document["evidence"].pop("lanes"))
    assert problems(tmp_path)


@pytest.mark.slow
def test_a_cell_that_ran_ahead_with_little_time_is_run_again(monkeypatch):
    """The first cell is split, the second is quick, and the others need more than its limit."""

    def slowed(inputs, trial, sound=cells.answer):
        seconds = {0: 9, 1: 0}.get(trial.number, 0.15) * (
            trial.stream != "pilot" and not trial.cube
        )
        until = time.process_time() + seconds
        while time.process_time() < until:
            pass
        return sound(inputs, trial)

    options = {"method": "sequential", "delta": 1e-4}
    whole = mccore.count(path_clauses(30), **options)
    monkeypatch.setattr(cells, "answer", slowed)
    monkeypatch.setattr(splitting, "CELL_SECONDS", 0.5)
    split = mccore.count(path_clauses(30), **options)
    assert split[:4] == whole[:4] and split.trials > whole.trials > 4


@pytest.mark.slow
@pytest.mark.parametrize("stores", [False, True])
@pytest.mark.usefixtures("without_engines")
def test_a_count_gives_idle_cores_to_cubes(tmp_path, mock_modules, stores):
    mock_modules("while True: pass\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(hub_text())
    options = {"method": "exact", "cores": 5, "artifacts": tmp_path / "results" if stores else None}
    result = mccore.count(tmp_path / "f.cnf", **options)
    assert (result.estimate, result.route) == (hub_count(), "cubes")
    if stores:
        assert mccore.count(tmp_path / "f.cnf", **options) == result
        assert mccore.verify(tmp_path / "results").checked["sums of cubes"] == 1
