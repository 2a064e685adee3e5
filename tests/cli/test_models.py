"""What `sample`, `list` and `marginals` print."""

import json

import pytest

from mccore.base.settings import Settings
from mccore.cli.main import main
from mccore.engine.answers import Variables, as_lines
from mccore.reading.sources import read_names
from tests.support import ROOT, execute, hard_text

TEXT = "c 2 =two words\nc 11 tab\there\np cnf 120 2\nc p show 2 11 120 0\n2 11 0\n-2 -11 0\n"
MODELS = {f"{pair} {last} 0" for pair in ("2 -11", "-2 11") for last in (120, -120)}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def call(task, *flags, text=TEXT, status=0):
        (tmp_path / "f.cnf").write_text(text)
        assert main([task, "f.cnf", *map(str, flags)]) == status
        return capfd.readouterr()

    return call


def rows(text):
    return [line for line in text.splitlines() if not line.startswith("c ")]


def test_samples_are_lines_of_the_users_variables_and_all_else_is_comments(run):
    out = run("sample", "-n", 50).out
    assert len(rows(out)) == 50 and set(rows(out)) == MODELS
    assert out.startswith("c 2 =two words\nc 11 tab\\there\n") and "independent samples" in out
    found = json.loads(run("sample", "-n", 50, "--json").out)
    assert [" ".join(map(str, [*own, 0])) for own in found["samples"]] == rows(out)
    assert found["variables"] == [2, 11, 120] and found["names"]["2"] == "=two words"
    assert rows(run("sample", "-n", 50, "--artifacts", "kept").out) == rows(out)
    assert set(rows(run("sample", "--assume", "-2", "--project", "11").out)) == {"11 0"}


def test_a_list_has_each_model_once(run):
    assert sorted(rows(run("list").out)) == sorted(MODELS)
    assert sorted(rows(run("list", "--artifacts", "kept").out)) == sorted(MODELS)
    found = json.loads(run("list", "--most", 3, "--json").out)
    assert len(found["models"]) == 3 and not found["complete"]
    assert rows(run("list", "--project", 0).out) == ["0"]


def test_marginals_are_a_plain_table(run):
    out, said = run("marginals", "--assume", "120")
    assert out.splitlines() == [
        "variable\tname\tprobability\tlower\tupper",
        "2\t'=two words\t0.5\t0.5\t0.5",
        "11\ttab\\there\t0.5\t0.5\t0.5",
        "120\t\t1.0\t1.0\t1.0",
    ]
    assert "exact" in said
    first = json.loads(run("marginals", "--json").out)["marginals"][0]
    assert (first["variable"], first["name"], first["upper"]) == (2, "=two words", 0.5)


@pytest.mark.parametrize("task", ["sample", "list", "marginals"])
def test_no_model_is_an_answer_and_a_limit_is_said(run, task):
    found = json.loads(run(task, "--json", text="p cnf 1 2\n1 0\n-1 0\n").out)
    assert found["status"] == "unsatisfiable" and found["finished"]
    found = json.loads(run(task, "--json", "--time-limit", 0.2, text=hard_text(), status=3).out)
    assert not found["finished"] and "limit" in found["reason"]


@pytest.mark.parametrize("task", ["sample -n 1000000000", "list"])
def test_a_closed_pipe_ends_it_quietly(task):
    line = f"mccore {task} {ROOT}/examples/even-strings-60.cnf | head -3"
    done = execute("bash", "-o", "pipefail", "-c", line)
    assert len(rows(done.stdout)) == 3 and not done.stderr


def test_numbers_of_any_length_get_their_signs():
    numbers = [1, 9, 10, 99, 1000, 123456]
    assert as_lines(Variables(numbers))("010011") == b"-1 9 -10 -99 1000 123456 0\n"


def test_a_remark_or_an_old_clause_is_no_name():
    def names_in(data):
        return read_names(data, "", Settings()).by_literal

    assert names_in(b"c 5 pigeons in 9 holes\np cnf 5 0\nc 1 -2 0\n") == {}
    assert names_in(b"c 1 a b \nc 2$ caf\xe9\nc 1 again\n") == {1: "a b", 2: "caf\ufffd"}
