"""What a paper takes from a run: scores by formula, their LaTeX, and a verdict on disagreements."""

import csv

import pytest

from mccore.experiment import latex, scores
from mccore.experiment.chance import verdict
from mccore.store import paths
from tests.jobs.direct import run_jobs
from tests.report.synthetic import approximate, claimed, exact, experiments, refused, timed_out
from tests.sharing.test_sharing import problems
from tests.support import command, path_text, trial_timings, write_config

NAMES = experiments("a", "b_1--x")
ROWS = [
    *(approximate(x, x // 2, 2 * x, seconds=x / 100, reference="100") for x in (900, 100, 80)),
    *(timed_out(formula="g"), exact(5, formula="g", seconds=3), timed_out(formula="g")),
    *(exact(100, experiment="b_1--x", seconds=2), refused(formula="g", experiment="b_1--x")),
]


def test_a_formula_is_solved_if_most_of_its_seeds_are():
    first, second = scores.by_experiment(ROWS, NAMES)
    keys = "formulas", "solved", "runs", "runs_solved", "common_formulas", "common_solved", "misses"
    assert [first[key] for key in keys] == [2, 1, 6, 4, 1, 1, 1]
    assert (first["par2"], first["common_par2"]) == pytest.approx((413.8 / 6, 3.6))
    assert [second[key] for key in keys] == [1, 1, 1, 1, 1, 1, 0]


def test_each_formula_has_a_row_for_each_experiment():
    keys = "outcome", "seconds", "least_answer", "median_answer", "median_lower", "median_upper"
    assert [[row[key] for key in keys] for row in scores.by_formula(ROWS, NAMES)] == [
        ["solved", 1, "80", "100", "50", "200"],
        ["solved", 2, "100", "100", "100", "100"],
        ["time-out", 100, "5", "5", None, None],
        ["refused", None, None, None, None, None],
    ]


def test_names_stay_text_in_latex():
    text = latex.tabular(list(scores.by_experiment(ROWS, NAMES)))
    assert "\nb\\_1-{}-{}x & 1 & 1 & 2.00 & 1 & 1 & 2.00 & 0 of 0 \\\\\n" in text


def test_the_latex_table_shows_wrong_answers_if_there_are_any():
    wrong, right = (latex.tabular(list(scores.by_experiment(r, NAMES))) for r in (ROWS, ROWS[1:]))
    assert "& wrong runs" in wrong and "& 1 of 3 \\\\" in wrong and "wrong" not in right


def runs(wrong, experiment="a"):
    counts = [1000] * wrong + [100] * (20 - wrong)
    own = {"experiment": experiment, "reference": "100"}
    return [approximate(x, x - 9, x + 9, formula=f"f{n}", **own) for n, x in enumerate(counts)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (runs(0), "no disagreement"),
        (runs(2), "2 disagreements, which delta explains: 2 of the 20 runs"),
        (runs(12), "12 of the 20 runs of a seem wrong, which is more than its delta"),
        (runs(0) + runs(1, "sure"), "1 of the 20 runs of sure seem wrong"),
        (
            [exact(9), claimed(8, experiment="sure")],
            "cannot explain the 1 between exact counts, of a, sure",
        ),
        ([approximate(9, 5, 16), approximate(90, 50, 160, experiment="sure")], "delta explains"),
    ],
)
def test_the_verdict_holds_each_experiment_to_its_own_delta(rows, words):
    assert words in verdict(rows, experiments("a") | experiments("sure", delta=1e-6))


def test_one_run_alone_has_nothing_to_disagree_with():
    assert verdict([exact(9)], experiments("a")) == ""


def test_an_imported_bundle_gets_its_report_without_a_trial(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(30))
    (tmp_path / "known.tsv").write_text("formula\tcount\nf.cnf\t7\n")
    settings = {"method": "sequential", "preparation": "none", "references": "known.tsv"}
    write_config(tmp_path, formulas="f.cnf", seeds=[1, 2], delta=1e-3, **settings)
    run_jobs(tmp_path)
    assert "1 disagreement; 2 of the 2 runs" in command("status", cwd=tmp_path).stdout
    [second] = tmp_path.glob("results/counts/*/*/seed-2.json")
    for own in (second, tmp_path / "results/summary.tsv"):
        own.unlink()
    command("export", "all.zip", cwd=tmp_path)
    assert "`mccore report`" in command("import", "all.zip", "there", cwd=tmp_path).stdout
    before = trial_timings(there := tmp_path / "there")
    done = command("report", there)
    assert "1 results are unfinished" in done.stderr and "1 disagreement" in done.stdout
    assert "scored as unsolved: 1" in (there / "results/report.html").read_text()
    assert trial_timings(there) == before and problems(there) == ""

    def scored():
        with open(there / "results" / paths.SCORES) as stream:
            return [(r["solved"], r["runs_solved"]) for r in csv.DictReader(stream, delimiter="\t")]

    assert scored() == [("0", "1")]
    run_jobs(there)
    assert scored() == [("1", "2")]
