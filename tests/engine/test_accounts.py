"""What a run is charged for, with a store of made-up timings and with real jobs."""

import csv
import json
import random
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from benchmarks import sets
from mccore.base.formula import Subject
from mccore.base.trials import Outcome, tightest, worth_retrying
from mccore.engine.batches import Batches
from mccore.engine.run import Run
from mccore.engine.settings import make_settings
from mccore.jobs.state import Workspace
from mccore.store import files
from mccore.store.paths import job_of
from tests.jobs.direct import begin, plan, run_jobs
from tests.support import (
    EXPERIMENT,
    copy_of,
    examples,
    path_count,
    path_text,
    trial_timings,
    write_config,
)

POINTS = sets.scattered(24, 3072)


class Store:
    """Runs each ordered job as the workflow would. A trial always needs the same time."""

    def __init__(self, slowness, luck):
        self.slowness, self.luck, self.attempts, self.seconds = slowness, luck, {}, 0.0

    def attempts_of(self, trial, seed):
        job = job_of("0" * 32, POINTS.n, seed, trial)
        return job, self.attempts.setdefault((job, trial.number), [])

    def find(self, trial, limits, seed):
        job, outcomes = self.attempts_of(trial, seed)
        usable = (o for o in outcomes if not worth_retrying(o.stopped, o.limits, limits))
        return job, next(usable, None)

    def work(self, order, seed):
        left = order.budget
        for trial in order.trials:
            limits = order.limits._replace(seconds=tightest(order.limits.seconds, left))
            job, outcome = self.find(trial, limits, seed)
            if outcome:
                continue
            chance = random.Random(f"{self.luck} {job} {trial.number}")
            needed = round(self.slowness * chance.lognormvariate(0, 1.5), 6)
            outcome = sets.true_outcome(POINTS, seed, trial)._replace(seconds=needed)
            if limits.seconds is not None and needed > limits.seconds:
                outcome = Outcome({}, stopped="time", limits=limits, seconds=limits.seconds)
            self.attempts_of(trial, seed)[1].append(outcome)
            self.seconds += outcome.seconds
            if left is not None and (left := left - outcome.seconds) <= 0:
                return

    def count(self, **values):
        settings = make_settings(values)
        while True:
            run = Run(Subject(POINTS.n, 0, 1, 0, counted=False), settings)
            batches = Batches(lambda trial, limits: self.find(trial, limits, settings.seed))
            while run.race and (taken := batches(run)):
                run.feed(taken.request, taken.outcome)
            if not run.waiting or not batches.awaited:  # a race would take over
                return run.result(), run.accounts.spent
            for order in batches.awaited:
                self.work(order, settings.seed)


RUNS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["auto", "sequential", "flexmc", "f2-lower"]),
        "time_limit": st.sampled_from([2, 5, 20, 200]),
        "trial_time_limit": st.sampled_from([None, None, 4]),
    }
)
TIMES = st.sampled_from([0.02, 0.3, 1, 4]), st.integers(0, 10**6)


@examples(100)
@given(RUNS, *TIMES)
def test_a_run_pays_for_all_its_jobs_and_they_keep_to_the_limit(values, slowness, luck):
    store = Store(slowness, luck)
    result, charged = store.count(**values)
    assert store.seconds - 0.01 <= charged <= values["time_limit"] + 0.001
    assert charged <= store.seconds + 0.01 or not result.finished


@examples(60)
@given(RUNS, *TIMES)
def test_other_runs_in_the_store_change_neither_the_result_nor_the_time(values, slowness, luck):
    alone, shared = Store(slowness, luck).count(**values), Store(slowness, luck)
    for other in ({"seed": 2}, {"time_limit": None, "trial_time_limit": None}):
        shared.count(**values | other)
    result, charged = shared.count(**values)
    assert (result, charged) == (alone[0], pytest.approx(alone[1], abs=0.01))


def stored_seconds(folder):
    timings = (json.loads(path.read_text()) for path in folder.glob("results/timings/v1/**/*.json"))
    return sum(sum(timing["cpu_seconds"].values()) for timing in timings)


@pytest.mark.usefixtures("without_engines")
def test_the_table_has_the_turns_of_lanes_that_were_running_when_another_answered(
    tmp_path, mock_modules
):
    mock_modules("while True: pass\n", "py_d4")
    (tmp_path / "f.cnf").write_text(path_text(30) + "c p weight 1 2 0\nc p weight -1 3 0\n")
    write_config(tmp_path, formulas="f.cnf", time_limit=5, memory_limit=400)
    run_jobs(tmp_path)
    with open(tmp_path / "results/timings/runs.tsv") as stream:
        [row] = csv.DictReader(stream, delimiter="\t")
    assert (
        row["outcome"] == "solved" and "d4" not in row["route"] and "d4solver 1." in row["solvers"]
    )
    assert 0.2 < stored_seconds(tmp_path) == pytest.approx(float(row["seconds"]), abs=0.5)
    assert float(row["seconds"]) <= 5 and mccore.verify(tmp_path).problems == []


def rows_after_a_plan(folder, **limits):
    """Of `finished`, with every trial's time set to 3 s and the preparation's to 1 s."""
    workspace = Workspace(str(folder))
    for name in workspace.folder.names("timings/v1"):
        timing = workspace.folder.document(name)
        timing["cpu_seconds"] = dict.fromkeys(timing["cpu_seconds"], 3 if "/cells/" in name else 1)
        workspace.folder.write(name, files.seal(timing))
    write_config(Path(), **EXPERIMENT | limits | {"formulas": "cnf/path30.cnf"})
    jobs = plan(begin(), 1)
    return mccore.results().row(0, named=True), jobs


@pytest.mark.parametrize(
    ("limits", "seconds"),
    [({"time_limit": 3.9}, 3.9), ({"trial_time_limit": 2}, 3), ({"time_limit": 0.5}, 0.5)],
)
def test_a_stored_trial_that_took_longer_than_the_limit_is_cut_off_on_the_dot(
    limits, seconds, finished, tmp_path, monkeypatch
):
    monkeypatch.chdir(copy_of(finished, tmp_path))
    row, jobs = rows_after_a_plan(".", **limits)
    assert (row["outcome"], row["seconds"], row["estimate"], jobs) == (
        "time-out",
        seconds,
        None,
        [],
    )
    assert mccore.verify("results").problems == []


def test_a_late_answer_of_preparation_is_a_time_out(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(5))
    mccore.count(tmp_path / "f.cnf", artifacts=tmp_path / "results", time_limit=20)
    folder = Workspace(str(tmp_path)).folder
    [name] = folder.names("store/v1/preparations")
    folder.save_preparation(name, folder.preparation(name)._replace(seconds=23.6))
    shutil.rmtree(folder.path("counts"))
    mccore.count(tmp_path / "f.cnf", artifacts=tmp_path / "results", time_limit=20)
    [row] = mccore.results(tmp_path).to_dicts()
    assert (row["estimate"], row["outcome"], row["seconds"]) == ("13", "time-out", 20)


@pytest.mark.usefixtures("without_engines")
def test_a_race_that_comes_second_pays_as_much_and_runs_nothing(tmp_path, mock_modules):
    """d4 hangs through its head start, which the second run must pay for too."""
    mock_modules("while True: pass\n", "py_d4")
    (tmp_path / "f.cnf").write_text(path_text(60))
    experiments = [{"name": "first", "method": "exact"}, {"name": "second", "method": "exact"}]
    write_config(tmp_path, formulas="f.cnf", experiments=experiments[:1])
    run_jobs(tmp_path)
    before = trial_timings(tmp_path)
    write_config(tmp_path, formulas="f.cnf", experiments=experiments)
    run_jobs(tmp_path)
    first, second = mccore.results(tmp_path).to_dicts()
    assert first["estimate"] == second["estimate"] == str(path_count(60))
    assert 0.5 < first["seconds"] == pytest.approx(second["seconds"], rel=0.35)
    finished = [name for name in before if "ganak" in name]
    assert finished and all(trial_timings(tmp_path)[name] == before[name] for name in finished)
    assert mccore.verify(tmp_path).problems == []
