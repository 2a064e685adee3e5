from functools import partial
from itertools import product

import pytest

import mccore
from mccore.base.errors import SolverError
from mccore.base.formula import Prepared
from mccore.base.questions import Probe
from mccore.base.trials import Family, Trial
from mccore.hashing.families import draw
from mccore.methods import frequency
from mccore.oracles import solvers
from mccore.oracles.kinds import Inputs, consult
from tests.support import path_clauses, path_count

N = 10


def probed(formula, seed, level):
    trial = Trial(Probe(level, 1024, Family("banded", 6)))
    rows = partial(draw, "digest", seed, n=formula.support)
    inputs = Inputs(formula, partial(solvers.loader, "cryptominisat", formula), rows, repr)
    return rows(trial), list(consult(inputs, trial))


@pytest.mark.parametrize("support", [N, N - 3], ids=["whole", "projected"])
def test_a_pass_that_drops_no_particle_finds_a_model_of_just_the_cells_that_have_one(support):
    formula = Prepared(N, path_clauses(N), [], range(1, support + 1), 1)
    models = [w for w in map("".join, product("01", repeat=support)) if "11" not in w]
    found = []
    for seed in range(30):
        rows, witnesses = probed(formula, seed, support - 2)
        points = {w: int(w[::-1] + "1", 2) for w in models}
        cell = [w for w, x in points.items() if not any((x & row).bit_count() % 2 for row in rows)]
        assert len(witnesses) == bool(cell) and set(witnesses) <= set(cell)
        found += witnesses
    assert 0 < len(found) < 30


def test_a_false_model_of_a_pass_is_caught(monkeypatch):
    monkeypatch.setattr("mccore.oracles.particles.passes.some_witness", lambda *_: "1" * N)
    with pytest.raises(SolverError, match="a model that is none"):
        probed(Prepared(N, path_clauses(N), [], range(1, N + 1), 1), 0, 0)


@pytest.mark.slow
def test_probes_are_stored_and_verify(tmp_path, monkeypatch):
    def only_passes(search):
        return [frequency.Way(Family("banded", 8), by_pass=True)]

    monkeypatch.setattr(frequency.Search, "_ways", only_passes)
    monkeypatch.setattr(frequency, "_PATIENCES", [0.01])
    monkeypatch.setattr(frequency, "_MOST_PARTICLES", 64)
    values = {"method": "mbound", "time_limit": 300, "delta": 0.01, "artifacts": tmp_path}
    assert path_count(24) / 30 < mccore.count(path_clauses(24), **values).lower <= path_count(24)
    assert list(tmp_path.rglob("probe-*.json")) and mccore.verify(tmp_path, recount=True)
