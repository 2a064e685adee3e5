"""A result's certificate proves what the result says it does, whatever the solvers do."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from mccore import checker
from mccore.base.trials import Proof
from mccore.methods import certified
from mccore.oracles.proofs import cells, prover
from tests.support import (
    command,
    dimacs_text,
    examples,
    formulas,
    gate,
    hard_text,
    models,
    path_clauses,
    path_count,
    path_text,
)
from tests.test_checker import text_of


def certify(tmp_path, text, **settings):
    """The result, and what the checker finds, which must be what the result calls certified."""
    (tmp_path / "f.cnf").write_text(text)
    result = mccore.count(tmp_path / "f.cnf", certificate=tmp_path / "proof", **settings)
    proved = checker.check(tmp_path / "proof", text.encode())
    stated = result.as_dict()
    assert (proved["lower"], proved["upper"]) == (
        stated["certified_lower"],
        stated["certified_upper"],
    )
    return result, proved


@examples(150)
@given(formulas(), st.sampled_from(["full", "support", "none"]), st.data())
def test_small_counts_are_proved_exactly(tmp_path_factory, formula, preparation, data):
    literals = st.integers(-formula.variables, formula.variables).filter(bool)
    assume = data.draw(st.lists(literals, max_size=2))
    project = data.draw(st.none() | st.sets(literals.map(abs)))
    asked = formula._replace(clauses=formula.clauses + [[x] for x in assume])
    count = len(models(asked, None if project is None else sorted(project)))
    settings = {"preparation": preparation, "assume": assume, "project": project}
    result, proved = certify(tmp_path_factory.mktemp("small"), text_of(formula), **settings)
    assert (result.status, result.estimate, result.certified) == ("exact", count, "all")
    assert (proved["lower"], proved["upper"], proved["delta"]) == (str(count), str(count), 0)


def test_free_variables_and_small_parts_are_hashed_and_unused_ones_double(tmp_path):
    parts = [[30, 31], [32, 33], [32, -33], *gate("choice", 34, 1, 5, 30)]
    text = dimacs_text(40, path_clauses(29) + parts) + "c MUST MULTIPLY BY 3\n"
    result, proved = certify(tmp_path, text, epsilon=0.4, delta=0.01, cores=2)
    assert (result.status, result.certified) == ("approximate", "all")
    assert result.lower <= path_count(29) * 3 * 2 * 2**6 * 3 <= result.upper
    assert proved["estimate"] == str(result.estimate)


def test_a_count_that_is_known_but_large_stays_exact_and_gets_an_interval(tmp_path):
    result, proved = certify(tmp_path, path_text(20))
    assert (result.status, result.estimate, result.certified) == ("exact", path_count(20), "bounds")
    assert result.finished and proved["estimate"] == str(result.estimate)
    assert "proves only" in result.guarantee and "probability" in result.guarantee


def test_hard_proofs_come_after_the_listing_and_give_the_same_result(tmp_path, monkeypatch):
    quick, _ = certify(tmp_path, path_text(30))
    monkeypatch.setattr(certified, "_QUICK", 1)
    slow, _ = certify(tmp_path, path_text(30))
    assert slow.trials > quick.trials
    assert slow._replace(trials=0) == quick._replace(trials=0)


def test_without_proofs_only_the_lower_bound_is_certified(tmp_path, monkeypatch):
    whole, _ = certify(tmp_path, path_text(30))
    monkeypatch.setattr(cells, "prove", lambda cell, conflicts: Proof())
    result, proved = certify(tmp_path, path_text(30))
    assert (result.estimate, result.certified_lower) == (whole.estimate, whole.lower)
    assert not result.finished and "proof" in result.reason and proved["estimate"] is None
    assert result.certified == "lower" and not list(tmp_path.glob("proof/trial-*.drat"))


def test_lower_only_needs_no_proof(tmp_path):
    result, proved = certify(tmp_path, path_text(30), lower_only=True)
    assert result.finished and result.certified == "all" and proved["upper"] is None
    assert path_count(30) / 4 < result.lower <= path_count(30)
    assert certify(tmp_path, path_text(4), lower_only=True)[0].certified_upper == path_count(4)


def test_a_solver_that_hides_a_model_is_found_out(tmp_path, monkeypatch):
    monkeypatch.setattr(certified, "_QUICK", 1)
    monkeypatch.setattr(cells, "show", lambda *given, sound=cells.show: sound(*given)[1:])
    with (
        pytest.raises(mccore.SolverError, match="but a proof shows"),
        pytest.warns(match="nothing is certified"),
    ):
        certify(tmp_path, path_text(30))
    assert not (tmp_path / "proof").exists()


@pytest.mark.parametrize("honest_calls", [0, 5])
def test_a_solver_that_wrongly_says_unsatisfiable_is_found_out(tmp_path, monkeypatch, honest_calls):
    def solve(self, *given, sound=prover.Prover.solve):
        self.calls = getattr(self, "calls", 0) + 1
        return self.calls <= honest_calls and sound(self, *given)

    monkeypatch.setattr(prover.Prover, "solve", solve)
    with pytest.raises(mccore.SolverError, match="the checker refuses"), pytest.warns():
        certify(tmp_path, path_text(30))


def test_a_preparation_whose_support_is_too_small_is_found_out(tmp_path, monkeypatch):
    def too_small(part, depth):
        return part.with_support(part.support[1:])

    monkeypatch.setattr("mccore.prepare.certifiable.through_all_stages", too_small)
    with pytest.raises(mccore.SolverError, match="does not decide variable 1"), pytest.warns():
        certify(tmp_path, path_text(30))


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("p cnf 2 1\nc p weight 1 0.3 0\n1 2 0\n", {}, "weighted.*ignore-weights"),
        ("p cnf 2 1\n1 2 0\n", {"weights": {1: 0.3, -1: 0.7}}, "weighted"),
        ("p cnf+ 3 1\n1 2 3 <= 1\n", {}, "no cardinality constraints.*line 2"),
        ("p cnf 2 1\n1 2 0\n", {"method": "flexmc"}, "does not apply to method flexmc"),
        ("p cnf 2 1\n1 2 0\n", {"revision": 2}, "Remove `revision`"),
        ("p cnf 2 1\n1 2 0\n", {"hash": "ldpc"}, "needs dense XORs"),
    ],
)
def test_what_cannot_be_certified_is_refused_by_name(tmp_path, text, settings, cause):
    with pytest.raises(mccore.InputError, match=cause):
        certify(tmp_path, text, **settings)


def test_ignored_weights_are_said_to_be(tmp_path):
    _, proved = certify(tmp_path, "p cnf 2 1\nw 1 0.3\n1 2 0\n", ignore_weights=True)
    assert proved["lower"] == "3" and "IGNORED" in checker.describe(proved)


@pytest.mark.parametrize("name", ["notes.txt", "check.py", "support.cnf"])
def test_a_folder_with_other_files_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(mccore.InputError, match="new or empty folder"):
        mccore.count([[1, 2]], certificate=tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]


def test_a_receiver_can_name_the_seed_for_a_plan(tmp_path):
    def run(*arguments, status=0):
        return json.loads(command(*arguments, "--json", cwd=tmp_path, status=status).stdout)

    (tmp_path / "f.cnf").write_text(path_text(30))
    run("count", "f.cnf", "--certificate", "first", "--assume", "-2")
    demands = "--plan", run("check", "first", "f.cnf")["plan"], "--seed", 77, "--assume", "-2"
    assert "its seed is 1" in run("check", "first", "f.cnf", *demands, status=1)["reason"]
    result = run("count", "f.cnf", "--certificate", "next", "--artifacts", "kept", *demands[2:])
    assert run("check", "next", "f.cnf", *demands)["upper"] == result["upper"]
    unmet = {"--plan": "00", "--assume": "0", "--project": "1-30", "--delta": 0.1, "--epsilon": 0.5}
    for demand in unmet.items():
        assert not run("check", "next", "f.cnf", *demand, status=1)["verified"]


def test_a_limit_certifies_no_more_than_was_proved(tmp_path):
    (tmp_path / "f.cnf").write_text(hard_text())
    flags = "--certificate", "proof", "--time-limit", 0.5
    done = command("count", "f.cnf", *flags, cwd=tmp_path, status=3)
    assert "c o certified: nothing" in done.stdout and "no certificate is written" in done.stderr
    assert "NOT verified" in command("check", "proof", "f.cnf", cwd=tmp_path, status=1).stdout
