"""Networks through every task and route, against brute force."""

import gzip
import json
import math
import shlex
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from benchmarks.formulas import cliques
from benchmarks.sets import is_wrong
from mccore.base import questions as q
from mccore.base.settings import Settings
from mccore.base.styles import Relaxing
from mccore.methods.models import racing
from mccore.oracles.relaxation.sampling import Sampler
from mccore.oracles.tables import schedule
from mccore.prepare.networks import prepare_network
from mccore.prepare.pipeline import prepare
from mccore.reading import encoding
from mccore.reading.sources import read_formula
from mccore.statistics.hits import chance_bounds
from tests.networks import Network, networks
from tests.oracles.test_engines import (
    ask,
    by_search,
    by_tables,
    has_nine_digits,
    is_right,
    marginals_by_tables,
)
from tests.support import BIN, ROOT, command, examples, run_workflow, summary, write_config

TRAIN = ROOT / "examples/late-train.bif"
SMALL = Network(
    [2, 3, 1, 4],
    [
        ([1, 0], ["1", "2", "0", "0.5", "3", "3"]),
        ([3, 1], ["1", "0", "2"] * 3 + ["4", "4", "1"]),
        ([2], ["2"]),
    ],
    {0: 1},
)


def read(network):
    assume = ",".join(f'"{node}={value}"' for node, value in network.evidence.items()) or None
    return read_formula(network.uai().encode(), "n.uai", Settings(assume=assume))


def scaled(prepared, network):
    """What the prepared formula's count must be."""
    return sum(network.weights().values()) * Fraction(prepared.divisor, prepared.multiplier or 1)


@examples(1000)
@given(networks(), st.sampled_from([2, 25]), st.sampled_from(["full", "none"]))
def test_the_tables_count_a_network(network, widest, depth):
    prepared = prepare_network(read(network), "count", depth)
    count = by_tables(prepared, widest) if prepared.nodes else (bool(prepared.multiplier),) * 2
    assert is_right(count, scaled(prepared, network))


@examples(1000)
@given(networks(), st.sampled_from([1, 40]))
def test_the_encoding_has_the_same_count(network, pairwise):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "_MOST_PAIRWISE", pairwise)
        prepared = prepare(encoding.encoded(read(network)), "none")
        possible = prepare(encoding.possible_assignments(read(network), None), "none")
    assert not prepared.multiplier or is_right(by_tables(prepared), scaled(prepared, network))
    assert by_search(possible)[0] * possible.multiplier == len(network.weights())


def test_the_encoding_shares_equal_entries_and_has_zeros_as_clauses():
    formula = encoding.encoded(read(Network([3, 3], [([0, 1], list("000121212"))], {})))
    assert len(formula.weights) == 2 and [-1] in formula.clauses


@examples(500)
@given(networks(), st.sampled_from([2, 25]))
def test_marginals_have_nine_digits(network, widest):
    prepared = prepare_network(read(network), "marginals", "full")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "_PIECE_WORK", 20_000)
        rows = marginals_by_tables(prepared, widest) if prepared.nodes else []
    assert has_nine_digits(rows, network.marginals())


@examples(500)
@given(networks(), st.sampled_from([1, 3]))
def test_matched_samples_hit_at_the_rate_of_n_over_u(network, width):
    if (prepared := prepare_network(read(network), "count", "none")).nodes:
        found = Sampler(prepared, Relaxing(width, True, True)).sample(2000, b"")
        low, high = map(Fraction, chance_bounds(2000, found.hits, 0, 1e-6, 0.3))
        assert low * found.upper <= scaled(prepared, network) <= high * found.upper


def test_no_other_oracle_takes_a_network_for_its_evidence():
    with pytest.raises(mccore.SolverError, match="cannot work on a network"):
        ask(prepare_network(read(SMALL), "count", "none"), q.Listing(5))


@pytest.mark.parametrize("method", ["auto", "exact", "sequential", "particles"])
def test_each_method_that_takes_weights_counts_it_and_verifies(method, tmp_path):
    result = mccore.count(SMALL.save(tmp_path), method=method, delta=1e-3, artifacts=tmp_path / "r")
    assert result.estimate and not is_wrong(result, sum(SMALL.weights().values()))
    assert "under the evidence on 1 node" in result.guarantee and not result.warnings
    assert mccore.verify(tmp_path / "r", recount=True).problems == []


def clique(tmp_path):
    known = cliques(11, 1, 3)
    tables = [(scope, list(map(str, entries))) for scope, entries in known.formula.tables]
    return Network(known.formula.nodes, tables, {}).save(tmp_path), known.count


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_where_the_tables_do_not_fit_other_routes_answer(method, tmp_path, monkeypatch):
    monkeypatch.setattr("mccore.methods.routes.tables._LEAST_MEGABYTES", math.inf)
    path, count = clique(tmp_path) if method == "auto" else (TRAIN, Fraction("0.12219948"))
    monkeypatch.setattr("mccore.methods.auto.ROUTES", ())
    assume = None if method == "auto" else "missed=yes"
    options = {"delta": 1e-3, "memory_limit": 4000, "artifacts": tmp_path / "r"}
    result = mccore.count(path, method=method, assume=assume, **options)
    assert result.estimate and not is_wrong(result, count) and "tables" not in result.route
    assert ("buckets" in result.route) == (method == "auto")
    assert mccore.verify(tmp_path / "r").problems == []


@pytest.mark.parametrize("route", ["tables", "circuit", "relaxation", "sequential"])
def test_samples_and_marginals_by_each_route(route, tmp_path, monkeypatch):
    monkeypatch.setattr(racing, "_OF_NETWORKS", (route,))
    options = {
        "method": "sequential" if route == "sequential" else "auto",
        "artifacts": tmp_path / "r",
    }
    path, weights = SMALL.save(tmp_path), SMALL.weights()
    samples = mccore.sample(path, 600, **options)
    seen = Counter(tuple(map(int, sample.values())) for sample in samples)
    assert list(samples[0]) == ["0", "1", "2", "3"] and seen.keys() <= weights.keys()
    for values, weight in weights.items():
        mean = 600 * weight / sum(weights.values())
        assert abs(seen[values] - mean) < 5 * math.sqrt(mean) + 2
    rows = mccore.marginals(path, **options)
    assert [row.name for row in rows][:3] == ["0=0", "0=1", "1=0"]
    for row, true in zip(rows, SMALL.marginals(), strict=True):
        assert row.lower - 1e-12 <= true <= row.upper + 1e-12
    assert mccore.verify(tmp_path / "r").problems == []


def test_a_marginal_below_any_float_has_its_digits(tmp_path):
    path = Network([2], [([0], ["1.234567891e-250", "1"]), ([0], ["1e-250", "1"])], {}).save(
        tmp_path
    )
    assert mccore.marginals(path, artifacts=tmp_path / "r")[0].probability == Decimal(
        "1.234567891e-500"
    )
    assert "0=0\t1.234567891e-500\t" in command("marginals", path).stdout
    assert mccore.verify(tmp_path / "r", recount=True)


def test_a_list_has_the_possible_assignments_and_project_chooses_nodes(tmp_path):
    path = SMALL.save(tmp_path)
    assert sorted(tuple(map(int, own.values())) for own in mccore.models(path)) == [
        *SMALL.weights()
    ]
    assert mccore.count(path, ignore_weights=True, method="approxmc6").estimate == len(
        SMALL.weights()
    )
    assert sorted(own["1"] for own in mccore.models(path, project="x1")) == ["0", "1", "2"]
    [yes, no] = mccore.marginals(TRAIN, project="frost", assume={"missed": "yes"})
    assert (yes.name, round(yes.probability, 3), no.name) == ("frost=yes", 0.35, "frost=no")
    line = command(
        "sample", TRAIN, "-n1", "--project=late,frost", "--assume=frost=no,-late=no"
    ).stdout
    assert line.startswith("frost=no late=yes\nc o ")


@pytest.mark.parametrize("task", ["count", "marginals", "sample", "list"])
def test_evidence_of_probability_0_is_said_so(task, tmp_path):
    done = command(task, SMALL.save(tmp_path), "--assume", "1=1,3=0", "--json")
    assert json.loads(done.stdout)["reason"] == "the evidence has probability 0"


def test_a_certificate_and_another_counter_get_clauses(tmp_path):
    path, options = SMALL.save(tmp_path), ("--ignore-weights", "--assume", "1=2")
    command("count", path, *options, "--certificate", tmp_path / "c")
    assert "verified" in command("check", tmp_path / "c", path, *options).stdout
    other = shlex.join([str(BIN / "mccore"), "count", "{formula}"])
    claim = mccore.count(path, method="external", command=other).claim
    assert claim == sum(SMALL.weights().values())


def test_a_folder_of_networks_resumes_notices_new_evidence_and_travels(tmp_path):
    (folder := tmp_path / "nets").mkdir()
    path = SMALL.save(folder)
    (folder / "n.uai.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    (folder / "train.bif").write_bytes(TRAIN.read_bytes())
    write_config(tmp_path, formulas="nets", experiments=[{}, {"task": "marginals"}])
    assert "passed over" not in run_workflow(tmp_path).stderr
    assert Fraction(summary(tmp_path)[0]["estimate"]) == sum(SMALL.weights().values())
    (folder / "n.uai.evid").unlink()
    run_workflow(tmp_path)
    assert Fraction(summary(tmp_path)[0]["estimate"]) == sum(
        SMALL._replace(evidence={}).weights().values()
    )
    assert "frost=yes" in (tmp_path / "results/report.html").read_text()
    command("export", "all.zip", cwd=tmp_path)
    assert mccore.verify(tmp_path / "all.zip").problems == []
