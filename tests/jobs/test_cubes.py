"""A formula that only its cubes can count, through Snakemake: stored, shared and checked."""

import os
import random
import re
import signal
from contextlib import suppress
from unittest.mock import patch

import psutil
import pytest

import mccore
from mccore.cli.main import main
from mccore.jobs import race
from mccore.methods import cubes
from mccore.methods.planning import NOTHING
from mccore.store import paths
from tests.engine.test_accounts import stored_seconds
from tests.jobs import direct
from tests.jobs.test_resume import start
from tests.methods.test_cubes import FAULTS
from tests.sharing.test_sharing import problems
from tests.support import (
    ENVIRONMENT,
    LONG,
    ROOT,
    artifacts,
    command,
    execute,
    hub_count,
    hub_text,
    run_workflow,
    slow,
    summary,
    wait_for,
    write_config,
)

HANGING = "while True: pass\n"
pytestmark = pytest.mark.usefixtures("without_engines")


def split_experiment(folder, **config):
    (folder / "f.cnf").write_text(hub_text())
    write_config(folder, formulas="f.cnf", method="exact", **config)
    return folder


def finished_trials(folder):
    """By name, the timing of each, which changes if it runs again."""
    store, timings = folder / "results/store", folder / "results/timings"
    return {
        path: (timings / path.relative_to(store)).read_bytes()
        for path in store.glob("v1/cells/**/[!.]*.json")
        if b'"stopped"' not in path.read_bytes()
    }


@pytest.mark.slow
def test_cubes_run_beside_the_whole_count_and_travel(tmp_path, mock_modules):
    mock_modules(HANGING, "pyganak", "py_d4")
    run_workflow(split_experiment(tmp_path))
    [row], kept = summary(tmp_path), finished_trials(tmp_path)
    assert (row["estimate"], row["route"]) == (str(hub_count()), "cubes")
    assert not (tmp_path / "logs").exists() and not (tmp_path / ".mccore/orders").exists()
    command("export", "all.zip", cwd=tmp_path)
    checked = mccore.verify(tmp_path / "all.zip", recount=LONG, time_limit=1)
    assert not checked.problems and checked.checked["sums of cubes"] == 1
    if LONG:
        command("clean", "--remove", cwd=tmp_path)
        assert problems(tmp_path) == ""
        kept = finished_trials(tmp_path)
        run_workflow(split_experiment(tmp_path, seeds=[1, 2]))
        assert [row["estimate"] for row in summary(tmp_path)] == [str(hub_count())] * 2
        now = finished_trials(tmp_path)
        assert kept.items() <= now.items()
        assert not any("/cubes/" in str(path) for path in now.keys() - kept.keys())


def nothing():
    yield from ()
    return NOTHING


def only_cubes(folder):
    """Counts in this process, with no other route in the race."""
    with (
        patch("mccore.methods.routes.counters.Counter.plan", lambda _: nothing()),
        patch("mccore.methods.routes.listing._MOST_MODELS", 1),
        patch.object(cubes, "_FIRST_CUBES", 4),
    ):
        mccore.count(folder / "f.cnf", method="exact", artifacts=folder / "results")
        return "\n".join(mccore.verify(folder / "results").problems)


@pytest.mark.parametrize(
    ("fault", "problem"), [("a missing cube", "leave something out"), ("an overlap", "overlap")]
)
def test_verify_finds_a_fault_that_its_own_planner_has_too(tmp_path, fault, problem):
    with FAULTS[fault]():
        assert problem in only_cubes(split_experiment(tmp_path))


def test_verify_finds_a_cube_on_a_hidden_variable(tmp_path):
    shown = " ".join(map(str, range(2, 50)))
    (tmp_path / "f.cnf").write_text(f"{hub_text()}c p show {shown} 0\n")
    with FAULTS["a hidden variable"](), patch("mccore.prepare.reduction.simplify", lambda p, *_: p):
        only_cubes(tmp_path)
    [name] = (tmp_path / "results").glob("store/v1/formulas/*/plain.cnf")
    assert b"c mccore defined" not in name.read_bytes()
    assert "support does not decide" in "\n".join(mccore.verify(tmp_path / "results").problems)


# Races then hand over whatever has a forecast, as they would a route that needs minutes.
EAGER = "from mccore.jobs import race\nrace.WORTH_SPREADING, race.FIRST_CHANCE = 0.001, 0\n"


def cube_jobs(rounds):
    return [[name for name in jobs if "/cubes/" in name] for jobs in rounds]


@pytest.mark.parametrize("slots", [8, slow(1)])
def test_a_race_hands_its_cubes_to_jobs_if_there_is_room(
    tmp_path, mock_modules, monkeypatch, capsys, slots
):
    mock_modules(HANGING, "pyganak", "py_d4")
    monkeypatch.setattr(race, "WORTH_SPREADING", 0.001)
    monkeypatch.setattr(race, "FIRST_CHANCE", 0)
    monkeypatch.setattr("mccore.methods.routes.cubes._WAIT", 0)
    monkeypatch.chdir(split_experiment(tmp_path))
    shown = []

    def make_and_look(output, make=direct.make):
        make(output)
        main(["status"])
        shown.append(capsys.readouterr().out)

    monkeypatch.setattr(direct, "make", make_and_look)
    rounds = direct.run_rounds(slots)
    [row] = mccore.results().to_dicts()
    assert (row["estimate"], row["route"]) == (str(hub_count()), "cubes") and not problems(tmp_path)
    if slots == 1:
        assert not any(cube_jobs(rounds))
        return
    assert max(map(len, cube_jobs(rounds))) > 8 and any("% done" in text for text in shown)
    for jobs in (jobs for jobs, own in zip(rounds, cube_jobs(rounds), strict=True) if own):
        assert any("/races/" in name for name in jobs), "the whole count goes on beside them"
    heads = [
        paths.parse_job(str(p.relative_to(tmp_path / "results"))).head
        for p in finished_trials(tmp_path)
    ]
    assert len(heads) == len(set(heads)), "no finished trial ran twice"
    assert row["seconds"] >= stored_seconds(tmp_path) - 0.05


@pytest.mark.slurm
def test_slurm_runs_the_cubes_of_a_race_as_several_jobs(tmp_path, mock_modules):
    mock_modules(HANGING, "pyganak", "py_d4")
    mock_modules(EAGER, "sitecustomize")
    done = execute(
        *("mccore", "run", "--verbose", "--profile", ROOT / "profiles/slurm"),
        *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 2),
        cwd=split_experiment(tmp_path),
        env=ENVIRONMENT,
        timeout=1200,
    )
    [row] = summary(tmp_path)
    assert (row["estimate"], row["route"]) == (str(hub_count()), "cubes")
    assert problems(tmp_path) == ""
    assert len(re.findall(r"submitted with SLURM jobid \d+ .*rule_cube", done.stderr)) > 8


def _kill_experiment(folder):
    """One experiment that needs cubes, and one whose artifacts must not depend on time."""
    folder.mkdir()
    (folder / "f.cnf").write_text(hub_text())
    experiments = [{"name": "exact", "method": "exact"}, {"name": "cells", "method": "sequential"}]
    write_config(folder, formulas="f.cnf", experiments=experiments)
    return folder


def _claims(folder):
    keys = "formula", "experiment", "status", "estimate", "lower", "upper", "finished"
    cells = {name: data for name, data in artifacts(folder).items() if "/cells/seed-" in name}
    return [[row[key] for key in keys] for row in summary(folder)], cells


def _stored_cubes(folder):
    return len(list(folder.glob("results/store/v1/cells/**/cubes/**/[!.]*.json")))


def _wait_for_a_moment_to_kill(process, folder, chance):
    """By the clock, or by progress: the cubes begin after seconds, and are over within one."""
    if chance.random() < 0.5:
        with suppress(psutil.TimeoutExpired):
            process.wait(chance.uniform(0.3, 4))
    else:
        wanted = _stored_cubes(folder) + chance.randint(1, 6)
        wait_for(lambda: _stored_cubes(folder) >= wanted or process.poll() is not None)


@pytest.mark.kills
def test_two_hundred_kills_change_no_count_and_repeat_no_finished_trial(tmp_path, mock_modules):
    mock_modules(HANGING, "pyganak", "py_d4")
    run_workflow(undisturbed := _kill_experiment(tmp_path / "undisturbed"))
    all_cubes = _stored_cubes(undisturbed)
    chance, kills, runs, among_cubes = random.Random(1), 0, 0, 0
    while kills < 200:
        folder, kept, runs = _kill_experiment(tmp_path / str(runs)), {}, runs + 1
        while kills < 200:
            before = _stored_cubes(folder)
            process = start(folder, "mccore", "run", "--cores", "8")
            _wait_for_a_moment_to_kill(process, folder, chance)
            if (status := process.poll()) is not None:
                assert status == 0
                break
            # The driver alone, or with all of its jobs.
            with suppress(ProcessLookupError):
                (os.killpg if chance.random() < 0.7 else os.kill)(process.pid, signal.SIGKILL)
            process.wait()
            kills, kept = kills + 1, finished_trials(folder) | kept
            among_cubes += before < _stored_cubes(folder) < all_cubes
        run_workflow(folder, "--cores", 8)
        assert _claims(folder) == _claims(undisturbed) and problems(folder) == ""
        assert kept.items() <= finished_trials(folder).items()
    assert among_cubes >= 50, "kills came while cubes were being stored"
