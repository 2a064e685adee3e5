"""The trials that bound a cell from below, against brute force."""

import random
from functools import partial
from itertools import product

import pytest

import mccore
from mccore.base.digits import to_binary_text
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Passed, Probe, Widen
from mccore.base.trials import Family, Trial
from mccore.hashing.families import draw
from mccore.methods import frequency, hybrid_pilot
from mccore.oracles import solvers, widening
from mccore.oracles.inputs import Inputs, consult
from tests.sharing.test_sharing import reseal
from tests.support import path_clauses, path_count

N = 10
BAND = Family("banded", 6)
SUPPORTS = pytest.mark.parametrize("support", [N, N - 3], ids=["whole", "projected"])


def asked(formula, seed, question):
    """The answer, its witnesses, and the cell by brute force."""
    trial, rows = Trial(question), partial(draw, "digest", seed, n=formula.support)
    inputs = Inputs(formula, partial(solvers.loader, "cryptominisat", formula), rows, repr)
    answering, witnesses = consult(inputs, trial), []
    try:
        while True:
            witnesses.append(next(answering))
    except StopIteration as end:
        reached = end.value.answer
    xors = [([v for v in range(1, N + 1) if row >> v & 1], row & 1) for row in rows(trial)]
    cell = {
        "".join(map(str, values[: formula.support]))
        for values in product((0, 1), repeat=N)
        if all(any(values[abs(x) - 1] == (x > 0) for x in own) for own in formula.clauses)
        and all(sum(values[v - 1] for v in vs) % 2 == odd for vs, odd in [*xors, *formula.xors])
    }
    assert len(witnesses) == bool(reached.lower) and set(witnesses) <= cell
    return reached, len(cell)


def drawn(seed, support):
    chance = random.Random(seed)
    sets = [chance.sample(range(1, N + 1), 3) for _ in range(5)]
    clauses = [[v * chance.choice((1, -1)) for v in own] for own in sets]
    return Prepared(N, clauses, [((2, 9), True)] * (seed % 2), range(1, support + 1), 1)


@SUPPORTS
def test_a_pass_that_drops_no_particle_counts_the_cell(support):
    formula = Prepared(N, path_clauses(N), [], range(1, support + 1), 1)
    sizes = set()
    for seed in range(30):
        reached, size = asked(formula, seed, Probe(support - 2 - seed % 4, 1024, BAND))
        assert reached == (size, True)
        sizes.add(size)
    assert 0 in sizes and max(sizes) > 5


@SUPPORTS
@pytest.mark.parametrize("question", [Probe(2, 2, BAND), Widen(2, 100, BAND)], ids=repr)
def test_no_bound_is_above_its_cell(support, question):
    found = [asked(drawn(seed, support), seed, question) for seed in range(30)]
    assert all(size == own.lower if own.complete else size >= own.lower for own, size in found)
    assert any(1 < own.lower < size for own, size in found)


def test_widening_reaches_all_of_a_subcubes_cell():
    formula = Prepared(N, [[1], [-2], [1, 3, 4]], [], range(1, N + 1), 1)
    found = [asked(formula, seed, Widen(4, 100, BAND)) for seed in range(20)]
    assert all(own.lower == size for own, size in found) and {0, 16} <= {x for _, x in found}


@pytest.mark.parametrize(
    ("name", "fault"),
    [("dimension", lambda _, loose: len(loose)), ("loose_variables", lambda *_: range(1, N + 1))],
)
def test_a_model_that_is_widened_too_far_is_caught(monkeypatch, name, fault):
    monkeypatch.setattr(widening, name, fault)
    found = (asked(drawn(seed, N), seed, Widen(4, 100, BAND)) for seed in range(30))
    assert any(own.lower > size for own, size in found)


def test_a_false_model_of_a_pass_is_caught(monkeypatch):
    false = Passed(1, 1, 1, True, N, 0), "1" * N
    monkeypatch.setattr("mccore.oracles.particles.passes.with_witness", lambda *_: false)
    with pytest.raises(SolverError, match="a model that is none"):
        asked(Prepared(N, path_clauses(N), [], range(1, N + 1), 1), 0, Probe(0, 1024, BAND))


@pytest.mark.slow
def test_probes_are_stored_and_verify(tmp_path, monkeypatch):
    def only_passes(search):
        return [frequency.Way(Family("banded", 8), by_pass=True)]

    monkeypatch.setattr(frequency.Search, "_ways", only_passes)
    monkeypatch.setattr(frequency, "_CELL_TIMES", [0.01])
    monkeypatch.setattr(frequency, "_MOST_PARTICLES", 64)
    values = {"method": "mbound", "time_limit": 300, "delta": 0.01, "artifacts": tmp_path}
    assert path_count(24) / 30 < mccore.count(path_clauses(24), **values).lower <= path_count(24)
    assert list(tmp_path.rglob("probe-*.json")) and mccore.verify(tmp_path, recount=True)


@pytest.mark.slow
def test_a_raised_bound_on_a_cell_fails_a_recount(tmp_path, monkeypatch):
    def pilot(problem, settings):
        yield from ()
        return Widen(3, 100, BAND)

    def raise_it(document):
        document["trials"][0]["values"]["lower"] = to_binary_text(1 << 20)

    monkeypatch.setattr(hybrid_pilot, "choose_cell", pilot)
    values = {"method": "hybrid-mbound", "lower_only": True, "artifacts": tmp_path}
    assert 100 < mccore.count(path_clauses(24), **values).lower <= path_count(24)
    assert mccore.verify(tmp_path, recount=True)
    reseal(next(tmp_path.rglob("widen-*.json")), raise_it)
    assert "a second run finds another" in " ".join(mccore.verify(tmp_path, recount=True).problems)
