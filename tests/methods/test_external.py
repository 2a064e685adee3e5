"""Other counters, played by small scripts."""

import gzip
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import zipfile
from contextlib import chdir
from decimal import Decimal
from pathlib import Path

import pytest

import mccore
from mccore.base.errors import InputError, SolverError
from mccore.experiment.config import check_config
from mccore.experiment.configfile import read_config
from mccore.experiment.manifest import resolve
from mccore.experiment.results import read_result
from mccore.store import files
from mccore.store.folder import Folder
from tests.jobs.direct import run_jobs
from tests.report.test_plots import table
from tests.support import (
    ENVIRONMENT,
    command,
    path_text,
    summary,
    wait_for,
    write_config,
)

SAYS_7 = "print('c s exact arb int 7')"
# One child stays in the process group, and one leaves it.
FAMILY = """
for _ in range(2):
    if not os.fork():
        if _: os.setsid()
        break
with open('pids', 'a') as pids: print(os.getpid(), file=pids)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("f.cnf").write_text(path_text(3))


def mock(body, name="counter"):
    """It notes its arguments in `calls`, and the formula that it got in `given.cnf`."""
    path = Path(name).absolute()
    path.write_text(
        f"#!{sys.executable} -IS\nimport os, sys, time\n"
        f"with open({str(path.with_name('calls'))!r}, 'a') as f: print(sys.argv[2:], file=f)\n"
        f"with open('given.cnf', 'wb') as f: f.write(open(sys.argv[1], 'rb').read())\n{body}\n"
    )
    path.chmod(0o755)
    return f"{shlex.quote(str(path))} {{formula}}"


def lines(name):
    return Path(name).read_text().splitlines() if os.path.exists(name) else []


def count(text, formula="f.cnf", **settings):
    return mccore.count(formula, method="external", command=text, **settings)


def family_is_gone():
    return not any(os.path.exists(f"/proc/{pid}") for pid in lines("pids"))


def stored_outcomes(root="results"):
    folder = Folder(root)
    results = (read_result(folder, name) for name in folder.names("counts"))
    return [folder.cells(job)[0] for stored in results for job in stored.jobs]


def planned(folder):
    run_jobs(folder)
    return mccore.results(folder).to_dicts()


def test_a_value_is_a_claim_and_nothing_more():
    result = count(mock(SAYS_7))
    assert (result.status, result.claim, result.parameters) == ("claimed", 7, {"claimed": "exact"})
    assert (result.estimate, result.lower, result.upper, result.heuristic) == (None,) * 4
    assert result.finished and "claim of" in result.guarantee and type(result.claim) is int
    weighted = count(mock(SAYS_7), [[1, 2]], weights={1: 3, -1: 2})
    assert (weighted.type, weighted.claim, type(weighted.claim)) == ("wmc", 7, Decimal)


def test_rounded_zeros_claim_nothing_about_a_weighted_count():
    text = mock("print('s 0.000000')")
    weighted = count(text, [[1]], weights={1: "1e-9", -1: 1})
    assert (weighted.status, weighted.claim, weighted.route) == ("unknown", None, "")
    assert "only zeros" in weighted.reason and count(text).claim == 0


def test_a_wrong_claim_of_no_model_misses_its_reference_and_the_report_has_the_rules(tmp_path):
    Path("f.cnf").write_text("p cnf 2 1\nc p weight 1 1.3e-334 0\nc p weight -1 1 0\n1 0\n")
    Path("a.tsv").write_text("file\tcount\tlog10\nf.cnf\t\t-333.585026652\n")
    Path("b.tsv").write_text("file\tcount\nf.cnf\t1\n")
    text = mock("print('c Mock version 1.5\\ns UNSATISFIABLE\\nc s exact arb float 0.0')")
    experiments = [
        {"name": "theirs", "method": "external", "command": text, "time_limit": 77},
        {"name": "ours"},
        {"name": "other", "assume": [2]},
        {"name": "own", "assume": [-2], "references": "b.tsv"},
    ]
    write_config(tmp_path, formulas="f.cnf", references=["a.tsv"], experiments=experiments)
    assert "experiment other has its own assume" in run_jobs(tmp_path, report=True)
    theirs, ours, other, own = summary(tmp_path)
    assert (theirs["observed_error"], other["reference"], own["reference"]) == ("inf", "", "1")
    assert float(ours["observed_error"]) < 1e-8 and ours["reference_log10"] == "-333.585026652"
    page = Path("results/report.html").read_text()
    sides = [
        (r["low side"], r["high side"], r["likely cause"][:21])
        for r in table(page, "disagreements")
    ]
    assert sides == [
        ("theirs", "", ""),
        ("theirs", "ours", ""),
        ("own", "", "the count is weighted"),
    ]
    setup = table(page, "setups")[0]
    assert (setup["time limit, s"], setup["command"]) == ("77", text)
    assert "Mock version 1.5" in setup["solvers that ran"] and "d4solver 1." in page
    assert table(page, "summary")[0]["type"] == "wmc" and mccore.verify("results").problems == []
    command("export", "b.zip")
    command("import", "b.zip", "there")
    with chdir("there"):
        manifest = resolve(check_config(read_config("config/config.yaml")), "results", print)
    known = [manifest.references_of(entry["name"]).get("f.cnf") for entry in experiments]
    assert known == ["10^-333.585026652", "10^-333.585026652", None, "1"]


def test_the_program_gets_the_users_text_and_single_arguments():
    text = "c mine\np cnf 2 1\nc ind 1 0\n1 0\n"  # preparation alone would count this
    Path("a b; c.cnf.gz").write_bytes(gzip.compress(text.encode()))
    more = " '--seed={seed} x' {epsilon}/{delta} '$HOME' > {other}"
    count(mock(SAYS_7) + more, "a b; c.cnf.gz", seed=5)
    assert Path("given.cnf").read_text() == text
    assert lines("calls") == [str(["--seed=5 x", "0.8/0.2", "$HOME", ">", "{other}"])]


@pytest.mark.parametrize(
    "settings",
    [{"project": [1, 2]}, {"assume": [-1]}, {"ignore_weights": True}, {"weights": {3: 2, -3: 5}}],
)
def test_settings_that_change_the_count_reach_the_program(settings):
    weights = "c p weight 1 0.25 0\nc p weight -1 10 0\nc p weight 2 1/3 0\nc p weight -2 2 0\n"
    Path("f.cnf").write_text(f"p cnf 4 2\n{weights}c MUST MULTIPLY BY 3\n1 2 3 0\nx2 -4 0\n")
    count(mock(SAYS_7), artifacts="results")
    count(mock(SAYS_7), artifacts="results", **settings)
    plain, wanted = (mccore.count("f.cnf", **given).estimate for given in ({}, settings))
    assert mccore.count("given.cnf").estimate == wanted != plain
    assert mccore.verify("results").problems == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "needs a command"),
        ("ganak", "{formula}"),
        ("{formula} x", "must name a program"),
        ("ganak '{formula}", "cannot be split"),
        ("ganak {formula} {seeds}", "did you mean"),
        ("ganak {formula} \0", "NUL"),
    ],
)
def test_bad_commands(text, cause):
    with pytest.raises(InputError, match=cause):
        count(text)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (f"{SAYS_7}; sys.exit('it broke')", "exit status 1 .*it broke"),
        ("print('it broke', flush=True); os.kill(os.getpid(), 9)", "signal 9"),
        ("print('it broke')", "printed no count"),
    ],
)
def test_a_failure_names_its_cause_and_log(body, cause):
    with pytest.raises(SolverError, match=cause) as raised:
        count(mock(body))
    assert "it broke" in Path(str(raised.value).rpartition("its log is ")[2]).read_text()


@pytest.mark.parametrize(
    ("body", "limit", "word"),
    [
        ("while True: pass", {"trial_time_limit": 0.5}, "time"),
        ("time.sleep(600)", {"trial_time_limit": 0.5}, "time"),
        ("x = b'1' * (40 << 20); time.sleep(600)", {"memory_limit": 100}, "memory"),
    ],
)
def test_limits_cover_and_end_all_its_processes(body, limit, word):
    result = count(mock(FAMILY + body), **limit)
    assert (result.status, result.finished, result.limited) == ("unknown", False, True)
    assert f"{word} limit" in result.reason and not result.error
    assert len(lines("pids")) == 3 and family_is_gone()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_the_driver(number, tmp_path):
    text = mock(FAMILY + "time.sleep(600)")
    with subprocess.Popen(
        ["mccore", "count", "f.cnf", "--method", "external", "--command", text],
        env=ENVIRONMENT | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as driver:
        wait_for(lambda: len(lines("pids")) == 3)
        os.killpg(driver.pid, number)
    wait_for(lambda: family_is_gone() and not list(tmp_path.glob("mccore-*")))


def test_a_flood_of_output_keeps_its_end():
    flood = "sys.stdout.write(('c o ' + 'x' * 999 + '\\n') * 30_000)\n"
    assert count(mock(flood + SAYS_7), artifacts="results").claim == 7
    [log] = Path("results").rglob("*.log")
    assert log.stat().st_size < 20 << 20


def test_runs_are_cached_by_what_the_command_uses():
    text = mock(SAYS_7)
    for seed in (1, 2, 1):
        count(text, artifacts="results", seed=seed, delta=seed / 10)
        count(text + " {seed}", artifacts="results", seed=seed)
    assert lines("calls") == ["[]", "['1']", "['2']"]


def test_only_a_higher_limit_repeats_a_run_and_costs_are_stored():
    text = mock(f"x = b'1' * (60 << 20); time.sleep(0.1); {SAYS_7}")
    claims = [count(text, artifacts="results", memory_limit=n).claim for n in (40, 40, 30, 500)]
    assert claims == [None, None, None, 7] and len(lines("calls")) == 2
    [done] = [outcome for outcome in stored_outcomes() if outcome.printed]
    assert 60 < done.megabytes < 100 and done.seconds > 0
    assert mccore.verify("results").problems == []


def test_our_own_work_records_its_memory_outside_the_store():
    Path("f.cnf").write_text(path_text(12))
    mccore.count("f.cnf", method="exact", preparation="none", assume=[1], artifacts="results")
    folder = Folder("results")
    [record] = map(folder.preparation, folder.names("store/v1/preparations"))
    assert (record.variables, record.clauses) == (12, 11) and record.megabytes > 1
    assert min(outcome.megabytes for outcome in stored_outcomes()) > 1
    assert not any(b'"megabytes": 0' in folder.read(name) for name in folder.names("store"))
    for name in list(folder.names("timings")):  # as the first release wrote them
        timing = folder.document(name)
        del timing["peak_megabytes"]
        folder.write(name, files.seal(timing))
    assert all(o.megabytes == 0 < o.seconds for o in stored_outcomes())


def test_verify_compares_the_claim_with_the_log():
    count(mock(SAYS_7), artifacts="results")
    found = mccore.verify("results", recount=True)
    assert found and any("claims of other counters" in note for note in found.trusted)
    [log] = Path("results").rglob("*.log")
    log.write_text("c s exact arb int 8\n")
    assert "not the one in its log" in mccore.verify("results").problems[0]
    log.unlink()
    assert "missing" in mccore.verify("results").problems[0]
    assert len(lines("calls")) == 1


def test_the_command_line():
    flags = "--method", "external", "--command", mock("print('c s approx arb int 7')")
    said = command("count", "f.cnf", *flags).stdout
    assert "c o status: claimed" in said and said.endswith("c s approx arb int 7\n")
    assert "pac guarantees" not in said
    header, row, _ = command("count", "f.cnf", "f.cnf", *flags).stdout.splitlines()
    assert row[header.index("claim") :].startswith("7")
    missing = *flags[:3], "./absent {formula}", "--artifacts", "results", "--json"
    error = json.loads(command("count", "f.cnf", *missing, status=1).stdout)["error"]
    assert "./absent could not be started" in error


def test_a_workflow_from_a_missing_program_to_a_colleagues_folder(tmp_path):
    text = mock(SAYS_7) + " {seed}"
    os.rename("counter", "elsewhere")
    entry = {"name": "theirs", "method": "external", "command": text}
    write_config(tmp_path, formulas="f.cnf", experiments=[entry])
    [failed] = planned(tmp_path)
    assert "could not be started" in failed["error"]
    os.rename("elsewhere", "counter")
    assert [(row["status"], row["claim"]) for row in planned(tmp_path)] == [("claimed", "7")]

    command("export", "b.zip")
    with zipfile.ZipFile("b.zip") as bundle:
        assert sum(name.endswith(".log") for name in bundle.namelist()) == 2
    assert "not run" in command("import", "b.zip", "there").stdout
    there = tmp_path / "there"
    config = there / "config/config.yaml"
    config.write_text(config.read_text().replace("seeds:\n- 1\n", "seeds: [1, 2]\n"))
    shown, held = planned(there)
    assert (shown["claim"], held["claim"], held["finished"]) == ("7", None, False)
    assert "came in a bundle" in held["reason"]
    assert mccore.verify("b.zip", recount=True) and mccore.verify(there, recount=True)
    assert count(f"untrusted: {text}").claim is None
    assert lines("calls") == ["['1']"]

    [entry] = read_config(str(there / "config/config.yaml"))["experiments"]
    allowed = entry["command"].replace("untrusted:", "")
    assert [count(allowed, seed=n, artifacts=there / "results").claim for n in (1, 2)] == [7, 7]
    assert lines("calls") == ["['1']", "['2']"]
