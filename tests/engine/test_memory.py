"""`memory_limit`, measured from outside."""

import json
import random
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from tests.support import ENVIRONMENT, dimacs_text


def peak_megabytes(*words):
    """Of all the command's processes together, with shared pages counted once."""
    process = psutil.Popen(
        ["mccore", "count", "--json", *map(str, words)], stdout=subprocess.PIPE, env=ENVIRONMENT
    )
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_full_info().pss for member in family) / 2**20)
        time.sleep(0.05)
    return peak, json.loads(process.stdout.read())


@pytest.fixture
def tangled(tmp_path):
    chance = random.Random(1)
    clauses = [
        [v * chance.choice((1, -1)) for v in chance.sample(range(1, 201), 3)] for _ in range(300)
    ]
    (tmp_path / "f.cnf").write_text(dimacs_text(200, clauses))
    return tmp_path / "f.cnf"


@pytest.mark.slow
def test_ganaks_cache_keeps_to_the_limit(tangled):
    flags = "--method=exact", "--project=1-199", "--preparation=none", "--memory-limit=35"
    peak, result = peak_megabytes(tangled, *flags, "--time-limit=20")
    assert (result["status"], result["limited"], result["error"]) == ("bounds", True, "")
    # The limit is on top of the Python process that starts Ganak, which grows between two looks.
    assert 20 < peak < 35 + 65


@pytest.mark.parametrize(
    "flags", [["--cores=2"], ["--method=particles"]], ids=["auto", "particles"]
)
def test_all_processes_together_keep_to_the_limit(tangled, flags):
    limit = 150 if flags == ["--cores=2"] else 300
    peak, result = peak_megabytes(
        tangled, *flags, f"--memory-limit={limit}", "--time-limit=4", "--epsilon=0.02"
    )
    assert result["lower"] and not result["error"] and 20 < peak < 1.2 * limit  # between two looks
