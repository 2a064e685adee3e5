"""`mccore clean` removes what no experiment uses, and nothing else."""

import json
import shutil

import pytest

import mccore
from mccore.base.trials import Limits, Outcome
from mccore.cli.main import main
from mccore.experiment.status import progress
from mccore.jobs.locks import counting_in
from mccore.store import paths
from mccore.store.folder import Folder
from tests.jobs.direct import begin, plan, run_jobs
from tests.support import (
    EXPERIMENT,
    artifacts,
    copy_of,
    path_text,
    summary,
    trial_timings,
    write_config,
)


@pytest.fixture
def folder(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_of(finished, tmp_path))
    return tmp_path / "copy"


@pytest.fixture
def clean(capsys):
    def call(*flags, status=0):
        capsys.readouterr()
        assert main(["clean", *flags]) == status
        return "".join(capsys.readouterr())

    return call


def plan_again(folder, **changes):
    """What a run with a changed config does when it needs no new trial, short of the tables."""
    write_config(folder, **EXPERIMENT | changes)
    assert plan(begin(), 1) == []
    write_config(folder, **EXPERIMENT)


def test_a_result_that_a_lower_limit_leaves_unfinished_keeps_its_trials(folder, clean):
    plan_again(folder, time_limit=1e-6)
    assert "/cells/" not in clean("--ignore-config")


def test_a_dropped_formula_goes_only_when_told_and_no_trial_is_repeated(folder, clean):
    plan_again(folder, formulas=["cnf/path30.cnf"])
    assert "path34" not in clean(), "the config still names it"
    assert "path34" in clean("--ignore-config")
    shutil.copy("config/config.yaml", "other.yaml")
    write_config(folder, **EXPERIMENT | {"formulas": "cnf/path30.cnf"})
    assert "path34" not in clean("--configfile", "other.yaml")
    before, row = artifacts(folder), "cnf/path30.cnf"
    *listed, last = clean().splitlines()
    assert "--remove" in last and artifacts(folder) == before
    assert clean("--remove").splitlines()[:-1] == listed
    gone = {f"results/{name}" for name in before.keys() - artifacts(folder).keys()}
    assert gone == {name for name in listed if "/timings/" not in name}
    for kind in ("sources", "preparations", "formulas", "hashes", "cells"):
        assert len(list(folder.glob(f"results/store/v1/{kind}/*"))) == 1
    assert all(any(path.iterdir()) for path in folder.glob("results/store/**/"))
    assert clean() == "every stored file is in use\n"
    kept = trial_timings(folder)
    run_jobs(folder)
    assert trial_timings(folder) == kept and [r["formula"] for r in summary(folder)] == [row]
    assert mccore.verify(folder).problems == []


def test_earlier_attempts_and_logs_stay(folder, clean):
    store = Folder("results")
    [result] = folder.glob("results/counts/path30*/*/*")
    job = paths.parse_job(json.loads(result.read_text())["evidence"]["cells"][0])
    outcomes = store.cells(job)
    store.save_cells(job._replace(attempt=2), outcomes)
    stopped = Outcome({}, [], "time", Limits(0.001), "cryptominisat")
    store.save_cells(job, dict.fromkeys(outcomes, stopped))
    store.write(log := job.cell_path + ".log", b"what a solver said")
    result.unlink()
    plan_again(folder)
    assert job.cell_path not in json.loads(result.read_text())["evidence"]["cells"]
    clean("--remove")
    assert store.has(job.cell_path) and store.has(paths.timing_path(job.cell_path))
    assert store.has(log) and all(entry.ended for entry in progress(store))


def test_an_unfinished_result_keeps_the_trials_after_its_gap(folder, clean):
    clean("--remove")
    for result in folder.glob("results/counts/*/*/*"):
        (folder / "results" / json.loads(result.read_text())["evidence"]["cells"][0]).unlink()
        result.unlink()
    before = artifacts(folder)
    clean("--remove")
    assert artifacts(folder) == before


def test_results_of_count_stay_unless_named(folder, clean):
    clean("--remove")
    before = artifacts(folder)
    (folder / "g.cnf").write_text(path_text(25))
    for place in ("results", "alone"):
        assert main(["count", "g.cnf", "--method=sequential", "--artifacts", place]) == 0
    counted = artifacts(folder)
    assert "kept the results of `mccore count --artifacts` (1)" in clean("--remove")
    assert artifacts(folder) == counted != before
    assert "all of it is kept" in clean("alone", "--remove", "--counted")
    clean("--remove", "--counted")
    assert artifacts(folder) == before
    assert mccore.verify(folder).problems == mccore.verify("alone").problems == []


def test_nothing_goes_while_in_doubt(folder, clean):
    plan_again(folder, formulas=["cnf/path30.cnf"])
    flags, before = ("--remove", "--ignore-config"), artifacts(folder).keys()
    with counting_in("results"):
        assert "still working" in clean(*flags, status=2)
    write_config(folder, formulas="moved")
    assert "matches no file" in clean("--remove", status=2)
    for record in folder.glob("results/store/v1/preparations/*"):
        record.write_text("{")
    assert "what it uses is unknown" in clean(*flags, status=2)
    assert artifacts(folder).keys() == before
