"""A results folder may hold the user's files, and a bundle is read by others."""

import zipfile

import pytest

import mccore
from tests.jobs.direct import run_jobs
from tests.support import command, path_text, snakemake, write_config


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(24))
    write_config(tmp_path, formulas="f.cnf", method="sequential")
    return tmp_path


def test_a_bundle_holds_nothing_of_dropped_experiments(folder):
    (folder / "secret.cnf").write_text("c CONFIDENTIAL\n" + path_text(25))
    (folder / "weights.txt").write_text("c p weight 1 0.123454321 0\n")
    experiments = [
        {"method": "sequential"},
        {"name": "priced", "weights": "weights.txt"},
        {"name": "rival", "method": "external", "command": "sh -c 'echo CONFIDENTIAL' {formula}"},
    ]
    write_config(folder, formulas=["f.cnf", "secret.cnf"], experiments=experiments)
    run_jobs(folder)
    write_config(folder, formulas="f.cnf", method="sequential")
    run_jobs(folder)
    command("export", "bundle.zip", cwd=folder)
    with zipfile.ZipFile(folder / "bundle.zip") as bundle:
        packed = b"".join(name.encode() + bundle.read(name) for name in bundle.namelist())
    assert b"/sequential/seed-1.json" in packed and mccore.verify(folder / "bundle.zip")
    assert [word for word in (b"CONFID", b"123454321", b"priced", b"rival") if word in packed] == []


def test_clean_removes_only_our_files(folder):
    run_jobs(folder)
    names = "models/net.pt", "samples/a/b/c.txt", "counts/mine.json", "store/v1/cells/notes.txt"
    theirs = [folder / "results" / name for name in (*names, "timings/mine.tsv", "certificates/x")]
    for path in theirs:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    write_config(folder, formulas="f.cnf", method="sequential", seeds=[2])
    run_jobs(folder)
    assert "removed" in command("clean", "--remove", cwd=folder).stdout
    assert all(path.read_text() == "mine" for path in theirs)


@pytest.mark.parametrize(
    "name", ["summary.tsv", "scores.tex", "results.parquet", "plots/cactus.pdf"]
)
def test_a_run_replaces_no_table_that_it_did_not_write(folder, name):
    path = folder / "results" / name
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    run = snakemake(folder, "--cores", 1, status=2)
    assert f"results/{name}: mccore did not write this file" in run.stderr
    assert path.read_text() == "mine"


def test_a_full_disk_is_said_plainly(folder):
    with open("/dev/full", "w") as full:
        done = command("sample", folder / "f.cnf", stdout=full, status=1)
    assert "No space left" in done.stderr


def test_a_folder_that_cannot_be_written_is_said_plainly(folder):
    """A file in its place stops root too."""
    (folder / "results").mkdir()
    (folder / "results/store").write_text("")
    done = command("count", "f.cnf", "--artifacts", "results", cwd=folder, status=None)
    assert done.returncode and "results/store" in done.stderr
