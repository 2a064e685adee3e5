"""The compiled loops' cache: whatever is wrong with it, a count goes on."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import formulas
from mccore.oracles.particles import cache
from tests.support import (
    ENVIRONMENT,
    command,
    dimacs_text,
    execute,
    path_count,
    path_text,
    wait_for,
)

COMPILE = sys.executable, "-m", "mccore.oracles.particles.cache"


@pytest.fixture
def places(tmp_path, monkeypatch):
    """The package's, the user's and the temporary folder, all empty."""
    monkeypatch.delenv("MCCORE_CACHE", raising=False)
    cache._key()
    monkeypatch.setattr(cache, "_HERE", tmp_path / "package")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "tmp"))
    return tmp_path


def stored(folder):
    return [path for path in folder.rglob("loops-*") if not path.suffix]


@pytest.mark.parametrize(("unwritable", "place"), [(0, "package"), (1, "home"), (2, "tmp")])
def test_the_first_folder_that_can_be_written_keeps_the_loops(places, unwritable, place):
    for name in ("package", "home")[:unwritable]:
        (places / name).touch()  # not even root can write below a file
    cache.write({"a/b": b"code"})
    assert cache.read() == {"a/b": b"code"} and stored(places) == stored(places / place)


def test_a_temporary_folder_that_others_can_write_is_not_trusted(places):
    for name in ("package", "home"):
        (places / name).touch()
    cache.write({"a/b": b"code"})
    stored(places)[0].parent.chmod(0o777)
    assert cache.read() is None


@pytest.mark.parametrize("harm", [lambda data: b"", lambda data: data[:-1] + b"x"])
def test_a_damaged_file_is_passed_over(places, harm):
    cache.write({"a/b": b"code"})
    [path] = stored(places)
    path.write_bytes(harm(path.read_bytes()))
    assert cache.read() is None


def test_another_cpus_file_is_passed_over_even_under_this_ones_name(places, monkeypatch):
    ours, described = cache._key(), Path("/proc/cpuinfo").read_text()
    assert "flags" in described or "Features" in described
    with monkeypatch.context() as other:
        (places / "cpuinfo").write_text(described.replace(": fp", ": more fp"))
        other.setattr(cache, "_CPU_INFO", places / "cpuinfo")
        other.setattr(cache, "_HERE", Path(cache.__file__).parent)
        theirs = cache._key.__wrapped__()
    with monkeypatch.context() as other:
        other.setattr(cache, "_key", lambda: theirs)
        cache.write({"a/b": b"code"})
    [path] = stored(places)
    assert theirs != ours and cache.read() is None
    path.rename(path.with_name(f"loops-{ours}"))
    assert cache.read() is None


def own_cache(folder):
    (folder / "tmp").mkdir()
    return ENVIRONMENT | {"MCCORE_CACHE": str(folder / "cache"), "TMPDIR": str(folder / "tmp")}


@pytest.mark.slow
def test_counts_do_not_wait_for_the_first_compile_which_happens_once(tmp_path):
    environment, known = own_cache(tmp_path), formulas.pigeonhole(9, 18)
    text = dimacs_text(known.formula.variables, known.formula.clauses)
    others = [subprocess.Popen(COMPILE, env=environment) for _ in range(3)]
    for method in ("particles", "auto"):
        flags = f"--method={method}", "--time-limit=1.5", "--epsilon=0.01", "--json"
        done = command("count", "-", *flags, input=text, env=environment, status=3)
        assert "compiling the inner loops" in done.stderr and json.loads(done.stdout)["lower"]
        assert not stored(tmp_path), "it ended before the compile did"
    wait_for(lambda: stored(tmp_path))
    seconds = sorted(os.wait4(other.pid, 0)[2].ru_utime for other in others)
    assert seconds[1] < seconds[2] / 5, "one compiled, and the others waited"
    done = command("count", "-", "--method=particles", input=path_text(60), env=environment)
    assert not done.stderr and done.stdout.split()[-1] == str(path_count(60))
    assert not list((tmp_path / "tmp").glob("mccore-loops-*"))


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["an empty index", "a full disk"])
def test_a_fault_inside_numba_costs_a_compile_and_no_count(fault, tmp_path):
    harm = {
        "an empty index": "cache.write({k: v * ('.nbi' not in k) for k, v in kept.items()})",
        "a full disk": "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))",
    }[fault]
    execute(*COMPILE)
    script = f"""
import os, resource, mccore
from mccore.oracles.particles import cache
kept = cache.read()
os.environ["MCCORE_CACHE"] = {str(tmp_path)!r}
{harm}
print(mccore.count([[-v, -v - 1] for v in range(1, 60)], method="particles").estimate)
"""
    assert execute(sys.executable, "-c", script).stdout == f"{path_count(60)}\n"
