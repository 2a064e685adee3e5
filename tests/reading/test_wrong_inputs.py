"""Inputs that could pass for another problem. Each gets its own count, or a refusal."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF, ITE, PYSAT_FALSE, WCNF, And, Atom, Equals, Implies, Neg, Or, XOr

import mccore
from mccore import InputError
from mccore.prepare import optshow
from tests.jobs.direct import run_jobs
from tests.support import command, path_text, snakemake, summary, write_config


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "f.cnf").write_text(text)
        return tmp_path / "f.cnf"

    return write


def test_a_file_that_is_cut_between_clauses_is_refused_unless_allowed(file):
    cut = file("p cnf 3 5\n1 2 0\n-1 3 0\n")
    with pytest.raises(InputError, match=r"announces 5 clauses.*only 2.*missing_clauses"):
        mccore.count(cut)
    with pytest.warns(UserWarning, match="announces 5"):
        assert mccore.count(cut, missing_clauses="allow").estimate == 4


def test_cachet_may_announce_too_many_clauses(file):
    with pytest.warns(UserWarning, match="announces 5"):
        assert mccore.count(file("p cnf 2 5\nw 1 0.25\nw 2 -1\n1 2 0\n")).estimate == 1.25


CONNECTIVES = {
    And: lambda *x: all(x),
    Or: lambda *x: any(x),
    XOr: lambda *x: sum(x) % 2 == 1,
    Equals: lambda *x: len(set(x)) == 1,
    Neg: lambda x: not x,
    Implies: lambda x, y: not x or y,
    ITE: lambda c, x, y: x if c else y,
}
TREES = st.recursive(
    st.sampled_from(["a", "b", "c", 2, 7]),
    lambda below: st.one_of(
        st.tuples(st.just(Neg), below),
        st.tuples(st.sampled_from([And, Or, XOr, Equals, Implies]), below, below),
        st.tuples(st.sampled_from([And, Or, XOr, Equals, ITE]), below, below, below),
    ),
    max_leaves=8,
)


def built(tree):
    return tree[0](*map(built, tree[1:])) if isinstance(tree, tuple) else Atom(tree)


def atoms(tree):
    return set().union(*map(atoms, tree[1:])) if isinstance(tree, tuple) else {tree}


def holds(tree, values):
    if isinstance(tree, tuple):
        return CONNECTIVES[tree[0]](*(holds(own, values) for own in tree[1:]))
    return values[tree]


@given(TREES)
def test_a_pysat_formula_is_counted_over_its_atoms(tree):
    names = list(atoms(tree))
    rows = itertools.product((False, True), repeat=len(names))
    count = sum(holds(tree, dict(zip(names, row, strict=True))) for row in rows)
    assert mccore.count(built(tree)).estimate == count


def test_atoms_keep_their_names():
    rows = mccore.marginals(Atom("rain") | (Atom("dew") & Atom("cold")) | PYSAT_FALSE)
    assert {row.name: row.probability for row in rows} == {"cold": 0.6, "dew": 0.6, "rain": 0.8}


class Lookalike:
    def __iter__(self):
        return iter([[1, 2]])


@pytest.mark.parametrize("thing", [Lookalike(), WCNF(), {(1, 2): 5}, b"\x01\x02"])
def test_what_only_looks_like_clauses_is_refused_by_name(thing):
    with pytest.raises(InputError, match=type(thing).__name__):
        mccore.count(thing)


@pytest.mark.parametrize("holder", [list, tuple, iter, lambda own: CNF(from_clauses=own)])
def test_clauses_may_come_in_any_ordinary_container(holder):
    assert mccore.count(holder([[1, 2], [-1, 3]])).estimate == 4


OPTSHOW = "c p show 1 0\nc p optshow 1 2 0\nc p weight 2 0.25 0\nc p weight -2 0.75 0\n"


def test_a_weight_on_an_optshow_variable_needs_the_line_to_be_true(file):
    assert mccore.count(file(f"p cnf 2 2\n{OPTSHOW}1 -2 0\n-1 2 0\n")).estimate == 1
    with pytest.raises(InputError, match=r"optshow.*variable 2.*two models"):
        mccore.count(file(f"p cnf 2 1\n{OPTSHOW}1 -2 0\n"))


def test_an_optshow_line_that_stays_open_is_named_in_the_guarantee(file, monkeypatch):
    monkeypatch.setattr(optshow, "_WORK", 0)
    with pytest.warns(UserWarning, match="it is assumed"):
        result = mccore.count(file(f"p cnf 2 2\n{OPTSHOW}1 -2 0\n-1 2 0\n"))
    assert "assumed that the projection decides" in result.guarantee


def test_a_count_over_complex_numbers_is_refused(file):
    with pytest.raises(InputError, match="amc-complex"):
        mccore.count(file("c t amc-complex\np cnf 2 1\n1 2 0\n"))


@pytest.mark.parametrize("run", [run_jobs, lambda folder: snakemake(folder, "--cores", 1)])
def test_numbers_with_a_leading_zero_are_read_as_typed(run, file, tmp_path):
    file("p cnf 12 2\n-8 0\n1 2 0\n")
    write_config(tmp_path)
    config = "formulas: f.cnf\nseeds: [008, 009, 010, 011]\nproject: [010, 011]\n"
    (tmp_path / "config/config.yaml").write_text(config)
    run(tmp_path)
    found = [(row["seed"], row["estimate"]) for row in summary(tmp_path)]
    assert found == [(str(seed), "4") for seed in (8, 9, 10, 11)]


def test_a_list_within_braces_gets_a_hint_to_quote_it(file, tmp_path):
    file(path_text(9))
    write_config(tmp_path)
    config = "formulas: f.cnf\nexperiments:\n  - {project: 1,2,5-9}\n"
    (tmp_path / "config/config.yaml").write_text(config)
    assert "quote" in command("run", cwd=tmp_path, status=2).stderr


def test_a_warning_is_shown_wherever_its_result_is(file, tmp_path):
    path, warning = file("p cnf 2 1\n1 2 0\n-1 2 0\n"), "line 1: the header announces 1 clauses"
    assert warning in json.loads(command("count", "--json", path).stdout)["warnings"][0]
    write_config(tmp_path, formulas="f.cnf")
    for _ in range(2):  # the second run reads nothing
        run_jobs(tmp_path, report=True)
        assert warning in summary(tmp_path)[0]["warnings"]
    assert warning in mccore.results(tmp_path)["warnings"][0]
    assert warning in command("status", cwd=tmp_path).stdout
    assert warning in (tmp_path / "results/report.html").read_text()


def test_a_tab_in_a_config_is_named(tmp_path):
    write_config(tmp_path)
    (tmp_path / "config/config.yaml").write_text("experiments:\n\t- name: a\n")
    said = command("run", cwd=tmp_path, status=2).stderr
    assert "config.yaml:2" in said and "tabs" in said
