"""What `mccore run` says, and what it leaves on the disk."""

import os
import pty
import re
import subprocess
from base64 import urlsafe_b64decode
from contextlib import suppress

import pytest

from mccore.cli.display import clock, next_line_at
from tests.support import (
    ENVIRONMENT,
    command,
    copy_of,
    path_text,
    summary,
    trial_timings,
    write_config,
)

PROGRESS = r"(\d+) of (\d+) formulas done, (\d+) trials? run, \d:\d\d:\d\d"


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
    assert places == ["table: results/summary.tsv", "report: results/report.html"]
    [log] = tmp_path.glob(".snakemake/log/*")
    assert "rule cell" in log.read_text()
    [kept] = tmp_path.glob("logs/**/*.log")
    assert "bad.cnf:2" in kept.read_text()


@pytest.mark.slow
def test_a_failed_job_shows_its_cause_on_a_terminal_between_progress_lines(tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 1 0\n")
    write_config(tmp_path, formulas="f.cnf")
    (tmp_path / "results/store/v1").mkdir(parents=True)
    (tmp_path / "results/store/v1/formulas").touch()  # where the job needs a folder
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
    assert [line for line in lines if "formulas done" in line] == [lines[-3]]
    assert lines[-2].startswith("mccore: the run failed; Snakemake's log is .snakemake/log/")


@pytest.mark.slow
def test_snakemakes_flags_do_as_they_say(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    dry = command("run", "-n", "--config", "seeds=[2]", cwd=folder)
    assert "checkpoint plan" in dry.stdout and "formulas done" not in dry.stderr
    assert summary(folder) == summary(finished)
    assert "Unlocked" in command("run", "--unlock", cwd=folder).stderr
    (folder / "mine").mkdir()
    (folder / "mine/config.yaml").write_text("cores: 1\nquiet: all\n")
    silent = command("run", "--profile", "mine", cwd=folder)
    assert (silent.stdout, silent.stderr) == ("", "")


def test_a_run_leaves_no_file_for_each_job_outside_the_results(finished):
    folders = {path.name for path in (finished / ".mccore").iterdir() if path.is_dir()}
    assert folders == {"configs", "rows", "settled"}
    assert not (finished / "logs").exists()
    recorded = [urlsafe_b64decode(p.name) for p in finished.glob(".snakemake/metadata/*")]
    assert b"results/summary.tsv" in recorded, "for Snakemake's own report"
    assert not any(name.startswith((b"results/store", b".mccore/plans")) for name in recorded)


def test_a_long_run_writes_few_lines():
    elapsed, lines = 0.0, 0
    while elapsed < 24 * 3600:
        elapsed, lines = next_line_at(elapsed), lines + 1
    assert 30 < lines < 45
    assert clock(3725.9) == "1:02:05"
