"""A run that has ended is final, whatever ended its results."""

import json
import shutil

import pytest

import mccore
from tests.jobs.direct import run_jobs
from tests.support import command, hard_text, path_text, summary, trial_timings, write_config

EXPERIMENTS = [
    *({"method": method} for method in ("auto", "sequential", "exact")),
    *({"task": task} for task in ("sample", "marginals")),
]


@pytest.fixture(scope="module")
def ended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ended")
    (folder / "cnf").mkdir()
    (folder / "cnf/hard.cnf").write_text(hard_text(10))
    (folder / "cnf/easy.cnf").write_text(path_text(20))
    write_config(folder, formulas="cnf", time_limit=0.7, experiments=EXPERIMENTS)
    run_jobs(folder)
    return folder


def test_status_shows_what_the_summary_does(ended):
    shown = list(map(json.loads, command("status", "--json", cwd=ended).stdout.splitlines()))
    keys = "formula", "experiment", "lower", "upper", "reason"
    assert all(row["settled"] for row in shown) and not all(row["finished"] for row in shown)
    assert [[row[key] or "" for key in keys] for row in shown] == [
        [row[key] for key in keys] for row in summary(ended)
    ]


@pytest.mark.parametrize("how", ["moved", "imported"])
def test_running_it_again_runs_no_trial_and_changes_no_row(ended, how, tmp_path):
    there = tmp_path / "there"
    if how == "moved":
        shutil.copytree(ended, there, ignore=shutil.ignore_patterns(".mccore"))
    else:
        command("export", tmp_path / "all.zip", cwd=ended)
        command("import", tmp_path / "all.zip", there)
    before = trial_timings(there)
    for _ in range(2):
        run_jobs(there)
        assert (summary(there), trial_timings(there)) == (summary(ended), before)
    assert mccore.results(there).equals(mccore.results(ended)) and mccore.verify(there)
