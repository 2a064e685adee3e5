"""Without d4, and with the SAT solver's module gone."""

import sys
from unittest.mock import patch

import pytest

import mccore
from benchmarks import formulas
from mccore.base.trials import NO_D4, Outcome
from mccore.engine.settings import make_settings
from mccore.oracles.versions import version_of
from tests.jobs.direct import run_jobs
from tests.support import (
    LONG,
    ROOT,
    command,
    path_clauses,
    path_count,
    path_text,
    slow,
    summary,
    write_config,
)

HELP = "d4 would probably have helped"


def without_d4():
    return patch.dict(sys.modules, {"py_d4": None})


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.usefixtures("without_engines")
def test_without_d4_another_route_answers_and_the_result_says_so(method):
    options = {"method": method, "weights": {1: 1, -1: 2}}
    assert mccore.count(path_clauses(40), **options).route == "d4"
    with without_d4():
        result = mccore.count(path_clauses(40), **options)
    assert result.lower <= path_count(38) + 2 * path_count(39) <= result.upper
    assert result.estimate and HELP in result.parameters["d4"]


@pytest.mark.parametrize(
    ("ganak", "error"), [("time", ""), ("crash", "the solver crashed with it")]
)
def test_nothing_is_said_of_d4_where_it_has_little_chance(ganak, error):
    def tangled(trial, outcome, chance):
        if trial.question.kind != "survey":
            return outcome
        wide = outcome.answer.whole._replace(width=300)
        return outcome._replace(answer=outcome.answer._replace(whole=wide))

    def outcome_of(known, seed, trial):
        stop = {"ganak": (ganak, "it"), "d4": ("crash", NO_D4)}.get(trial.question.kind)
        if trial.stream == "cubes" or (trial.question.kind == "find" and trial.question.work > 10):
            stop = "time", ""
        if stop:
            return Outcome({}, stopped=stop[0], detail=stop[1])
        return formulas.real_outcome(known, seed, trial)

    known, settings = formulas.pigeonhole(5, 9), make_settings({"method": "exact"})
    result = formulas.simulate(known, settings, tangled, outcome_of, counters=True)
    assert (result.status, result.error) == ("bounds", error) and "d4" not in result.parameters


@pytest.mark.skipif(LONG, reason="only this process can be made to miss d4")
@pytest.mark.usefixtures("without_engines")
def test_an_unfinished_result_goes_on_once_d4_is_installed(tmp_path, mock_modules):
    mock_modules("while True: pass", "pyganak")
    (tmp_path / "f.cnf").write_text(path_text(30))
    write_config(tmp_path, formulas="f.cnf", method="exact", trial_time_limit=0.5)
    with without_d4():
        run_jobs(tmp_path)
    assert HELP in summary(tmp_path)[0]["reason"] and mccore.verify(tmp_path).problems == []
    run_jobs(tmp_path)
    assert summary(tmp_path)[0]["estimate"] == str(path_count(30))
    with without_d4():
        found = mccore.verify(tmp_path, recount=True)
    assert found and any(NO_D4 in note for note in found.trusted)


@pytest.mark.parametrize("module", ["raise ImportError('gone')", slow("__version__ = '5.11.21'")])
@pytest.mark.parametrize(
    "words",
    ["count examples/queens-10.cnf --method sequential", "verify tests/stored/reader-2.zip"],
)
def test_a_lost_solver_names_its_cure(module, words, mock_modules):
    mock_modules(module, "pycryptosat")
    [line] = command(*words.split(), cwd=ROOT, status=1).stderr.splitlines()
    assert "pip install --force-reinstall --no-deps pycryptosat" in line


def test_the_version_is_that_of_the_module_that_is_loaded(mock_modules):
    mock_modules("__version__ = '5.99.1'", "pycryptosat")
    assert version_of.__wrapped__("pycryptosat") == "5.99.1"
    del sys.modules["pycryptosat"]
