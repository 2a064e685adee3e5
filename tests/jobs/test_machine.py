"""What the machine does to a run: it signals it, kills its solvers, and runs out of memory."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import chdir

import psutil
import pytest

import mccore
from mccore.base import memory
from mccore.base.isolate import Stopped, isolated
from mccore.base.trials import Limits
from mccore.experiment.results import read_result
from mccore.oracles import runner
from mccore.prepare import contained
from tests.jobs.direct import HERE, run_rounds
from tests.support import (
    ENVIRONMENT,
    dimacs_text,
    execute,
    hard_text,
    path_count,
    path_text,
    wait_for,
    write_config,
)


def terminated(folder, *words):
    """Sends SIGTERM as `timeout` does, once a solver has worked for a while."""
    process = psutil.Popen(
        ["mccore", *words],
        cwd=folder,
        env=ENVIRONMENT,
        text=True,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )

    def is_solving():
        try:
            return any(child.cpu_times().user > 0.5 for child in process.children())
        except psutil.NoSuchProcess:
            return False

    wait_for(is_solving)
    os.kill(process.pid, signal.SIGTERM)
    os.killpg(process.pid, signal.SIGTERM)
    printed, _ = process.communicate(timeout=30)
    assert process.returncode == 130
    return printed


@pytest.mark.parametrize("flags", [[], ["--artifacts", "results"]])
def test_sigterm_prints_what_is_done(tmp_path, flags):
    (tmp_path / "easy.cnf").write_text(path_text(5))
    (tmp_path / "hard.cnf").write_text(hard_text())
    printed = terminated(tmp_path, "count", "easy.cnf", "hard.cnf", "--json", *flags)
    easy, hard = map(json.loads, printed.splitlines())
    assert (easy["estimate"], hard["reason"], hard["finished"]) == ("13", "interrupted", False)
    if flags:
        assert mccore.verify(tmp_path / "results").problems == []


def only_result(folder):
    with chdir(folder):
        run_rounds()
        [name] = HERE.folder.names("counts")
        return read_result(HERE.folder, name).result


def killed(*_, **__):
    os.kill(os.getpid(), signal.SIGKILL)


def out_of_memory(*_, **__):
    raise MemoryError


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (contained, "prepare_and_keep", killed),
        (contained, "prepare_and_keep", out_of_memory),
        (runner.Oracle, "_work", out_of_memory),
    ],
)
def test_what_the_machine_stopped_is_tried_again_in_the_next_run(owner, name, fault, tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(24))
    write_config(tmp_path, formulas="f.cnf", method="sequential")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, fault)
        assert not only_result(tmp_path).finished
    expected = mccore.count(tmp_path / "f.cnf", method="sequential")
    assert only_result(tmp_path) == expected and not expected.limited


def grow():
    held = []
    while len(held) < 100:
        held.append(b"x" * (10 * memory.MEGABYTE))
        time.sleep(0.005)
    yield len(held)


def test_without_a_limit_a_solver_stays_within_what_its_job_has(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "made-up")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000000")
    used = 1_000_000 - memory._free_in_job() / memory.MEGABYTE
    monkeypatch.setenv("SLURM_MEM_PER_NODE", str(round(2 * used) + 300))
    with pytest.raises(Stopped) as stop:
        list(isolated(grow, Limits()))
    assert (stop.value.kind, stop.value.memory_limit) == ("memory", None)
    assert stop.value.megabytes < used + 400


@pytest.mark.parametrize("version", [memory._VERSION_1, memory._VERSION_2])
def test_a_cgroup_bounds_the_free_memory_and_its_cache_is_free(version, tmp_path, monkeypatch):
    limit, usage, prefix = version
    (tmp_path / limit).write_text(f"{50 << 20}\n")
    (tmp_path / usage).write_text(f"{45 << 20}\n")
    (tmp_path / "memory.stat").write_text(f"{prefix}active_file 0\n{prefix}inactive_file 2097152\n")
    monkeypatch.setattr(memory, "_cgroups", lambda: [(tmp_path, version)])
    assert memory.free_megabytes() == 7


def test_a_circuit_is_kept_under_a_limit_that_its_resident_memory_meets(tmp_path):
    """d4 reserves far more address space than this."""
    (tmp_path / "f.cnf").write_text(path_text(60))
    rows = mccore.marginals(tmp_path / "f.cnf", memory_limit=500)
    assert rows[0].lower == rows[0].upper == pytest.approx(path_count(58) / path_count(60))


def test_a_list_goes_to_its_file_and_not_into_a_trial(tmp_path):
    (tmp_path / "f.cnf").write_text(dimacs_text(16, [[1, 2]]))
    write_config(tmp_path, formulas="f.cnf", task="list")
    assert only_result(tmp_path).parameters["models"] == 3 << 14
    assert max(path.stat().st_size for path in tmp_path.glob("results/**/*.json")) < 10_000


def test_a_signal_is_not_lost_while_an_object_is_finalised():
    code = """
import os, time, weakref
from mccore.cli.signals import interrupt_on_signals
interrupt_on_signals()
thing = set()
kept = weakref.ref(thing, lambda _: (os.kill(os.getpid(), 2), time.sleep(1)))
try:
    del thing
    time.sleep(20)
except KeyboardInterrupt:
    print("interrupted")
"""
    done = execute(sys.executable, "-c", code)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")
