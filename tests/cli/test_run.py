"""What `mccore run` says, and what it leaves on the disk."""

import os
import pty
import re
import signal
import subprocess
import zipfile
from contextlib import suppress

import pytest

from mccore.cli.display import clock, next_line_at
from tests.support import (
    ENVIRONMENT,
    command,
    copy_of,
    execute,
    hard_text,
    hub_text,
    path_text,
    slow,
    summary,
    trial_timings,
    wait_for,
    write_config,
)

PROGRESS = r"(\d+) of (\d+) results done, (\d+) trials? run, \d:\d\d:\d\d"


@pytest.mark.slow
def test_a_quiet_run_shows_warnings_progress_and_results(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(30))
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\nz\n")
    write_config(tmp_path, formulas="*.cnf", method="sequential", time_limit=None)
    done = command("run", "--cores", 2, cwd=tmp_path)
    said = done.stderr.splitlines()
    from_driver, from_plan = [line for line in said if not re.fullmatch(PROGRESS, line)]
    assert from_driver.startswith("mccore: warning: time_limit is empty")
    assert from_plan.startswith("mccore: warning: bad.cnf:2: expected")
    steps = [tuple(map(int, step)) for step in re.findall(PROGRESS, done.stderr)]
    assert steps == sorted(steps) and steps[-1] == (2, 2, len(trial_timings(tmp_path)))
    _, bad, good, *places = done.stdout.splitlines()
    assert "bad.cnf:2" in bad and good.split()[:4] == ["f.cnf", "sequential", "1", "approximate"]
    assert places == [
        "table: results/summary.tsv",
        "scores: results/scores.tsv",
        "report: results/report.html",
    ]
    [kept] = tmp_path.glob("logs/**/*.log")
    assert "bad.cnf:2" in kept.read_text()


@pytest.mark.slow
def test_no_warning_comes_of_a_hash_that_a_race_drew_before_its_job(
    tmp_path, mock_modules, without_engines
):
    mock_modules("raise ImportError\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(hub_text())
    experiments = [{"name": method, "method": method} for method in ("auto", "sequential")]
    write_config(tmp_path, formulas="f.cnf", experiments=experiments, seeds=list(range(1, 7)))
    said = command("run", "--cores", 1, cwd=tmp_path).stderr.splitlines()
    assert said and all(re.fullmatch(PROGRESS, line) for line in said)


@pytest.mark.slow
def test_a_failed_job_shows_its_cause_on_a_terminal_between_progress_lines(tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 1 0\n")
    write_config(tmp_path, formulas="f.cnf")
    (tmp_path / "results/store/v1").mkdir(parents=True)
    (tmp_path / "results/store/v1/preparations").touch()  # where the job needs a folder
    screen, terminal = pty.openpty()
    environment = ENVIRONMENT | {"TERM": "xterm"}
    run = subprocess.Popen(["mccore", "run"], cwd=tmp_path, env=environment, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while data := os.read(screen, 4096):
            shown += data
    os.close(screen)
    assert run.wait() == 1
    lines = [line.rpartition("\r\x1b[K")[2] for line in shown.decode().split("\r\n")]
    assert any(re.match("mccore: error: .*Not a directory", line) for line in lines)
    assert len(re.findall(PROGRESS, shown.decode())) > 1
    [last] = [place for place, line in enumerate(lines) if "results done" in line]
    assert lines[last + 1].startswith("mccore: the run failed; Snakemake's log is .snakemake/log/")


@pytest.mark.slow
def test_snakemakes_flags_do_as_they_say(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    dry = command("run", "-n", "--config", "seeds=[2]", cwd=folder)
    assert "checkpoint plan" in dry.stdout and "results done" not in dry.stderr
    assert summary(folder) == summary(finished)
    assert "Unlocked" in command("run", "--unlock", cwd=folder).stderr
    (folder / "mine").mkdir()
    (folder / "mine/config.yaml").write_text("cores: 1\nquiet: all\n")
    silent = command("run", "--profile", "mine", cwd=folder)
    assert (silent.stdout, silent.stderr) == ("", "")


def test_a_run_leaves_no_file_for_each_job_outside_the_results(finished):
    folders = {path.name for path in (finished / ".mccore").iterdir() if path.is_dir()}
    assert folders == {"aggregated", "configs", "runs", "settled"} and not any(
        finished.glob(".mccore/runs/*")
    )
    assert not (finished / "logs").exists()
    assert not any(finished.glob(".snakemake/metadata/*"))


@pytest.mark.slow
def test_snakemakes_own_report_holds_the_summary(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    done = command("run", "--report", "packed.zip", cwd=folder)
    with zipfile.ZipFile(folder / "packed.zip") as packed:
        assert any(name.endswith("summary.tsv") for name in packed.namelist())
    assert "Missing metadata" not in done.stderr


def test_plain_snakemake_is_quiet_in_a_new_folder_and_shows_the_whole_chain(tmp_path):
    command("init", tmp_path)
    done = execute("snakemake", "--cores", 2, cwd=tmp_path)
    assert len((done.stdout + done.stderr).splitlines()) < 70
    results = len(summary(tmp_path))
    assert re.findall(PROGRESS, done.stderr)[-1][:2] == (str(results), str(results))
    assert any(tmp_path.glob("results/store/v1/hashes/**/*.xor"))
    assert "Nothing to be done" in execute("snakemake", "--cores", 2, cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("words", "number", "kill"),
    [
        (("snakemake",), signal.SIGINT, os.killpg),
        slow(("mccore", "run"), signal.SIGTERM, os.kill),
        slow(("mccore", "run"), signal.SIGINT, os.killpg),
    ],
)
def test_an_interrupted_run_says_one_thing_and_verifies(tmp_path, words, number, kill):
    command("init", tmp_path)
    (tmp_path / "hard.cnf").write_text(hard_text())
    write_config(tmp_path, formulas="hard.cnf", method="exact")
    run = subprocess.Popen(
        [*words, "--cores", "2"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    wait_for(lambda: any(tmp_path.glob("results/store/v1/cells/**/survey*.json")))
    kill(run.pid, number)
    said = run.communicate(timeout=30)[1]
    assert said.endswith("the same command goes on\n") and not re.search("Exception|Error", said)
    assert run.returncode == (1 if words == ("snakemake",) else 130)
    assert command("verify", cwd=tmp_path).stdout.endswith("verified\n")


def test_a_long_run_writes_few_lines():
    elapsed, lines = 0.0, 0
    while elapsed < 24 * 3600:
        elapsed, lines = next_line_at(elapsed), lines + 1
    assert 30 < lines < 45
    assert clock(3725.9) == "1:02:05"
