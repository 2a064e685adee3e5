"""Installed outside the checkout, and on clusters."""

import json
import os
import shutil
import sys

import pytest

from tests.support import (
    ENVIRONMENT,
    ROOT,
    artifacts,
    dimacs_text,
    execute,
    make_experiment,
    path_count,
    path_text,
    run_workflow,
    summary,
    trial_timings,
)

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


# A product line: a root, and 40 pairs of a feature and an option of it, of which neighbours clash.
FEATURES = [[1], *([1, -v] for v in range(2, 42)), *([v, -v - 40] for v in range(2, 42))]
FEATURES += [[-v, -v - 1] for v in range(2, 41)]


def products():
    without, with_last = 1, 2
    for _ in range(39):
        without, with_last = without + with_last, 2 * without
    return without + with_last


def package_from(source, tmp_path):
    clone = tmp_path / "clone"
    for name in ("mccore", "workflow", "profiles", "examples", "config"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, clone)
    if source == "wheel":
        execute(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, clone)
        return next(tmp_path.glob("*.whl")).as_uri()
    who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in (["init"], ["add", "."], [*who, "commit", "-m", "test"]):
        execute("git", *words, cwd=clone)
    return f"git+file://localhost{clone}"  # older versions of pip insist on a host


def use_outside_the_checkout(mccore, work, environment, has_d4):
    def call(*words):
        return execute(mccore, *words, cwd=work, env=environment)

    work.mkdir()
    call("init")
    assert "# epsilon" in (work / "config/config.yaml").read_text()
    assert (work / "examples/sweep/Snakefile").exists()
    (work / "features.cnf").write_text("c 1 Root\n" + dimacs_text(81, FEATURES))
    weights = "c p weight 1 0.25 0\nc p weight -1 0.75 0\n"
    (work / "weighted.cnf").write_text(path_text(30) + weights)
    lines = call("count", "--json", "--method=exact", "features.cnf", "weighted.cnf").stdout
    features, weighted = map(json.loads, lines.splitlines())
    assert features["estimate"] == str(products())
    assert features["route"] in (["d4"] if has_d4 else ["tables", "ganak"])
    assert ("d4" in features["parameters"]) == (features["route"] == "ganak")
    assert float(weighted["estimate"]) == pytest.approx(
        0.25 * path_count(28) + 0.75 * path_count(29)
    )
    snakefile = call("snakefile").stdout.strip()
    assert snakefile.endswith("/mccore/bundled/workflow/Snakefile")
    assert (
        snakefile
        in call("run", "--verbose", "--config", "formulas=weighted.cnf", "method=exact").stderr
    )
    assert summary(work)[0]["estimate"] == weighted["estimate"]
    assert call("verify", ROOT / "tests/stored/release-2-kinds.zip").stdout.endswith("verified\n")


@pytest.mark.slow
def test_the_wheel_beside_these_dependencies(tmp_path):
    site = tmp_path / "site"
    execute(*PIP, "install", *OFFLINE, "--target", site, package_from("wheel", tmp_path))
    shutil.rmtree(tmp_path / "clone")
    assert list(site.glob("mccore-*.dist-info/licenses/LICENSE"))
    [metadata] = site.glob("mccore-*.dist-info/METADATA")
    [needs_d4] = (line for line in metadata.read_text().splitlines() if "Dist: d4solver" in line)
    assert "extra == 'd4'" in needs_d4
    environment = ENVIRONMENT | {"PYTHONPATH": str(site)}
    use_outside_the_checkout(site / "bin/mccore", tmp_path / "work", environment, has_d4=True)


# `tables` would count so small a formula before an installed counter is even loaded.
WITHOUT_ENGINES = """
import mccore.methods.unsimplified
mccore.methods.unsimplified.AS_READ = ()
result = mccore.count("features.cnf", method="exact")
print(result.route, result.estimate)
"""


@pytest.mark.install
@pytest.mark.parametrize("extra", ["", "[d4]"])
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_environment(tmp_path, source, extra):
    execute(sys.executable, "-m", "venv", tmp_path / "env")
    wanted = f"mccore{extra} @ {package_from(source, tmp_path)}"
    execute(tmp_path / "env/bin/pip", "install", "--quiet", wanted, timeout=1200)
    shutil.rmtree(tmp_path / "clone")
    assert bool(list(tmp_path.glob("env/lib/*/site-packages/py_d4"))) == bool(extra)
    use_outside_the_checkout(
        tmp_path / "env/bin/mccore", tmp_path / "work", os.environ, bool(extra)
    )
    python = tmp_path / "env/bin/python"
    counted = execute(python, "-c", WITHOUT_ENGINES, cwd=tmp_path / "work", env=os.environ)
    assert counted.stdout.split() == ["d4" if extra else "ganak", str(products())]
    shutil.rmtree(tmp_path / "env")


@pytest.mark.slow
def test_a_remote_executor_gives_the_local_results(finished, tmp_path):
    submit = tmp_path / "submit"
    submit.write_text(
        f'#!/bin/sh\necho "$1" >> {tmp_path}/submitted\nsh "$1" >/dev/null 2>&1 &\necho $!\n'
    )
    submit.chmod(0o755)
    run_workflow(
        make_experiment(tmp_path / "work"),
        *("--profile", ROOT / "profiles/slurm", "--executor", "cluster-generic"),
        *("--cluster-generic-submit-cmd", submit, "--seconds-between-status-checks", 1),
    )
    assert artifacts(tmp_path / "work") == artifacts(finished)
    submitted = (tmp_path / "submitted").read_text().splitlines()
    assert 3 <= len(submitted) < len(trial_timings(finished)), "jobs are grouped"
    assert not any("plan" in line.rpartition("/")[2] for line in submitted)


@pytest.mark.slurm
def test_slurm_gives_the_local_results(finished, tmp_path):
    execute(
        *("mccore", "run", "--profile", ROOT / "profiles/slurm"),
        *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 2),
        cwd=make_experiment(tmp_path),
        timeout=900,
    )
    assert artifacts(tmp_path) == artifacts(finished)
    jobs = execute("scontrol", "show", "job").stdout
    assert "JobState=COMPLETED" in jobs
    # Its two preparations run one after the other, and each may take an hour and 4000 MB.
    [group] = [job for job in jobs.split("\n\n") if f"{tmp_path}/" in job and "group_prep" in job]
    assert "TimeLimit=02:00:00" in group and "MinMemoryNode=4000M" in group
