"""Compiled formulas and the backbone, against brute force."""

import gzip
import json
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from mccore.base import questions as q
from mccore.base.formula import Formula
from mccore.methods.models import racing
from mccore.methods.models.marginals import mixed
from mccore.oracles.models import compiling
from mccore.oracles.queries import gates, residues
from mccore.oracles.queries.by_circuit import ByCircuit
from mccore.oracles.queries.by_tables import ByTables
from mccore.prepare.pipeline import prepare
from mccore.prepare.samplable import prepare_samplable
from mccore.store import files
from tests.methods.test_networks import SMALL, TRAIN
from tests.oracles.test_engines import ask, has_nine_digits, structured, weighed_models
from tests.support import (
    ROOT,
    command,
    dimacs_text,
    examples,
    hard_text,
    path_clauses,
    path_count,
    path_text,
)

BICYCLES = ROOT / "examples/bicycles.cnf"


def engine_for(whole, way):
    if way == "tables":
        return ByTables(whole, 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling, "_TINY", 3)
        return ByCircuit(whole, compiling.graph_of(whole, way, None))


@examples(1000)
@given(structured(), st.sampled_from(["listed", "tables"]), st.randoms(use_true_random=False))
def test_counts_marginals_and_samples_under_literals(formula, way, chance):
    whole = prepare(formula, "none")
    if not whole.multiplier or not (models := weighed_models(whole)):
        return
    engine, variables = engine_for(whole, way), range(1, whole.support + 1)
    asked = [
        [chance.choice(variables) * chance.choice((1, -1)) for _ in range(n)]
        for n in range(4 * bool(variables))
    ]
    for literals, count in zip(asked, engine.counts(asked), strict=True):
        left = {
            row: w for row, w in models.items() if all(row[abs(x) - 1] == (x > 0) for x in literals)
        }
        total = sum(left.values())
        assert abs(Fraction(count) - total) <= total * Fraction(bool(whole.weights), 10**10)
        shares = [
            Fraction(sum(w for row, w in left.items() if row[v - 1]), total)
            for v in variables
            if total
        ]
        assert has_nine_digits(mixed([engine.marginals(literals)], way).marginals, shares)
        rows = [row for own in engine.samples(literals, 8, iter([b""])) for row in own]
        assert len(rows) == 8 * bool(left) and all(
            tuple(b == "1" for b in row) in left for row in rows
        )


def test_the_loop_on_residues_gives_the_same_long_numbers(monkeypatch):
    n, chance = 600, random.Random(1)
    whole = prepare(Formula(n + 2, [*path_clauses(n), [1, -n - 1], [-1, n + 1]]), "none")
    asked = [
        [
            v * chance.choice((1, -1, -1))
            for v in chance.sample(range(1, n + 3), chance.randrange(6))
        ]
        for _ in range(200)
    ]
    engine = engine_for(whole, "decomposed")
    expected = list(engine.counts(asked))
    assert next(engine.counts([[7]])) == 2 * path_count(5) * path_count(n - 8)
    monkeypatch.setattr(gates, "_WORTH_LOADING", 0)
    monkeypatch.setattr(gates, "_WORTH_COMPILING", 0)
    assert list(engine.counts(asked)) == expected
    monkeypatch.setattr(residues, "_lanes", lambda _: 8)  # a planted fault: too few primes
    assert list(engine.counts(asked)) != expected


def test_a_circuit_gives_a_tiny_marginal_that_a_difference_would_lose():
    """Variable 2 can be false only where 1 is true, and is not met there."""
    weights = {1: (Fraction(1, 10**70), Fraction(1)), 2: (Fraction(1), Fraction(1))}
    whole = prepare(Formula(2, [[2, -1], [2, 1], [1, -1]][1:], weights=weights), "none")
    for engine in (
        engine_for(whole, "listed"),
        ByCircuit(whole, compiling.Graph([([], 0), ([([1], 0), ([-1, 2], 0)], 1)], 2)),
    ):
        pair = engine._circuit([]).marginals()[1]
        assert float(pair[1] / sum(pair)) == pytest.approx(1e-70, rel=1e-9, abs=0)


@pytest.mark.parametrize("route", ["circuit", "tables"])
def test_the_interface_and_a_saved_file(route, tmp_path, monkeypatch):
    monkeypatch.setitem(racing.ROUTES, "exact", (route,))
    compiled = mccore.compile(BICYCLES, assume="-basket")
    compiled.save(tmp_path / "saved")
    for own in (compiled, mccore.load(tmp_path / "saved")):
        assert own.route == own.count().route == route
        for assume in (None, "motor", {"carbon": True, "motor": False}, [9, -9], "basket"):
            both = ["-basket", *([assume] if isinstance(assume, str) else assume or ())]
            both = ["-basket", "carbon", "-motor"] if isinstance(assume, dict) else both
            assert own.count(assume)[:4] == mccore.count(BICYCLES, assume=both)[:4]
        assert own.marginals("hub") == mccore.marginals(BICYCLES, assume="hub,-basket")
        assert own.marginals("basket") == [] and own.sample(3, "basket").result.estimate == 0
        assert (
            own.sample(5, "motor")
            == compiled.sample(9, "motor")[:5]
            != own.sample(5, "motor", seed=2)
        )
    seen = Counter(map(tuple, compiled.sample(3000, assume="carbon")))
    mean = 3000 / compiled.count("carbon").estimate
    assert all(abs(own - mean) < 5 * math.sqrt(mean) for own in seen.values())


@pytest.mark.parametrize("route", ["circuit", "tables"])
def test_a_network_takes_questions(route, tmp_path, monkeypatch):
    monkeypatch.setattr(racing, "_OF_NETWORKS", (route,))
    mccore.compile(TRAIN).save(tmp_path / "saved")
    train = mccore.load(tmp_path / "saved")
    result = train.count({"missed": "yes"})
    assert (str(result.estimate), result.route) == ("0.12219948", route)
    assert result.lower <= result.estimate <= result.upper
    assert round(train.marginals("missed=yes")[0].probability, 3) == 0.35
    assert train.sample(1, "frost=yes")[0]["frost"] == "yes"
    assert (
        mccore.compile(SMALL.save(tmp_path)).count("1=1,3=0").reason
        == "the evidence has probability 0"
    )


@pytest.mark.parametrize(("entries", "assume"), [("0.3 0.7 0 0", "0=1"), ("0 0 0 0", None)])
def test_a_network_that_is_impossible_answers_0(entries, assume, tmp_path):
    (path := tmp_path / "n.uai").write_text(f"MARKOV 2 2 2 1 2 0 1 4 {entries}")
    mccore.compile(path, assume=assume).save(tmp_path / "saved")
    for network in (mccore.compile(path, assume=assume), mccore.load(tmp_path / "saved")):
        assert network.count("1=1").estimate == 0
        assert not network.marginals("1=1") and not network.sample(1, "1=1")


def test_questions_may_be_an_array_but_not_one_text():
    bicycles = mccore.compile(BICYCLES)
    assert [own.estimate for own in bicycles.counts(np.array([[9, -5], [9, -9]]))] == [36, 0]
    with pytest.raises(mccore.InputError, match="a list of questions"):
        bicycles.counts("12")


def test_a_damaged_or_foreign_file_is_refused(tmp_path):
    mccore.compile(BICYCLES).save(path := tmp_path / "saved")
    text = gzip.decompress(whole := path.read_bytes())
    assert "mccore.load" in command("count", path, "--assume", "motor", status=2).stderr
    document = files.unseal(text, "")
    for data, message in (
        (whole[:-20], "damaged gzip"),
        (text.replace(b"[9", b"[8", 1), "checksum"),
        (BICYCLES.read_bytes(), "not a compiled formula"),
        (files.seal(document | {"version": 2}), "needs a newer"),
        (files.seal(document | {"circuit": "[[[[[[1],5]],0]],14,[]]"}), "a bad edge"),
        (files.seal(document | {"settings": {"method": "external", "command": "x"}}), "a command"),
    ):
        path.write_bytes(data)
        with pytest.raises(mccore.InputError, match=message):
            mccore.load(path)


def test_the_first_saved_format_opens():
    assert (
        mccore.load(ROOT / "tests/stored/bicycles.compiled").count("motor,-carbon").estimate == 36
    )


def test_what_nothing_kept_can_answer_is_counted_by_itself(tmp_path, monkeypatch):
    projected = mccore.compile([[1, 2], [-2, 3]], projection=[1])
    assert [own.estimate for own in projected.counts([[], [-3], [-1]])] == [2, 1, 1]
    with pytest.raises(mccore.InputError, match="names variable 4, but the formula has 3"):
        projected.count([4])
    monkeypatch.setitem(racing.ROUTES, "exact", ())
    with pytest.warns(UserWarning, match="each question is counted by itself"):
        nothing = mccore.compile(path_clauses(40))
    assert (nothing.route, nothing.count([1]).estimate) == ("", path_count(38))
    assert nothing.marginals([1])[1].probability == 0 and nothing.sample(2, [1])[1][:2] == [1, -2]


def test_without_d4_few_models_are_kept(monkeypatch):
    monkeypatch.setattr("mccore.oracles.runner.has_d4", lambda: False)
    monkeypatch.setitem(racing.ROUTES, "exact", ("circuit",))
    compiled = mccore.compile(ROOT / "examples/latin-squares-4.cnf")
    assert (compiled.route, compiled.count([1]).estimate) == ("circuit", 144)


def test_the_command(tmp_path):
    (queries := tmp_path / "q").write_bytes(
        "# first\r\nmotor, -carbon\r\n\r\n0\r\n-9 9\r\n".encode("utf-16")
    )
    lines = command("count", BICYCLES, "--queries", queries).stdout.splitlines()
    assert lines[1:] == [
        "2\tmotor, -carbon\texact\t36\t36\t36",
        "4\t0\texact\t84\t84\t84",
        "5\t'-9 9\texact\t0\t0\t0",
    ]
    first, *_ = map(
        json.loads, command("count", BICYCLES, "--queries", queries, "--json").stdout.splitlines()
    )
    assert (
        first
        == {"line": 2, "assume": "motor, -carbon"}
        | mccore.compile(BICYCLES).count("9,-5").as_dict()
    )
    found = command("marginals", BICYCLES, "--queries", queries, "--json").stdout.splitlines()
    assert [len(json.loads(line)["marginals"]) for line in found] == [14, 14, 0]
    assert "4\t9\tmotor\t0.5\t" in command("marginals", BICYCLES, "--queries", queries).stdout
    hashed = command("count", BICYCLES, "--queries", queries, "--method=approxmc6", "--json").stdout
    assert json.loads(hashed.splitlines()[0])["method"] == "approxmc6"
    queries.write_text("motor\nmotr\n")
    done = command("count", BICYCLES, "--queries", queries, status=2)
    assert (
        not done.stdout and "q:2: assume: unknown name 'motr'; did you mean 'motor'?" in done.stderr
    )


def test_a_kept_circuit_is_not_compiled_again(tmp_path, monkeypatch):
    (path := tmp_path / "f.cnf").write_text(path_text(40))
    first = mccore.sample(path, 5, artifacts=tmp_path / "r")
    [kept] = (tmp_path / "r").glob("store/v1/circuits/*/*")
    with monkeypatch.context() as patch:
        patch.setattr(compiling, "_compiled", None)
        assert mccore.sample(path, 2000, artifacts=tmp_path / "r")[:5] == first
        assert mccore.marginals(path, artifacts=tmp_path / "r").result.route == "circuit"
    assert mccore.verify(tmp_path / "r", recount=True)
    kept.write_bytes(kept.read_bytes().replace(b"[[", b"[", 1))
    assert "checksum" in mccore.verify(tmp_path / "r").problems[0]


@examples(500)
@given(structured())
def test_the_backbone_matches_brute_force(formula):
    if (prepared := prepare_samplable(formula, "none")).whole:
        found, rows = ask(prepared, q.Backbone(50)).answer, weighed_models(prepared.whole)
        assert found.complete and found.satisfiable == bool(rows)
        for v in range(found.variables if rows else 0):
            values = {row[v] for row in rows}
            assert (found.true >> v & 1, found.false >> v & 1) == (
                values == {True},
                values == {False},
            )


@pytest.mark.parametrize("method", ["sequential", "particles"])
@pytest.mark.parametrize("n", [30, 320])
def test_certain_rows_are_certain_on_a_route_that_samples(method, n, tmp_path):
    """The larger formula is prepared only as a later stage."""
    dead = [[-n, n - 1], [-n, 1 - n], [n - 2, n - 1], [n - 2, 1 - n]]
    equal = [clause for v in range(27, n - 3) for clause in ([v, -v - 1], [-v, v + 1])]
    clauses = [*path_clauses(27), *equal, *dead]
    rows = mccore.marginals(clauses, method=method, error=0.2, artifacts=tmp_path)
    assert rows.result.parameters["error"] and rows[0].lower < 0.382 < rows[0].upper
    assert (rows[-1][2:], rows[-3][2:]) == ((0, 0, 0), (1, 1, 1))
    assert len(mccore.sample(clauses, 3, method=method, artifacts=tmp_path)) == 3
    assert mccore.verify(tmp_path).problems == []


def test_at_a_limit_every_variable_has_a_row():
    """A model is easy to find, and all else is hard."""
    hard = [[*map(int, line.split()[:-1]), 183] for line in hard_text().splitlines()[1:]]
    text = dimacs_text(400, [*hard, [-184, 185], [-184, -185]])
    flags = "--method=exact", "--time-limit=1.5", "--json"
    rows = json.loads(command("marginals", "-", *flags, input=text, status=3).stdout)["marginals"]
    assert (
        len(rows) == 400
        and rows[183]["upper"] == 0
        and (rows[182]["lower"], rows[182]["upper"]) == (0, 1)
    )
