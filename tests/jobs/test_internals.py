"""What the workflow uses of Snakemake's private parts, and doing without all of it."""

import json
import re
import tomllib

import pytest

from mccore.jobs import internals
from tests.support import (
    ENVIRONMENT,
    ROOT,
    artifacts,
    command,
    execute,
    make_experiment,
    trial_timings,
)

# Notes what the scheduler weighs and starts. The clock is the one that the rate limit reads.
SNAKEFILE = """
import json, threading, time
from snakemake.scheduling.job_scheduler import JobRateLimiter, JobScheduler
from mccore.jobs import internals

seen = {"weighed": [], "starts": [], "timers": []}
select, register = JobScheduler.job_selector, JobRateLimiter.register_jobs

def selecting(self, jobs):
    seen["weighed"].append(len(jobs))
    seen["timers"].append(sum(isinstance(t, threading.Timer) for t in threading.enumerate()))
    return select(self, jobs)

def registering(self, count):
    register(self, count)
    seen["starts"] += list(self._jobs)[len(self._jobs) - count:]

JobScheduler.job_selector, JobRateLimiter.register_jobs = selecting, registering

onsuccess:
    with open("seen.json", "w") as stream:
        json.dump(seen, stream)

internals.install_lean_scheduler(workflow, lambda output: False)

rule all:
    input: expand("out/{n}", n=range(29)), "special"

rule one:
    output: "out/{n}"
    shell: "touch {output}; echo one >> order"

rule special:
    output: "special"
    shell: "touch {output}; echo special >> order"
"""


def run(folder, *flags):
    (folder / "Snakefile").write_text(SNAKEFILE)
    execute("snakemake", "--scheduler", "greedy", *flags, cwd=folder, timeout=100)
    return json.loads((folder / "seen.json").read_text())


@pytest.mark.slow
def test_few_jobs_are_weighed_and_a_rate_limit_holds_with_one_timer(tmp_path):
    seen = run(tmp_path, "--cores", 2, "--max-jobs-per-timespan", "12/1s")
    assert len(seen["starts"]) == 31
    assert max(seen["weighed"]) <= 6
    assert max(seen["timers"]) <= 2, "one, and one that is just ending"
    starts = seen["starts"]
    assert all(later - start >= 1 for start, later in zip(starts, starts[12:], strict=False))


@pytest.mark.slow
def test_a_users_priorities_see_every_job(tmp_path):
    seen = run(tmp_path, "--cores", 1, "--prioritize", "special")
    assert seen["weighed"][0] == 30 and (tmp_path / "order").read_text().startswith("special")


def test_only_tested_versions_are_allowed_and_they_have_every_name():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [need for need in needs if need.startswith("snakemake")]
    assert [f"snakemake[reports]=={version}" for version in internals.TESTED] == pins
    assert internals._obstacle() == ""


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("TESTED", ("9.0",), "is untested"),
        ("_NAMES", ("snakemake.api", "snakemake.scheduler:JobScheduler"), "has no snakemake.sched"),
        ("_SCHEDULER_FIELDS", {"_moved"}, "scheduler has no _moved"),
    ],
)
def test_a_name_that_has_moved_gives_one_warning(name, value, cause, monkeypatch, capsys):
    monkeypatch.setattr(internals, name, value)
    assert not internals.usable.__wrapped__()
    assert cause in capsys.readouterr().err


def test_no_other_module_reaches_into_snakemake():
    sources = [
        *ROOT.glob("mccore/**/*.py"),
        *ROOT.glob("workflow/**/*.*"),
        ROOT / "workflow/Snakefile",
    ]
    private = r"(?m)^\s*(from|import) snakemake(?!\.utils)|\bworkflow\.[a-z_]{4,}|\.snakemake/"
    texts = {path.name: path.read_text() for path in sources if path.suffix != ".pyc"}
    assert [name for name, text in texts.items() if re.search(private, text)] == ["internals.py"]


@pytest.mark.slow
def test_with_all_of_it_off_the_results_progress_and_housekeeping_are_the_same(finished, tmp_path):
    environment = ENVIRONMENT | {"MCCORE_PLAIN_SNAKEMAKE": "1"}
    done = command("run", "--cores", 2, cwd=make_experiment(tmp_path), env=environment)
    assert done.stderr.count("only Snakemake's public interface") == 1
    assert artifacts(tmp_path) == artifacts(finished)
    assert f"2 of 2 formulas done, {len(trial_timings(finished))} trials run" in done.stderr
    assert "table: results/summary.tsv" in done.stdout
    assert not (tmp_path / "logs").exists() and not (tmp_path / ".mccore/orders").exists()
