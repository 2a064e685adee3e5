"""Real Snakemake runs."""

import json
import os
import shutil
from html.parser import HTMLParser

import polars as pl
import pytest

import mccore
from benchmarks.sets import is_wrong
from mccore.methods.registry import METHODS
from tests.jobs.direct import run_jobs
from tests.support import (
    EXPERIMENT,
    LONG,
    ROOT,
    artifacts,
    command,
    copy_of,
    execute,
    hard_text,
    make_experiment,
    path_count,
    path_text,
    run_workflow,
    snakemake,
    summary,
    trial_timings,
    write_config,
)

NOTHING_TO_DO = "Nothing to be done"


@pytest.mark.slow
def test_cores_drivers_and_folders_change_nothing(finished, tmp_path):
    snakemake(make_experiment(tmp_path), "--cores", 1)
    assert artifacts(tmp_path) == artifacts(finished)
    assert NOTHING_TO_DO in snakemake(tmp_path, "--cores", 32).stderr
    trials, results = (
        pl.read_parquet(f"{tmp_path}/results/{n}.parquet") for n in ("trials", "results")
    )
    assert len(trials) == results["trials"].sum() > 0
    for row in summary(finished):
        flags = "--method=sequential", "--delta=0.05", "--json", "--artifacts=alone/results"
        printed = json.loads(command("count", row["formula"], *flags, cwd=tmp_path).stdout)
        assert all(row[key] == str(printed[key]) for key in list(printed)[:10])
    alone = {k: v for k, v in artifacts(tmp_path / "alone").items() if k.startswith("store")}
    assert alone and alone.items() <= artifacts(finished).items()


def test_every_method_gives_the_same_true_result_through_both_drivers(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(9))
    special = {
        "approxmc2": {"delta": 0.99},
        "f2": {"delta": 0.9},
        "f2-bounds": {"degree": 1},
        "sparsecount": {"epsilon": 3, "delta": 0.9},
        "sparsecount2": {"epsilon": 1, "delta": 0.9},
    }
    experiments = {name: {"method": name} | special.get(name, {}) for name in METHODS}
    del experiments["external"]  # it proves nothing; see tests/methods/test_external.py
    for name in () if LONG else ("f2", "sparsecount", "approxmc2"):  # each has a quicker sibling
        del experiments[name]
    entries = [{"name": name} | values for name, values in experiments.items()]
    write_config(tmp_path, formulas="f.cnf", preparation="none", experiments=entries)
    run_jobs(tmp_path)
    rows = summary(tmp_path)
    assert [row["experiment"] for row in rows] == list(experiments)
    for row in rows:
        result = mccore.count(
            tmp_path / "f.cnf", preparation="none", **experiments[row["experiment"]]
        )
        assert result.finished and result.trials and not is_wrong(result, path_count(9))
        assert all(
            row[k] == ("" if v is None else str(v)) for k, v in list(result.as_dict().items())[:10]
        )
    assert {"plain.cnf", "copies-2.cnf"} <= {
        p.name for p in tmp_path.glob("results/store/*/formulas/*/*")
    }
    assert mccore.verify(tmp_path).problems == []


@pytest.mark.slow
def test_the_parity_fix_is_a_job_with_its_own_artifact(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(18))
    experiments = [{"method": "sequential", "hash": "ldpc", "degree": 3}]
    write_config(tmp_path, formulas="f.cnf", preparation="none", experiments=experiments)
    run_jobs(tmp_path)
    assert list(tmp_path.glob("results/store/v1/formulas/*/padded.cnf"))
    [row] = summary(tmp_path)
    assert int(row["lower"]) <= path_count(18) <= int(row["upper"])
    assert mccore.verify(tmp_path, recount=True).problems == []


def test_extending_runs_only_new_trials(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    before = trial_timings(folder)
    os.utime(folder / "cnf/path30.cnf")
    assert NOTHING_TO_DO in run_workflow(folder).stderr

    (folder / "cnf/path34.cnf").rename(folder / "cnf/renamed.cnf")
    run_jobs(folder)
    assert trial_timings(folder) == before
    assert [row["formula"] for row in summary(folder)] == ["cnf/path30.cnf", "cnf/renamed.cnf"]

    (folder / "cnf/new.cnf").write_text(path_text(25))
    experiments = [{"name": "quick", "method": "sequential", "delta": 0.001}, {"method": "flexmc"}]
    write_config(folder, **EXPERIMENT | {"seeds": [1, 2], "experiments": experiments})
    run_jobs(folder)
    assert len(summary(folder)) == 12 and before.items() < trial_timings(folder).items()
    assert summary(folder)[0]["upper"] != summary(folder)[1]["upper"], "seeds share no hash"


@pytest.mark.slow
def test_an_edit_that_keeps_size_and_time_is_noticed(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    path = folder / "cnf/path30.cnf"
    stamp = path.stat()
    path.write_text(path.read_text().replace("-1 -2 0\n-2 -3 0", " 1  1 0\n-1 -1 0"))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert "has changed" in command("status", cwd=folder).stdout
    snakemake(folder, "--cores", 2)
    assert summary(folder)[0]["estimate"] == "0"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.attributes = set(), set(), set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.add(data)


def test_odd_names_and_bad_formulas_are_contained(tmp_path):
    odd = [
        "a/f.cnf",
        "b/f.cnf",
        "=1+1.cnf",
        'x y=z\'s "{q}" $(touch made).cnf',
        "<img src=x>\t.cnf",
    ]
    for number, name in enumerate(odd):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"p cnf {number + 1} 0\n")
    (tmp_path / "copy.cnf").write_text(path_text(30))
    (tmp_path / "same.cnf").write_text(path_text(30))
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\nz\n")
    (tmp_path / "gone.cnf").symlink_to("nowhere")
    (tmp_path / "hard.cnf").write_text(hard_text())
    (tmp_path / os.fsdecode(b"latin\xe9.cnf")).write_text("p cnf 9 0\n")
    write_config(tmp_path, formulas=["*.cnf", "a", "b"], time_limit=0.5, shards=2)
    assert "bad.cnf:2: expected" in run_workflow(tmp_path).stderr
    rows = {row["formula"]: row for row in summary(tmp_path)}
    shown = ["./" * name.startswith("=") + name for name in odd]
    assert [rows[name]["estimate"] for name in shown] == ["2", "4", "8", "16", "32"]
    assert rows["bad.cnf"]["error"].startswith("bad.cnf:2: expected")
    assert rows["gone.cnf"]["error"] == "gone.cnf: No such file or directory"
    assert (rows["hard.cnf"]["status"], rows["hard.cnf"]["limited"]) == ("unknown", "true")
    assert rows["copy.cnf"]["estimate"] == rows["same.cnf"]["estimate"] != ""
    assert not (tmp_path / "made").exists()
    page = Page((tmp_path / "results/report.html").read_text())
    assert set(odd) <= page.texts
    assert not page.tags & {"img", "link"} and not page.attributes & {"src", "href"}
    assert mccore.verify(tmp_path).problems == []
    command("export", "all.zip", cwd=tmp_path)
    command("import", "all.zip", "elsewhere", cwd=tmp_path)
    assert (
        len([p for p in tmp_path.glob("elsewhere/**/*.cnf") if "results" not in p.parts])
        == len(rows) - 1
    )


@pytest.mark.slow
def test_raising_a_limit_reruns_only_the_trials_that_it_stopped(tmp_path):
    (tmp_path / "easy.cnf").write_text(path_text(30))
    (tmp_path / "hard.cnf").write_text(hard_text())
    timings = []
    for seconds in (0.5, 0.8):
        experiments = [{"method": "sequential", "trial_time_limit": seconds}]
        write_config(tmp_path, formulas=".", experiments=experiments)
        run_jobs(tmp_path)
        timings.append(trial_timings(tmp_path))
    assert timings[0].items() < timings[1].items()
    assert all(added.endswith(".2.json") for added in timings[1].keys() - timings[0].keys())
    assert mccore.verify(tmp_path).problems == []


@pytest.mark.usefixtures("without_engines")
def test_a_crashed_solver_is_a_row(tmp_path, mock_modules):
    mock_modules("import os\nos.abort()\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(path_text(30))
    write_config(
        tmp_path, formulas="f.cnf", experiments=[{"method": "exact"}, {"method": "flexmc"}]
    )
    run_jobs(tmp_path)
    crashed, fine = summary(tmp_path)
    assert "solver crashed with signal 6" in crashed["error"] and not crashed["estimate"]
    assert fine["status"] == "approximate"


def test_the_report_has_its_plots_and_snakemake_can_pack_it(finished, tmp_path):
    page = Page((finished / "results/report.html").read_text())
    assert page.texts >= {"Cactus", "Scatter", "PAR-2", "Error against the references"}
    assert page.texts >= {"Intervals by method", "The interval, trial by trial"}
    assert "Complete cells against their expectation" in page.texts
    folder = copy_of(finished, tmp_path)
    run_workflow(folder, "--report", "packed.html")
    assert "summary.tsv" in (folder / "packed.html").read_text()


def test_the_rules_make_every_variant_of_a_formula(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    plain = min(folder.glob("results/store/v1/formulas/*/plain.cnf")).relative_to(folder)
    variants = [plain.with_stem(name) for name in ("padded", "copies-2", "part-1")]
    snakemake(folder, *variants, "--cores", 2)
    assert mccore.verify(folder).checked["formulas"] == 4 + len(variants)


def test_lint():
    assert "good condition" in execute("snakemake", "--lint", cwd=ROOT).stderr


@pytest.mark.slow  # test_upstream.py has a quicker module with a prefix
def test_as_a_module_with_a_prefix(finished, tmp_path):
    shutil.copytree(finished / "cnf", tmp_path / "cnf")
    shutil.copy(finished / "counts.tsv", tmp_path)
    write_config(tmp_path, theirs=1, counting=EXPERIMENT)
    (tmp_path / "Snakefile").write_text(f"""
configfile: "config/config.yaml"

rule all:
    input: "lines.txt"

module counting:
    snakefile: "{ROOT}/workflow/Snakefile"
    config: config["counting"]
    prefix: "inner"

use rule * from counting exclude all as counting_*

rule lines:
    input: "inner/results/summary.tsv", "inner/results/report.html"
    output: "lines.txt"
    shell: "wc -l < {{input[0]}} > {{output}}"
""")
    execute("snakemake", "--cores", 2, cwd=tmp_path)
    assert (tmp_path / "lines.txt").read_text().strip() == "3"
    assert artifacts(tmp_path / "inner") == artifacts(finished)
    assert NOTHING_TO_DO in execute("snakemake", "--cores", 2, cwd=tmp_path).stderr
