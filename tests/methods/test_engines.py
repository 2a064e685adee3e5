"""The routes `tables` and `search` in a race, in the store, and the shares that forecasts give."""

import math
from fractions import Fraction

import pytest

import mccore
from mccore.base.digits import divided
from mccore.base.trials import Trial
from mccore.engine.forecasts import by_forecast
from mccore.methods.planning import NOTHING, Lane, Need
from mccore.methods.routes import listing, search, sieve, tables
from mccore.oracles.tables import counting, schedule
from tests.jobs.direct import run_jobs
from tests.oracles.test_engines import at_most_two, colourings, queens
from tests.sharing.test_sharing import problems, reseal
from tests.support import ROOT, command, dimacs_text, summary, write_config

GRID = list(colourings(7, 7).clauses)
COLOURINGS = 41869995708  # of a grid of 7 by 7, in three colours: OEIS A078099, times 3


@pytest.fixture(autouse=True)
def no_outside_counter(mock_modules):
    mock_modules("while True: pass\n", "pyganak", "py_d4", "tididi_cnf")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_what_preparation_took_out_is_counted_once(method):
    """A free variable, a fixed one and a small component, all with weights."""
    clauses, weights = (
        [*GRID, [149], [150, 151]],
        {148: 0.25, -148: 0.5, 149: 0.1, -149: 0.9, 150: 2, -150: 1},
    )
    result = mccore.count(clauses, weights=weights, method=method)
    assert (result.status, result.route) == ("exact", "tables")
    assert float(result.estimate) == pytest.approx(COLOURINGS * 0.75 * 0.1 * 5, rel=1e-12)


def test_pieces_add_up_in_the_store_and_a_changed_one_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "_PIECE_WORK", 10**6)
    monkeypatch.setattr(tables, "_WIDEST", 8)
    monkeypatch.setattr(tables, "_NARROWEST", 8)
    result = mccore.count(GRID, method="exact", cores=2, artifacts=tmp_path)
    pieces = sorted(tmp_path.glob("store/v1/cells/*/read-*/**/tables-*.json"))
    assert (result.estimate, result.route) == (COLOURINGS, "tables") and len(pieces) > 2
    assert mccore.verify(tmp_path, recount=True, time_limit=0.5).problems == []
    reseal(pieces[0], lambda document: document["trials"][0]["values"].update(lower="1", upper="1"))
    assert problems(tmp_path)


def test_auto_gives_the_first_digits_where_the_last_would_take_long(monkeypatch):
    monkeypatch.setattr(counting, "_DIGITS_WORK", 10**6)
    monkeypatch.setattr("mccore.methods.auto.ROUTES", (listing.ROUTE,))
    clauses, count = list(colourings(60, 2).clauses), 6 * 3**59
    rough, exact = (mccore.count(clauses, method=method) for method in ("auto", "exact"))
    assert (rough.status, exact.status, exact.estimate) == ("approximate", "exact", count)
    assert rough.lower < count < rough.upper < rough.lower * (1 + Fraction(1, 10**9))


def test_a_long_search_is_cut_into_cubes_that_verify_and_travel(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.jobs.direct.LONG", False)  # Snakemake's jobs would lack the patches
    monkeypatch.setattr(search, "_WHOLE_WORK", 0)
    monkeypatch.setattr(search, "_SLOW_SHARE", 100)
    monkeypatch.setattr("mccore.methods.cubes._FIRST_CUBES", 4)
    (tmp_path / "f.cnf").write_text(dimacs_text(121, queens(11).clauses))
    write_config(tmp_path, formulas="f.cnf", method="exact", preparation="none")
    run_jobs(tmp_path)
    command("export", "all.zip", cwd=tmp_path)
    found = mccore.verify(tmp_path / "all.zip")
    assert (summary(tmp_path)[0]["estimate"], summary(tmp_path)[0]["route"]) == ("2680", "search")
    assert found and any(tmp_path.glob("results/store/v1/cells/**/subtree-*"))


def test_the_search_lists_each_model_once():
    found = list(mccore.models(queens(11).clauses))
    assert len(set(map(tuple, found))) == len(found) == 2680
    assert all(sum(x > 0 for x in model) == 11 for model in found)


def test_auto_is_exact_on_a_newcomers_first_formulas():
    for name, count in (("latin-squares-4", 576), ("queens-10", 724)):
        result = mccore.count(ROOT / f"examples/{name}.cnf")
        assert (result.status, result.estimate) == ("exact", count)


@pytest.mark.parametrize(
    ("forecasts", "left", "parts"),
    [
        ((None, 2, 4), None, (0.9, 0.95)),
        ((None, 300, None), None, (0.33, 0.34)),  # its own share is more than the forecast's
        ((None, 12, None), 15, (0.95, 1)),
        ((None, 20, None), 15, (0.33, 0.34)),
    ],
)
def test_the_quickest_forecast_gets_the_time_if_it_can_end(forecasts, left, parts):
    lanes = [Lane(str(own), Need(Trial(None), NOTHING), 1, forecast=own) for own in forecasts]
    shares = [lane.share for lane in by_forecast(lanes, 0, left)]
    assert parts[0] < shares[1] / sum(shares) < parts[1]


@pytest.mark.parametrize("bits", [10, 200_000])
def test_a_quotient_is_bounded_at_any_length(bits):
    whole, factor = 3**bits, 5**bits
    lower, upper = (divided(whole * factor, factor, up) for up in (False, True))
    assert lower <= whole <= upper and math.isclose(lower / upper, 1, rel_tol=1e-15)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_sieve_answers_in_a_race_and_verifies(method, tmp_path, monkeypatch):
    monkeypatch.setattr(sieve, "_LEAST_CLAUSES", 0)
    monkeypatch.setattr(sieve, "_CLAUSES_A_VARIABLE", 0)
    monkeypatch.setattr(sieve, "_FIRST_SHARE", 99)
    monkeypatch.setattr("mccore.methods.unsimplified.AS_READ", ())
    formula = at_most_two(200)
    settings = {"method": method, "preparation": "none", "artifacts": tmp_path}
    result = mccore.count(formula.clauses, projection=formula.projection, **settings)
    assert (result.estimate, result.route) == (1 + 200 + math.comb(200, 2), "sieve")
    assert mccore.verify(tmp_path, recount=True, time_limit=1).problems == []
