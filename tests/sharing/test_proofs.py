"""In the workflow, proofs are stored trials that resume, travel and are verified."""

import shutil

import pytest

import mccore
from mccore import checker
from mccore.base.trials import Proof
from mccore.sharing import bundle
from mccore.store.folder import Folder
from mccore.store.paths import parse_job
from tests.jobs.direct import run_jobs
from tests.support import command, copy_of, path_text, summary, trial_timings, write_config
from tests.test_checker import TEXT

CONFIG = {"formulas": ["cnf"], "certificate": True}


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certified")
    (folder / "cnf").mkdir()
    (folder / "cnf/gates.cnf").write_text(TEXT)
    (folder / "cnf/small.cnf").write_text(path_text(5))
    write_config(folder, **CONFIG)
    run_jobs(folder, report=True)
    return folder


def certificate_of(folder):
    [place] = folder.glob("results/certificates/gates*/auto/seed-1")
    return place


def test_each_result_gets_the_certificate_that_count_writes(certified, tmp_path):
    assert [row["certified"] for row in summary(certified)] == ["all", "all"]
    assert "certified upper" in (certified / "results/report.html").read_text()
    mccore.count(certified / "cnf/gates.cnf", certificate=tmp_path)
    for file in tmp_path.iterdir():
        assert file.read_bytes() == (certificate_of(certified) / file.name).read_bytes()
    proved = checker.check(certificate_of(certified), TEXT.encode())
    assert proved["upper"] == summary(certified)[0]["certified_upper"]


def test_a_bundle_carries_the_proofs_and_no_cell_is_trusted(certified, tmp_path):
    bundle.export(Folder(str(certified / "results")), str(tmp_path / "bundle.zip"))
    found = mccore.verify(tmp_path / "bundle.zip")
    assert found and found.checked["fully certified results"] == 2 and found.checked["proofs"] > 4
    assert not any("no cell holds" in note or "preparation" in note for note in found.trusted)
    bundle.import_bundle(str(tmp_path / "bundle.zip"), str(tmp_path / "there"), 100)
    run_jobs(tmp_path / "there")
    assert trial_timings(tmp_path / "there") == trial_timings(certified)
    assert checker.check(certificate_of(tmp_path / "there"), TEXT.encode())


@pytest.mark.parametrize("kind", ["prove", "define"])
def test_a_false_proof_fails_verification_though_its_checksum_is_right(certified, tmp_path, kind):
    folder = Folder(str(copy_of(certified, tmp_path) / "results"))
    shutil.rmtree(folder.path("certificates"))
    for job in map(parse_job, folder.names("store/v1/cells")):
        if job.head.question.kind == kind:
            folder.save_proof(job, Proof(folder.proof(job).models, b"0\n"))
    assert any("checker refuses" in problem for problem in mccore.verify(folder.root).problems)


def test_a_lost_proof_or_certificate_is_noticed_and_made_again(certified, tmp_path):
    folder = copy_of(certified, tmp_path)
    (certificate_of(folder) / "trial-0.models").write_text("")
    assert "trial-0.models" in mccore.verify(folder / "results").problems[0]
    [lost] = folder.glob("results/store/v1/proofs/*/*/*/*/*/*/1/*.drat")
    lost.unlink()
    assert any(lost.name in problem for problem in mccore.verify(folder / "results").problems)
    assert f"{lost.name} is missing" in run_jobs(folder)
    assert lost.exists() and mccore.verify(folder / "results")


def test_other_results_are_still_trusted_and_cleaning_keeps_what_is_used(certified, tmp_path):
    folder = copy_of(certified, tmp_path)
    write_config(folder, **CONFIG, experiments=[{}, {"method": "flexmc"}])
    run_jobs(folder)
    assert [row["certified"] for row in summary(folder)] == ["all", ""] * 2
    command("clean", "--remove", cwd=folder)
    found = mccore.verify(folder / "results")
    assert found and any("not fully certified (2): that no cell" in x for x in found.trusted)
    assert checker.check(certificate_of(folder), TEXT.encode())
    write_config(folder, formulas=["cnf"])
    run_jobs(folder)
    command("clean", "--remove", cwd=folder)
    assert not list(folder.glob("results/store/v1/proofs/*"))
    assert checker.check(certificate_of(folder), TEXT.encode()), "the user asked for it"
