"""Jobs behave alike as forks of the launcher and as processes of their own."""

import os
import sys

import pytest

from mccore.jobs.installed import JOB
from mccore.jobs.launch import ADDRESS
from tests.support import ENVIRONMENT, execute

HASH = f"results/store/v1/hashes/{'0' * 32}/plain/dense/seed-1/test/3x9/0.xor"
DRIVER = """
import subprocess, sys
from mccore.jobs import launcher
launcher.start()
sys.exit(subprocess.run(sys.argv[1:]).returncode)
"""


def run(folder, launched, *arguments, status=0):
    folder.mkdir(exist_ok=True)
    driver = [sys.executable, "-c", DRIVER] * launched
    # With the launcher, a job that fell back on a Python of its own would fail.
    job = [sys.executable, "-c", BLIND, *JOB[3:]] if launched else JOB
    stale = {ADDRESS: "nobody-listens-here"}
    return execute(*driver, *job, *arguments, cwd=folder, env=ENVIRONMENT | stale, status=status)


BLIND = """
import os, runpy, sys
os.execv = lambda *_: os._exit(99)
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def test_a_fork_and_a_process_of_its_own_make_the_same_file(tmp_path):
    for launched in (False, True):
        run(tmp_path / str(launched), launched, "draw", ".", HASH)
    assert (tmp_path / "True" / HASH).read_bytes() == (tmp_path / "False" / HASH).read_bytes()


@pytest.mark.parametrize("launched", [False, True])
def test_a_failed_job_has_its_status_and_its_message(tmp_path, launched):
    done = run(tmp_path, launched, "cell", ".", "results/no-such-trial", status=1)
    assert "no artifact has such a path" in done.stderr and "Traceback" not in done.stderr
    assert not os.listdir(tmp_path)
