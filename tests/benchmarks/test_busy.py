import pytest

from benchmarks.busy import JobCost, counted_in, job_costs, run_timed, seconds_full, stored_work
from benchmarks.measure import read_corpus
from benchmarks.overhead import write_small_formulas
from tests.engine.test_accounts import stored_seconds


@pytest.mark.parametrize(("cores", "seconds"), [(1, 7), (2, 3), (3, 1), (4, 0)])
def test_the_cores_are_full_only_while_each_has_a_job(cores, seconds):
    spans = (10, 15), (11, 13), (12, 14), (20, 21), (21, 22)
    assert seconds_full([JobCost("plan", *span, "") for span in spans], cores) == seconds


@pytest.mark.slow
def test_each_stored_second_belongs_to_one_logged_job(tmp_path):
    write_small_formulas(tmp_path / "cnf", 1)
    run_timed(
        tmp_path, read_corpus(str(tmp_path / "cnf")), cores=2, time_limit=60, method="sequential"
    )
    costs = job_costs(tmp_path)
    assert {"prepare", "plan", "draw", "cell"} <= {cost.sort for cost in costs}
    assert sum(own.seconds for own in stored_work(tmp_path).values()) == pytest.approx(
        stored_seconds(tmp_path)
    )
    assert counted_in(tmp_path) == {str(tmp_path / "cnf/0.cnf")}
