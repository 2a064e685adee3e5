"""The rows of real runs: how they ended, their new columns, and that `verify` checks those."""

import csv

import pytest

import mccore
from mccore.engine.run import TIME_IS_UP
from mccore.experiment.recording import Recording
from mccore.experiment.results import read_result
from mccore.experiment.rows import MEASURED_COLUMNS, SUMMARY_COLUMNS, outcome_of
from mccore.store.folder import Folder
from tests.report.synthetic import claimed, exact, run, timed_out
from tests.support import copy_of, path_count, summary


def read_table(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def write_table(path, rows):
    with open(path, "w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), delimiter="\t")
        writer.writeheader()
        writer.writerows(rows)


def test_the_summary_ends_with_the_reference_error_and_size(finished):
    known, unknown = summary(finished)
    small, large = sorted((int(known["estimate"]), path_count(30)))
    assert known["reference"] == str(path_count(30)) and known["support"] == "30"
    assert float(known["observed_error"]) == pytest.approx(large / small - 1, rel=1e-5)
    assert (unknown["reference"], unknown["observed_error"]) == ("", "")
    joined = read_table(finished / "results/timings/runs.tsv")[0]
    assert list(joined) == [*known, *MEASURED_COLUMNS] and known.items() <= joined.items()
    assert joined["outcome"] == "solved" and float(joined["seconds"]) > 0


@pytest.mark.parametrize("column", SUMMARY_COLUMNS[SUMMARY_COLUMNS.index("claimed") :])
def test_verify_checks_each_new_column(column, finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    rows = summary(folder)
    rows[0][column] += "1"
    write_table(folder / "results/summary.tsv", rows)
    assert mccore.verify(folder).problems == ["summary.tsv: it does not show the results"]


def test_verify_takes_an_older_summary_but_no_invented_disagreement(finished, tmp_path):
    folder = copy_of(finished, tmp_path)
    older = [dict(list(row.items())[:19]) for row in summary(folder)]
    write_table(folder / "results/summary.tsv", older)
    assert mccore.verify(folder).problems == []
    with open(folder / "results/disagreements.tsv", "a") as stream:
        stream.write("cnf/path30.cnf\ttrue\n")
    assert mccore.verify(folder).problems == ["disagreements.tsv: it does not show the results"]


@pytest.mark.parametrize(
    ("changes", "outcome", "seconds"),
    [
        ({"stopped": "time"}, "time-out", 9),
        ({"stopped": "memory"}, "memory-out", 9),
        ({"stopped": "crash"}, "crashed", 9),
        ({"refusal": ":2: expected a literal"}, "refused", None),
    ],
)
def test_a_run_that_ends_in_preparation_keeps_its_cause_time_and_size(
    changes, outcome, seconds, finished, tmp_path
):
    folder = Folder(str(copy_of(finished, tmp_path) / "results"))
    name = next(folder.names("counts"))
    stored = read_result(folder, name)
    path = stored.evidence["preparation"]
    ended = {"subject": None, "seconds": 9, "variables": 7, "clauses": 4} | changes
    folder.save_preparation(path, record := folder.preparation(path)._replace(**ended))
    folder.write(name, Recording(stored.case, stored.source, path, record).stored().dump())
    row = mccore.results(folder.root).row(0, named=True)
    assert (row["outcome"], row["seconds"]) == (outcome, seconds)
    assert (row["variables"], row["clauses"], row["support"]) == (7, 4, None)


def test_only_a_finished_run_that_claims_something_is_solved():
    assert outcome_of(exact(0, limited=True), "time") == outcome_of(claimed(0), None) == "solved"
    assert outcome_of(claimed(5, "heuristic"), None) == outcome_of(run(), None) == "no answer"
    assert outcome_of(timed_out(status="bounds", lower=3), None) == "time-out"
    assert outcome_of(timed_out(reason=TIME_IS_UP), "memory") == "time-out"
