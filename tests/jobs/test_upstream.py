"""As a module, counting formulas that other rules make."""

from types import SimpleNamespace

import pytest

from mccore.experiment.formulas import find_formulas
from mccore.jobs.steering import Steering
from tests.support import ROOT, execute, summary


@pytest.mark.slow
def test_the_sweep_generates_counts_and_plots_in_one_call(tmp_path):
    words = "snakemake", "-s", ROOT / "examples/sweep/Snakefile", "-d", tmp_path, "--cores", 2
    execute(*words, "--config", "sides=[1,2]")
    assert [row["estimate"] for row in summary(tmp_path / "counting")] == ["3", "18"]
    assert "<svg" in (tmp_path / "counts.svg").read_text()
    assert find_formulas([f"{tmp_path}/"]) == [f"{tmp_path}/formulas/grid-{n}.cnf" for n in (1, 2)]


@pytest.mark.slow
def test_a_generated_folder_is_counted_again_when_its_rule_runs_again(tmp_path):
    (tmp_path / "Snakefile").write_text("""
from mccore.jobs.installed import snakefile

module counting:
    snakefile: snakefile()
    config: {"formulas": "made/*.cnf"}

use rule * from counting exclude all as counting_*

rule generate:
    input: "sizes"
    output: directory("made")
    shell: "mkdir made; for n in $(cat sizes); do echo p cnf $n 0 > made/$n.cnf; done"
""")
    words = "snakemake", "results/summary.tsv", "--cores", 2, "--scheduler", "greedy"
    for sizes, counts in (("2", ["4"]), ("3 4", ["8", "16"])):
        (tmp_path / "sizes").write_text(sizes)
        execute(*words, cwd=tmp_path)
        assert [row["estimate"] for row in summary(tmp_path)] == counts
    assert "Nothing to be done" in execute(*words, cwd=tmp_path).stderr


def test_only_what_a_rule_makes_is_waited_for():
    rule = SimpleNamespace(is_producer=lambda path: path == "folder" or path.startswith("cnf/"))
    entries = ["./cnf/a.cnf", "cnf/*.cnf", "folder/b/*.cnf", "folder", "mine.cnf", "."]
    steering = Steering({"formulas": entries}, SimpleNamespace(rules=[rule], configfiles=[]), None)
    assert steering.upstream == ["cnf/a.cnf", "folder"]
