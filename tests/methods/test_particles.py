"""Method `particles`, and how its guess is shown."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mccore
from benchmarks import formulas
from benchmarks.sets import is_wrong
from mccore.base.trials import Outcome
from mccore.engine.settings import make_settings
from tests.jobs.direct import run_jobs
from tests.sharing.test_sharing import problems, reseal
from tests.support import (
    command,
    dimacs_text,
    examples,
    path_clauses,
    path_count,
    slow,
    summary,
    write_config,
)
from tests.weighted import weight, weighted_formulas

PIGEONS = formulas.pigeonhole(9, 18)
TEXT = dimacs_text(PIGEONS.formula.variables, PIGEONS.formula.clauses)


def count(**options):
    """At an epsilon that sampling does not meet so soon."""
    return mccore.count(PIGEONS.formula.clauses, method="particles", **{"epsilon": 0.001} | options)


def test_a_guess_stands_between_true_bounds_and_is_never_an_estimate():
    result = count(trials=9, delta=0.01)
    assert (result.status, result.estimate, result.finished) == ("bounds", None, True)
    assert PIGEONS.count / 1000 < result.lower <= PIGEONS.count <= result.upper < 2**60
    assert PIGEONS.count / 2 < result.heuristic < 2 * PIGEONS.count
    assert "heuristic has no guarantee" in result.guarantee
    flags = "--method=particles", "--trials=9", "--delta=0.01", "--epsilon=0.001", "--cores=3"
    printed = command("count", "-", *flags, input=TEXT).stdout
    assert f"c o lower: {result.lower}\nc o upper: {result.upper}\n" in printed
    assert f"c s heuristic arb int {result.heuristic}\n" in printed
    assert not any(word in printed for word in ("c s approx", "c s exact", "c s pac"))


def test_it_ends_on_an_exact_pass_and_takes_projections_and_xors():
    assert mccore.count(path_clauses(300), method="particles").estimate == path_count(300)
    result = mccore.count(path_clauses(40), xors=[range(1, 41)], method="particles", epsilon=1e-6)
    assert result.estimate == sum(math.comb(41 - ones, ones) for ones in range(1, 21, 2))
    result = mccore.count(
        path_clauses(60), projection=range(1, 31), method="particles", preparation="none"
    )
    assert (result.status, result.estimate) == ("exact", path_count(30))


def test_a_time_limit_keeps_all_that_it_has():
    count(trials=1)  # compiles, if no other test has
    result = count(time_limit=2)
    assert (result.status, result.finished, result.limited) == ("bounds", False, True)
    assert result.heuristic and not is_wrong(result, PIGEONS.count)


def test_a_stopped_pass_counts_as_zero_and_the_next_ones_are_smaller():
    sizes = []

    def stop_large(trial, outcome, chance):
        size = getattr(trial.question, "size", 0)
        sizes.append((trial.number, size))
        return (
            Outcome({}, stopped="memory") if trial.question.kind == "pass" and size > 8 else outcome
        )

    values = {"method": "particles", "trials": 12, "lower_only": True}
    result = formulas.simulate(formulas.pigeonhole(5, 9), make_settings(values), stop_large)
    assert [number for number, _ in sizes[1:]] == list(range(len(sizes) - 1))
    assert result.limited and not is_wrong(result, 15120) and sizes[-1][1] < sizes[1][1]


def test_passes_are_stored_shared_and_verified(tmp_path):
    (tmp_path / "f.cnf").write_text(TEXT)
    write_config(tmp_path, formulas="f.cnf", method="particles", trials=3, lower_only=True)
    run_jobs(tmp_path)
    [row], alone = summary(tmp_path), count(trials=3, lower_only=True)
    assert (row["estimate"], row["lower"], row["heuristic"]) == (
        "",
        str(alone.lower),
        str(alone.heuristic),
    )
    assert (
        json.loads(command("status", "--json", cwd=tmp_path).stdout)["heuristic"]
        == row["heuristic"]
    )
    command("export", "b.zip", cwd=tmp_path)
    assert mccore.verify(tmp_path / "b.zip", recount=True).checked["recounted trials"] == 4
    paths = sorted(tmp_path.glob("results/store/v1/cells/**/pass-*.json"))
    reseal(paths[0], lambda document: document["trials"][0]["values"].update(estimate="9*2^120"))
    assert len(paths) == 3 and "its trials give another" in problems(tmp_path)
    assert "a second run finds another count" in problems(tmp_path, recount=True)


@examples(150)
@given(weighted_formulas(), st.sampled_from(["auto", "sequential", "particles"]))
def test_weighted_methods_match_brute_force(formula, method):
    known = formulas.Known("test", formula, weight(formula))
    result = formulas.simulate(
        known, make_settings({"method": method, "delta": 1e-6}), most_trials=60
    )
    assert not is_wrong(result, known.count)
    assert result.estimate is not None or not known.prepared.support or result.trials == 60


@pytest.mark.parametrize("scale", [slow("1e-500"), "1e500"])
@pytest.mark.slow
def test_extreme_values_pass_whole_through_a_workflow_and_a_bundle(tmp_path, scale):
    lines = [
        f"c p weight {v} {scale} 0\nc p weight -{v} {scale.replace('1e', '2e')} 0\n"
        for v in range(1, 41)
    ]
    (tmp_path / "f.cnf").write_text(dimacs_text(40, path_clauses(40)) + "".join(lines))
    false, true = Fraction(2), Fraction(1)
    for _ in range(39):
        false, true = 2 * (false + true), false
    total = (false + true) * Fraction(scale) ** 40
    methods = ["exact", "sequential", "flexmc"] if scale == "1e500" else ["auto", "particles"]
    write_config(
        tmp_path, formulas="f.cnf", delta=0.01, experiments=[{"method": m} for m in methods]
    )
    run_jobs(tmp_path)
    for row in summary(tmp_path):
        if row["method"] == "flexmc":
            assert "takes no weights; use one of auto, sequential" in row["error"]
        else:
            assert (
                Fraction(Decimal(row["lower"]))
                <= total
                <= Fraction(Decimal(row["upper"]))
                <= 4 * total
            )
            assert row["type"] == "wmc" and len(row["estimate"]) < 30
    command("export", "b.zip", cwd=tmp_path)
    assert mccore.verify(tmp_path / "b.zip", recount=True).problems == []
    printed = command("count", "f.cnf", "--method=exact", cwd=tmp_path).stdout.splitlines()
    assert printed[-3] == "c s type wmc" and printed[-1].startswith("c s exact arb float ")
    assert abs(Fraction(Decimal(printed[-1].split()[-1])) / total - 1) < 1e-9


def test_passes_are_led_once_the_first_generation_has_found_no_model():
    asked = []

    def blind_at_first(trial, outcome, chance):
        if trial.question.kind != "pass":
            return outcome
        asked.append(trial.question.style.led)
        empty = outcome.answer._replace(estimate=0, lower=0, complete=False)
        return outcome._replace(answer=empty) if len(asked) <= 5 else outcome

    values = {"method": "particles", "trials": 12, "lower_only": True}
    result = formulas.simulate(formulas.pigeonhole(5, 9), make_settings(values), blind_at_first)
    assert not any(asked[:5]) and any(asked)
    assert result.lower and not is_wrong(result, 15120)
