"""The bundles here were written by earlier releases. Never regenerate them."""

import json
import zipfile
from decimal import Decimal

import pytest

import mccore
from mccore.methods.registry import REVISIONS
from tests.jobs.direct import run_jobs
from tests.support import (
    ROOT,
    columns,
    command,
    path_clauses,
    path_text,
    slow,
    summary,
    trial_timings,
    write_config,
)

STORED = ROOT / "tests/stored"
SIZES = ("small", "large")


def stored_results(name):
    with zipfile.ZipFile(STORED / name) as bundle:
        return [json.loads(bundle.read(m)) for m in bundle.namelist() if m.startswith("counts/")]


def imported(name, tmp_path):
    command("import", STORED / name, tmp_path / name)
    return tmp_path / name


def test_every_method_of_the_first_release_has_a_stored_result():
    released = {name for (name, _), method in REVISIONS.items() if method.preparation == 1}
    for name in ("revision-1-small.zip", "revision-1-small-interrupted.zip"):
        assert {document["result"]["method"] for document in stored_results(name)} == released


@pytest.mark.parametrize("bundle", sorted(STORED.glob("re*.zip")), ids=lambda path: path.stem)
def test_stored_bundles_verify(bundle):
    assert mccore.verify(bundle).problems == []


@pytest.mark.parametrize("size", SIZES)
def test_revision_1_computes_what_it_did(size):
    clauses = path_clauses(9 if size == "small" else 26)
    for document in stored_results(f"revision-1-{size}.zip"):
        again = mccore.count(clauses, **document["settings"], revision=1).as_dict()
        stated = document["result"]
        assert again["guarantee"].startswith(stated.pop("guarantee"))
        assert {key: again[key] for key in stated} == stated


@pytest.mark.parametrize("size", [slow("small"), "large"])
def test_an_interrupted_experiment_ends_as_it_would_have(size, tmp_path):
    folder = imported(f"revision-1-{size}-interrupted.zip", tmp_path)
    rows, kept = summary(imported(f"revision-1-{size}.zip", tmp_path)), trial_timings(folder)
    run_jobs(folder)
    assert columns(summary(folder), rows) == rows
    assert kept.items() < trial_timings(folder).items()
    assert mccore.verify(folder).problems == []


def test_an_experiment_keeps_its_revision_and_a_new_one_takes_the_latest(tmp_path):
    folder = imported("revision-1-large.zip", tmp_path)
    (folder / "new.cnf").write_text(path_text(5))
    experiments = [{"method": "exact"}, {"method": "exact", "name": "fresh"}]
    write_config(folder, formulas=["long.cnf", "new.cnf"], seeds=[1, 2], experiments=experiments)
    run_jobs(folder)
    found = {(r["experiment"], r["revision"], r["preparation_revision"]) for r in summary(folder)}
    assert found == {("exact", "1", "1"), ("fresh", "3", "3")}
    assert mccore.verify(folder).problems == []


def test_a_misread_file_is_counted_anew_and_says_why(tmp_path):
    folder = imported("reader-1.zip", tmp_path)
    assert "count another problem" in command("verify", cwd=folder).stdout
    assert "1 of 5 results are final" in command("status", cwd=folder).stdout
    said = run_jobs(folder)
    assert (
        "shown.cnf:2: mccore 0.1 took this line for a comment" in said and "stray final 0" in said
    )
    rows = {row["formula"][2:-4]: row for row in summary(folder)}
    counts = {name: row["estimate"] for name, row in rows.items()}
    assert counts == {"cards": "4", "max": "", "plain": "16", "shown": "4", "zero": "16"}
    assert "Max#SAT" in rows["max"]["error"] and mccore.verify(folder).problems == []


def test_what_the_second_release_misread_is_put_right_and_no_command_runs(tmp_path):
    folder = imported("reader-2.zip", tmp_path)
    assert "count another problem" in command("verify", cwd=folder).stdout
    said = run_jobs(folder)
    assert "optshow.cnf:3: mccore 0.2 took this line" in said and "'c denom' says" in said
    rows = {(row["formula"][:-4], row["experiment"]): row for row in summary(folder)}
    assert rows["optshow", "ours"]["estimate"] == "6.25"
    assert "semiring" in rows["semiring", "ours"]["error"]
    assert [rows["denom", name]["reference"] for name in ("ours", "first")] == ["3", ""]
    assert [float(rows["denom", name]["claim"]) for name in ("logarithm", "zeros")] == [100, 0]
    assert "only zeros" in rows["optshow", "zeros"]["reason"]
    assert mccore.verify(folder).problems == []


@pytest.mark.parametrize("kind", ["kinds", "race"])
def test_a_finished_experiment_of_the_second_release_stands(kind, tmp_path):
    folder = imported(f"release-2-{kind}.zip", tmp_path)
    rows, kept = summary(folder), trial_timings(folder)
    run_jobs(folder)
    assert trial_timings(folder) == kept and mccore.verify(folder).problems == []
    for row, again in zip(rows, columns(summary(folder), rows), strict=True):
        assert set(again.pop("route").split("+")) <= set(row.pop("route").split("+"))
        assert again == row


@pytest.mark.parametrize("kind", ["kinds", "race"])
def test_an_interrupted_experiment_of_the_second_release_goes_on(kind, tmp_path):
    folder = imported(f"release-2-{kind}-interrupted.zip", tmp_path)
    rows, kept = summary(imported(f"release-2-{kind}.zip", tmp_path)), trial_timings(folder)
    config = folder / "config/config.yaml"
    config.write_text(config.read_text().replace("untrusted: sh", "sh"))
    run_jobs(folder)
    assert kept.items() < trial_timings(folder).items() and mccore.verify(folder).problems == []
    for row, again in zip(rows, columns(summary(folder), rows), strict=True):
        if row["limited"] == "false":
            assert again == row
        else:  # another route may win the race
            assert again["revision"] == row["revision"] and again["estimate"]
            assert max(Decimal(r["lower"]) for r in (row, again)) <= Decimal(again["upper"])
            assert Decimal(again["lower"]) <= Decimal(row["upper"])


def test_an_unknown_revision_is_refused():
    with pytest.raises(mccore.InputError, match="has no revision 9"):
        mccore.count([[1]], revision=9)


def test_exact_lists_few_models_and_names_the_risk_of_ganaks_cache():
    queens = mccore.count(ROOT / "examples/queens-10.cnf", method="exact", assume=[1])
    assert (queens.estimate, queens.route) == (64, "listing")
    assert queens.guarantee == "the count is exact"
    projected = mccore.count(
        path_clauses(60), projection=range(1, 50), method="exact", preparation="none"
    )
    assert projected.route == "ganak" and "tiny chance of error" in projected.guarantee
