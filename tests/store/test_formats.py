"""What a release has stored must open, verify and continue. Never regenerate these."""

import pytest

import mccore
from mccore.base.questions import Cell
from mccore.base.trials import Family, Trial
from mccore.hashing.families import draw
from mccore.store.files import FORMAT
from tests.jobs.direct import run_jobs
from tests.support import ROOT, columns, command, summary, trial_timings

STORED = sorted((ROOT / "tests/stored").glob("format-*.zip"))

GOLDEN = {
    ("dense", 0): [0x7BB03A98, 0x641F2423, 0x66D5A099, 0x37178873],
    ("sparse", 700): [0x00110511, 0x02021001, 0x10210041, 0x12024111],
    ("graded", 0): [0x7534A02A, 0x67283783, 0x01710AC5, 0x46FD185D],
    ("fixed-length", 5): [0x21400049, 0x01884400, 0x60005003, 0x04110600],
    ("ldpc", 3): [0x48D845D2, 0x248C27E3, 0x73A25CFB, 0x6009C135],
}


@pytest.mark.parametrize("family", GOLDEN)
def test_golden_hash_bits(family):
    trial = Trial(Cell(4, 1, Family(*family)), "golden", 3)
    assert draw("0123456789abcdef" * 2, 7, trial, 30) == GOLDEN[family]


def test_golden_graded_densities():
    trial = Trial(Cell(30, 1, Family("graded")), "golden", 3)
    assert draw("0123456789abcdef" * 2, 7, trial, 30)[-3:] == [0x08080280, 0x02400001, 0x60E08208]


def test_every_format_has_a_stored_experiment():
    assert [path.name for path in STORED] == [f"format-{n}.zip" for n in range(1, FORMAT + 1)]


@pytest.mark.parametrize("bundle", STORED, ids=lambda path: path.stem)
def test_a_stored_experiment_verifies_and_continues(bundle, tmp_path):
    assert mccore.verify(bundle).problems == []
    command("import", bundle, tmp_path / "old")
    old, rows, timings = (
        tmp_path / "old",
        summary(tmp_path / "old"),
        trial_timings(tmp_path / "old"),
    )
    run_jobs(old)
    assert (columns(summary(old), rows), trial_timings(old)) == (rows, timings)
    [formula] = old.glob("*.cnf")
    options = {"method": "sequential", "delta": 1e-6, "preparation": "none"}
    more = mccore.count(formula, **options, artifacts=old / "results")
    [before] = (row for row in rows if row["experiment"] == "sequential")
    # It takes over the stored cells. Only its pilot is of another kind.
    assert len(trial_timings(old)) - len(timings) == 1 + more.trials - int(before["trials"]) > 1
    assert mccore.verify(old).problems == []
