"""The archives in tests/stored were written by earlier releases. Never regenerate them.

Those of 0.1 and 0.2 are bundles, and those of 0.3 are working folders.
"""

import json
import tarfile
from decimal import Decimal

import polars as pl
import pytest

import mccore
from mccore.base.settings import TASKS, Settings
from mccore.cli.main import main
from mccore.experiment import migration
from mccore.methods.registry import METHODS
from mccore.store import files
from mccore.store.folder import Folder, PreparationRecord
from tests.jobs.direct import run_jobs
from tests.sharing.test_sharing import problems, reseal
from tests.support import (
    ROOT,
    artifacts,
    columns,
    command,
    path_text,
    slow,
    summary,
    trial_timings,
    write_config,
)

STORED = ROOT / "tests/stored"
QUICK = ("revision-1-large", "release-2-kinds", "release-3-tasks", "release-3-limit")
FINISHED = [
    *QUICK,
    *map(slow, ("format-1", "revision-1-small", "release-2-race", "release-3-methods")),
]


def opened(name, tmp_path):
    folder = tmp_path / name
    if (STORED / f"{name}.zip").exists():
        assert main(["import", str(STORED / f"{name}.zip"), str(folder)]) == 0
    else:
        with tarfile.open(STORED / f"{name}.tar.xz") as archive:
            archive.extractall(folder, filter="data")
    return folder


def test_every_method_and_task_is_stored(tmp_path):
    for ending in ("", "-interrupted"):
        folders = [opened(f"release-3-{name}{ending}", tmp_path) for name in ("methods", "tasks")]
        documents = (path for folder in folders for path in folder.glob("results/counts/**/*.json"))
        settings = [json.loads(path.read_text())["settings"] for path in documents]
        assert {own["method"] for own in settings} == set(METHODS)
        assert {own["task"] for own in settings} == set(TASKS)


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_experiment_opens_whole(name, tmp_path, capsys):
    folder = opened(name, tmp_path)
    rows, kept, before = summary(folder), trial_timings(folder), artifacts(folder)
    assert problems(folder) == "" and main(["status", str(folder)]) == 0
    assert f"{len(rows)} of {len(rows)} results are final" in capsys.readouterr().out
    assert artifacts(folder) == before, "reading changes nothing"

    run_jobs(folder, report=True)
    assert (columns(summary(folder), rows), trial_timings(folder)) == (rows, kept)
    trials = pl.read_parquet(folder / "results/trials.parquet")
    assert len(trials) == sum(int(row["trials"]) for row in rows)
    if "trials.parquet" in before:
        assert trials.equals(pl.read_parquet(before["trials.parquet"]))
    answers = {key: data for key, data in before.items() if key.startswith(ANSWERS)}
    assert answers.items() <= artifacts(folder).items() and problems(folder) == ""

    assert main(["export", str(tmp_path / "all.zip"), "--results", str(folder)]) == 0
    there = tmp_path / "there"
    assert main(["import", str(tmp_path / "all.zip"), str(there)]) == 0
    run_jobs(there)
    assert summary(there) == summary(folder) and trial_timings(there).items() <= kept.items()
    assert pl.read_parquet(there / "results/trials.parquet").equals(trials)
    assert answers.items() <= artifacts(there).items() and problems(there) == ""


ANSWERS = ("samples/", "marginals/", "models/")


def test_a_bundle_of_the_third_release_gets_its_answers_and_certificates_back(tmp_path):
    """A bundle has neither those nor the table of trials."""
    folder = opened("release-3-tasks", tmp_path)
    derived = (*ANSWERS, "certificates/", "trials.parquet")
    before = {key: data for key, data in artifacts(folder).items() if key.startswith(derived)}
    for name in before:
        (folder / "results" / name).unlink()
    run_jobs(folder)
    wanted = {key: data for key, data in before.items() if not key.endswith((".py", ".parquet"))}
    assert len(wanted) > 20 and wanted.items() <= artifacts(folder).items()


@pytest.mark.parametrize(
    "name",
    [
        *("revision-1-large", "release-3-tasks"),
        *map(slow, ("revision-1-small", "release-2-kinds", "release-2-race", "release-3-methods")),
        slow("release-3-limit"),
    ],
)
def test_an_interrupted_experiment_goes_on_and_repeats_no_trial(name, tmp_path):
    folder = opened(f"{name}-interrupted", tmp_path)
    rows, kept = summary(opened(name, tmp_path)), trial_timings(folder)
    assert problems(folder) == ""
    config = folder / "config/config.yaml"
    config.write_text(config.read_text().replace("untrusted: sh", "sh"))
    run_jobs(folder)
    assert kept.items() < trial_timings(folder).items() and problems(folder) == ""
    for row, again in zip(rows, summary(folder), strict=True):
        if (row.get("revision"), row["limited"]) == (again["revision"], "false"):
            # Marginals now begin with one more trial, for the rows that are certain.
            row["trials"] = str(int(row["trials"]) + (row["status"] == "marginals"))
            row["preparation_revision"] = again["preparation_revision"]
            assert columns([again], [row]) == [row]
        elif row["lower"] and again["upper"]:
            assert Decimal(row["lower"]) <= Decimal(again["upper"])


def test_verify_says_what_it_did_not_replay():
    [note] = (n for n in mccore.verify(STORED / "revision-1-large.zip").trusted if "replay" in n)
    assert "it was not replayed, and commit 87d75bb replays it" in note


def test_reading_a_result_runs_no_planner(finished, tmp_path, monkeypatch):
    monkeypatch.setattr("mccore.engine.run.planner_for", None)
    assert main(["status", str(finished)]) == 0
    assert main(["export", str(tmp_path / "all.zip"), "--results", str(finished)]) == 0
    assert mccore.results(tmp_path / "all.zip").equals(mccore.results(finished))
    assert mccore.results(finished)["outcome"].to_list() == ["solved"] * 2


def times(factor, *keys):
    def change(document):
        for key in keys:
            if value := document["result"][key]:
                document["result"][key] = str(int(value) * factor)

    return change


ALL = "estimate", "lower", "upper"


@pytest.mark.parametrize(
    ("experiment", "change"),
    [
        ("exact", times(2, *ALL)),
        ("exact", times(2, "estimate")),
        ("sequential", times(4, "estimate")),
        ("sequential", times(64, *ALL)),
        ("sequential", times(8, *ALL)),
        ("auto", times(8, *ALL)),
        ("mbound", times(64, "lower")),
        ("sequential", lambda document: document["result"].update(delta=1e-9)),
        ("sequential", lambda document: document["evidence"]["cells"].pop()),
        ("sequential", lambda document: document["result"].update(status="exact")),
    ],
)
def test_a_changed_claim_of_an_older_revision_fails(experiment, change, tmp_path):
    """Even with a new checksum, and with no summary to compare it with."""
    folder = opened("revision-1-large", tmp_path)
    (folder / "results/summary.tsv").unlink()
    [path] = folder.glob(f"results/counts/*/{experiment}/seed-1.json")
    reseal(path, change)
    assert f"/{experiment}/seed-1.json" in problems(folder)


@pytest.mark.parametrize("pattern", ["sequential/**/cell-*", "whole/**/exact-*"])
def test_a_changed_trial_of_an_older_revision_fails(pattern, tmp_path):
    def one_model_fewer(document):
        [trial] = document["trials"]
        trial["counts"] = {level: str(int(x) - 1) for level, x in trial["counts"].items()}
        del trial["witnesses"][len(trial["witnesses"]) - ("cell-" in pattern) :]

    folder = opened("revision-1-large", tmp_path)
    reseal(min(folder.glob(f"results/store/v1/cells/**/{pattern}")), one_model_fewer)
    assert "counts/" in problems(folder)


def test_new_seeds_and_formulas_get_todays_revision(tmp_path):
    folder = opened("revision-1-large", tmp_path)
    (folder / "new.cnf").write_text(path_text(5))
    write_config(folder, formulas=["long.cnf", "new.cnf"], seeds=[1, 2], method="exact")
    said, today = run_jobs(folder), str(METHODS["exact"].revision)
    assert [row["revision"] for row in summary(folder)] == ["1", today, today, today]
    assert f"experiment exact mixes revisions 1 and {today}" in said and problems(folder) == ""


def test_an_old_revision_is_read_but_not_computed(tmp_path):
    folder = opened("revision-1-large", tmp_path)
    write_config(folder, formulas="long.cnf", method="exact", revision=1)
    run_jobs(folder)
    assert [row["revision"] for row in summary(folder)] == ["1"]
    refused = command("run", "--config", "seeds=[1,2]", cwd=folder, status=2).stderr
    assert "Remove `revision`" in refused and (folder / "results/summary.tsv").exists()
    with pytest.raises(mccore.InputError, match="compute under revision 1"):
        mccore.count([[1]], revision=1)
    with pytest.raises(mccore.InputError, match="has no revision 9"):
        mccore.count([[1]], revision=9)


def test_a_misread_file_is_counted_anew_and_says_why(tmp_path):
    folder = opened("reader-1", tmp_path)
    assert "count another problem" in command("verify", cwd=folder).stdout
    assert "1 of 5 results are final" in command("status", cwd=folder).stdout
    said = run_jobs(folder)
    assert "shown.cnf:2: mccore 0.1 took this line for a comment" in said and "final 0" in said
    rows = {row["formula"][2:-4]: row for row in summary(folder)}
    counts = {name: row["estimate"] for name, row in rows.items()}
    assert counts == {"cards": "4", "max": "", "plain": "16", "shown": "4", "zero": "16"}
    assert "Max#SAT" in rows["max"]["error"] and problems(folder) == ""


def test_what_the_second_release_misread_is_put_right_and_no_command_runs(tmp_path):
    folder = opened("reader-2", tmp_path)
    assert "count another problem" in command("verify", cwd=folder).stdout
    assert "optshow.cnf:3: mccore 0.2 took this line" in run_jobs(folder)
    rows = {(row["formula"][:-4], row["experiment"]): row for row in summary(folder)}
    assert rows["optshow", "ours"]["estimate"] == "6.25"
    assert "semiring" in rows["semiring", "ours"]["error"]
    assert "'c denom' says" in rows["denom", "ours"]["warnings"]
    assert [rows["denom", name]["reference"] for name in ("ours", "first")] == ["3", ""]
    assert [float(rows["denom", name]["claim"]) for name in ("logarithm", "zeros")] == [100, 0]
    assert "only zeros" in rows["optshow", "zeros"]["reason"] and problems(folder) == ""


def test_what_the_third_release_should_have_refused_is_refused(tmp_path):
    folder = opened("release-3-misread", tmp_path)
    assert problems(folder) == "" and "mccore 0.3 counted the file" in run_jobs(folder)
    rows = {row["formula"][:-4]: row for row in summary(folder)}
    for name, cause in (("cut", "cut short"), ("complex", "amc-complex"), ("optshow", "differ")):
        assert cause in rows[name]["error"] and not rows[name]["estimate"]
    assert rows["more"]["estimate"] == "4" and "announces 1" in rows["more"]["warnings"]
    assert problems(folder) == ""


BODY = "p cnf 4 1\n1 2 0\n"
DECIDED = "p cnf 3 2\nc p show 1 2 0\n-3 1 0\n3 -1 0\n"


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (1, "cr 1 0\n" + BODY, ":1: "),
        (1, BODY + "c max 1 0\n", ":3: "),
        (1, BODY + "0\n", "stray"),
        (1, "p cnf 4 1\n1 2 0 0\n", "stray"),
        (1, BODY + "c ind 1 0\nc show 1 0\n", ""),
        (1, "p cnf 4 1\n1 2\n0\n", ""),
        (2, DECIDED + "c p optshow 3 0\nc p weight 3 0.3 0\n", ":5: mccore 0.2"),
        (2, DECIDED + "c p optshow 3 0\n", ""),
        (2, BODY + "c p semirings aspmc.semirings.maxplus 0\n", "semiring"),
        (3, "cr 1 0\n" + BODY, ""),
    ],
)
def test_what_an_earlier_reader_got_wrong_is_found(reader, text, cause, tmp_path):
    folder = Folder(str(tmp_path))
    name = f"store/v1/preparations/{folder.add_source(text.encode())}/full.1.json"
    folder.write(name, files.seal({"reader": reader}))
    record = PreparationRecord({}, {}, ["the header announces"] * ("0 0" in text or "0\n0" in text))
    found = migration.misreading(folder, name, record, Settings())
    assert cause in found and bool(found) == bool(cause)
