"""Whatever happens to a run, the next one ends as an undisturbed run does."""

import json
import os
import resource
import shutil
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from mccore.base.formula import Formula
from mccore.base.questions import Cell
from mccore.base.trials import Trial
from mccore.jobs import work
from mccore.prepare.pipeline import prepare
from mccore.store.folder import Folder
from mccore.store.paths import job_of
from tests.jobs.direct import run_jobs
from tests.support import (
    ENVIRONMENT,
    LONG,
    ROOT,
    artifacts,
    command,
    copy_of,
    execute,
    hard_text,
    make_experiment,
    path_clauses,
    run_workflow,
    slow,
    snakemake,
    trial_timings,
    wait_for,
    write_config,
)


def start(folder, *words, stderr=subprocess.DEVNULL):
    return psutil.Popen(
        words or ["mccore", "run", "--cores", "2"],
        cwd=folder,
        env=ENVIRONMENT,
        stdout=subprocess.DEVNULL,
        stderr=stderr,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stop_when(process, folder, pattern, count=1, how=signal.SIGKILL):
    wait_for(lambda: len(list(folder.glob(pattern))) >= count or process.poll() is not None)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, how)
    return process.wait(60)


PLAIN = "snakemake", "-s", ROOT / "Snakefile", "--cores", "1"
CELLS = "results/store/v1/cells/**/[!.]*.json"


def test_one_command_resumes_after_kills_at_every_stage(finished, tmp_path):
    make_experiment(tmp_path)
    kept = {}
    for pattern, count, how in [
        ("results/store/v1/sources/*", 1, signal.SIGKILL),
        ("results/store/v1/hashes/**/*.xor", 1, signal.SIGKILL),
        (CELLS, 1, signal.SIGKILL),
        (CELLS, 3, signal.SIGINT),
        (CELLS, 5, signal.SIGKILL),
        ("results/results.parquet", 1, signal.SIGKILL),
    ][slice(None) if LONG else slice(1, None, 2)]:
        assert stop_when(start(tmp_path), tmp_path, pattern, count, how) != 0
        kept = trial_timings(tmp_path) | kept
        if count == 3:
            lines = command("status", "--json", cwd=tmp_path).stdout.splitlines()
            assert any(row["lower"] and not row["settled"] for row in map(json.loads, lines))
    run_workflow(tmp_path)
    assert artifacts(tmp_path) == artifacts(finished)
    assert kept.items() <= trial_timings(tmp_path).items()


@pytest.mark.slow
def test_one_command_resumes_with_snakemakes_database(finished, tmp_path):
    flags = "--persistence-backend", "db"
    process = start(make_experiment(tmp_path), "mccore", "run", "--cores", "2", *flags)
    assert stop_when(process, tmp_path, CELLS, 3) != 0
    run_workflow(tmp_path, *flags)
    assert artifacts(tmp_path) == artifacts(finished) and any(tmp_path.glob(".snakemake/*.db"))


@pytest.mark.slow
def test_unlock_and_plain_snakemake_resume_too(finished, tmp_path):
    words = "snakemake", "-s", ROOT / "Snakefile", "--cores", "2"
    stop_when(start(make_experiment(tmp_path), *words), tmp_path, CELLS, 3)
    kept = trial_timings(tmp_path)
    snakemake(tmp_path, "--unlock")
    snakemake(tmp_path, "--cores", 2)
    assert artifacts(tmp_path) == artifacts(finished)
    assert kept.items() <= trial_timings(tmp_path).items()


@pytest.mark.slow
def test_a_live_lock_stays(tmp_path):
    (tmp_path / "f.cnf").write_text(hard_text())
    write_config(tmp_path, formulas="f.cnf")
    first = start(tmp_path, *PLAIN)
    try:
        wait_for(lambda: list(tmp_path.glob("results/store/v1/hashes/*")))
        assert "still working" in command("run", cwd=tmp_path, status=2).stderr
        assert "still working" in command("clean", "--remove", cwd=tmp_path, status=2).stderr
        assert list(tmp_path.glob(".snakemake/locks/*"))
        assert "0 of 1 results are final\na run is alive" in command("status", cwd=tmp_path).stdout
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    assert "no run is alive; `mccore run` goes on" in command("status", cwd=tmp_path).stdout


@pytest.mark.parametrize("words", [(), slow(PLAIN)])
def test_jobs_and_solvers_end_with_a_killed_driver(tmp_path, words):
    (tmp_path / "f.cnf").write_text(hard_text())
    write_config(tmp_path, formulas="f.cnf", method="sequential")
    driver = start(tmp_path, *words)
    try:
        family = wait_for_solver(driver)
        driver.kill()
        wait_for(lambda: not any(map(is_running, family)), 30)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(driver.pid, signal.SIGKILL)
        driver.wait()


def wait_for_solver(driver):
    def solving():
        with suppress(psutil.NoSuchProcess):
            family = driver.children(recursive=True)
            return [p for p in family if not p.children() and p.cpu_times().user > 0.7] and family

    wait_for(solving)
    return solving()


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.slow
def test_ctrl_c_ends_with_one_line_on_how_to_go_on(tmp_path):
    (tmp_path / "f.cnf").write_text(hard_text())
    write_config(tmp_path, formulas="f.cnf", method="sequential")
    with open(tmp_path / "said", "w") as said:
        driver = start(tmp_path, stderr=said)
        wait_for_solver(driver)
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait(60) == 130
    lines = (tmp_path / "said").read_text().splitlines()
    assert "saved in results/, and the same command goes on" in lines[-1]
    assert not any("Traceback" in line for line in lines)


@pytest.mark.slow
def test_a_rate_limit_in_the_users_profile_is_kept(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text("cores: 1\nmax-jobs-per-timespan: 5000/2s\n")
    (tmp_path / "f.cnf").write_text("p cnf 1 0\n")
    write_config(tmp_path, formulas="f.cnf")
    done = execute(
        "snakemake",
        "-s",
        ROOT / "Snakefile",
        "--profile",
        "mine",
        "--verbose",
        "--until",
        "plan",
        cwd=tmp_path,
    )
    assert "Submitting maximum 5000 job(s) over 2" in done.stderr


@pytest.mark.parametrize("harm", [slow("delete"), "truncate"])
def test_lost_and_damaged_files_are_made_again(finished, tmp_path, harm):
    folder = copy_of(finished, tmp_path)
    store, before = folder / "results/store/v1", trial_timings(folder)
    cell = min(store.glob("cells/**/pilot/**/*.json"))
    victims = [
        cell,
        max(store.glob("hashes/**/pilot/**/*.xor")),
        min(store.glob("formulas/*/*")),
        *store.glob("sources/*"),
        *store.glob("preparations/*" if harm == "truncate" else "none"),
        min(folder.glob("results/counts/**/*.json")),
        folder / "results/summary.tsv",
        min(folder.glob(".mccore/settled/*")),
    ]
    for path in victims:
        path.unlink() if harm == "delete" else path.write_bytes(path.read_bytes()[:-9])
    snakemake(folder, "--cores", 2)
    assert artifacts(folder) == artifacts(finished)
    repeated = {name for name, timing in trial_timings(folder).items() if before[name] != timing}
    assert repeated == {str(cell.relative_to(store / "cells"))}


def test_the_results_folder_is_all_that_is_needed(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    for name in (".mccore", ".snakemake"):
        shutil.rmtree(folder / name)
    assert not (folder / "logs").exists()
    run_jobs(folder)
    assert (artifacts(folder), trial_timings(folder)) == (
        artifacts(finished),
        trial_timings(finished),
    )


@pytest.mark.slow
def test_failing_writes_leave_nothing_that_passes_for_a_result(finished, tmp_path):
    """As on a full disk, the larger files break off in the middle."""
    make_experiment(tmp_path)
    process = start(tmp_path)
    wait_for(lambda: list(tmp_path.glob("results/store/v1/hashes/**/*.xor")))
    process.rlimit(resource.RLIMIT_FSIZE, (700, 700))
    assert process.wait(120) != 0 and not (tmp_path / "results/summary.tsv").exists()
    run_jobs(tmp_path)
    assert artifacts(tmp_path) == artifacts(finished)


def test_a_killed_pack_keeps_its_finished_trials(tmp_path):
    formula, folder = prepare(Formula(20, path_clauses(20)), "none"), Folder(str(tmp_path))
    job = job_of(formula.digest(), 20, 1, Trial(Cell(10, 50), "test", pack=6))
    folder.save_formula(job.digest, "plain", formula)
    folder.write(job.hash_path, work.hash_file(job))
    order, journal = (
        work.CellOrder([*range(6)], "minisat", None, None, None, ""),
        tmp_path / "journal",
    )
    work.count_cells(folder, job, order, str(journal))
    whole = folder.cells(job)
    journal.write_bytes(b"\n".join(journal.read_bytes().splitlines()[:8])[:-5])
    work.count_cells(folder, job, order._replace(solver="cadical"), str(journal))
    again = folder.cells(job)
    assert [outcome.solver for outcome in again.values()] == ["minisat"] * 3 + ["cadical"] * 3
    assert [o.witnesses for o in again.values()] == [o.witnesses for o in whole.values()]
