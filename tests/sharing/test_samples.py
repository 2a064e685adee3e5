"""In the workflow, batches of samples are stored trials that resume, travel and are verified."""

import shutil

import pytest

import mccore
from mccore.sharing import bundle
from mccore.store.folder import Folder
from mccore.store.paths import parse_job
from tests.jobs.direct import run_jobs
from tests.support import (
    command,
    copy_of,
    path_count,
    path_text,
    summary,
    trial_timings,
    write_config,
)

TEXT = "c 1 first\n" + path_text(24)
EXPERIMENTS = [
    {"task": "sample"},
    {"task": "sample", "name": "cells", "method": "sequential"},
    {"task": "marginals"},
    {"task": "marginals", "name": "tallied", "method": "particles"},
    {"task": "list", "most": 30},
    {"method": "sequential"},
]
CONFIG = {"formulas": ["f.cnf"], "experiments": EXPERIMENTS, "samples": 8}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    (folder / "f.cnf").write_text(TEXT)
    write_config(folder, **CONFIG)
    run_jobs(folder, report=True)
    return folder


def answer(folder, kind, experiment):
    [file] = folder.glob(f"results/{kind}/*/{experiment}/seed-1.*")
    return file


def models_in(file):
    lines = file.read_text().splitlines()
    return [list(map(int, line.split()[:-1])) for line in lines if not line.startswith("c ")]


def test_the_workflow_gives_what_the_functions_give(drawn):
    statuses = [row["status"] for row in summary(drawn)]
    assert statuses == ["sampled"] * 2 + ["marginals"] * 2 + ["listed", "approximate"]
    assert (drawn / "results/timings/runs.tsv").read_text().count("\tsolved\t") == 6
    for name, method in (("sample", "auto"), ("cells", "sequential")):
        expected = mccore.sample(drawn / "f.cnf", 8, method=method)
        assert models_in(answer(drawn, "samples", name)) == expected
    assert models_in(answer(drawn, "models", "list")) != []
    assert sorted(models_in(answer(drawn, "models", "list"))) == sorted(
        mccore.models(drawn / "f.cnf", 30)
    )
    v, name, chance, *_ = answer(drawn, "marginals", "marginals").read_text().split("\n")[1].split()
    assert (v, name, float(chance)) == (
        "1",
        "first",
        pytest.approx(path_count(22) / path_count(24)),
    )
    page = (drawn / "results/report.html").read_text()
    assert 'id="marginals"' in page and "1 first\\n0.382 in" in page


def test_a_bundle_verifies_and_goes_on_to_more_samples_without_repeating_a_trial(drawn, tmp_path):
    bundle.export(Folder(str(drawn / "results")), str(tmp_path / "bundle.zip"))
    found = mccore.verify(tmp_path / "bundle.zip", recount=True)
    assert found and found.checked["samples"] > 1024
    there = tmp_path / "there"
    bundle.import_bundle(str(tmp_path / "bundle.zip"), str(there), 100)
    write_config(there, **CONFIG | {"samples": 20})
    imported = trial_timings(there)
    run_jobs(there)
    assert imported and imported.items() < trial_timings(there).items()
    more = models_in(answer(there, "samples", "cells"))
    assert len(more) == 20 and more[:8] == models_in(answer(drawn, "samples", "cells"))


@pytest.mark.parametrize(
    ("stream", "edit", "recount", "cause"),
    [
        ("sample-cells", lambda rows: ["1" * 24, *rows[1:]], False, "no model"),
        ("sample-cells", lambda rows: ["0" * 24, *rows[1:]], True, "finds another"),
        ("sample-circuit", lambda rows: rows[1:], False, "not what its samples show"),
        (
            "tally-relaxation",
            lambda rows: ["0" * 24, *rows[1:]],
            False,
            "not what its samples show",
        ),
    ],
)
def test_changed_samples_fail_verification(drawn, tmp_path, stream, edit, recount, cause):
    folder = Folder(str(copy_of(drawn, tmp_path) / "results"))
    shutil.rmtree(folder.path("samples"))
    job = next(x for x in map(parse_job, folder.names("store/v1/cells")) if x.head.stream == stream)
    folder.save_samples(job, edit(folder.samples(job)))
    [problem] = mccore.verify(folder.root, recount=recount).problems
    assert cause in problem


def test_an_edited_answer_is_noticed_and_cleaning_keeps_what_is_used(drawn, tmp_path):
    folder = copy_of(drawn, tmp_path)
    file = answer(folder, "marginals", "tallied")
    file.write_text(file.read_text().replace("first", "other"))
    assert file.name in mccore.verify(folder / "results").problems[0]
    write_config(folder, **CONFIG | {"experiments": EXPERIMENTS[:1]})
    run_jobs(folder)
    command("clean", "--remove", cwd=folder)
    assert mccore.verify(folder / "results") and not [*folder.glob("results/marginals/*")]
    assert len(models_in(answer(folder, "samples", "sample"))) == 8
