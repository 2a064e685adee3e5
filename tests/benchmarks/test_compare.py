import sys
from collections import defaultdict

import pytest

from benchmarks.compare import counted, speed
from benchmarks.compare.__main__ import main
from benchmarks.compare.rows import by_experiment
from benchmarks.measure import CONFIGS, Instance
from mccore.experiment.config import check_config
from mccore.experiment.configfile import read_config
from tests.benchmarks.test_papers import cells
from tests.support import path_text

CORPUS = [Instance("/a.cnf", "mc", None, 3.0), Instance("/b.cnf", "wmc", None, None, True)]
SOLVED = {"outcome": "solved", "claimed": "exact", "seconds": "2"}
TIME_OUT = {"outcome": "time-out", "seconds": "20"}


def rows_of(experiments):
    table = (
        defaultdict(str, formula=instance.path, experiment=name, **own)
        for name, runs in experiments.items()
        for instance, own in zip(CORPUS, runs, strict=True)
    )
    return by_experiment(CORPUS, table)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("benchmarks/*.yaml")), ids=lambda p: p.stem)
def test_each_config_is_valid_and_has_a_limit(path):
    assert all(own.time_limit for own in check_config(read_config(str(path))).experiments.values())


def test_a_guess_or_a_late_answer_is_no_count_and_a_refusal_is_no_try():
    declined = {"outcome": "crashed", "error": "python failed with exit status 4; see its log"}
    rows = rows_of(
        {
            "auto": [SOLVED | {"claimed": "heuristic"}, SOLVED | {"outcome": "time-out"}],
            "ApproxMC": [SOLVED | {"claimed": "approximate"}, declined],
            "Ganak": [TIME_OUT, {"outcome": "no answer", "reason": "python printed only zeros"}],
            "d4": [TIME_OUT, SOLVED],
            "TiDiDi": [TIME_OUT, {"outcome": "crashed", "error": "failed with exit status 40"}],
        }
    )
    found = {line[0]: (line[3], line[-1]) for line in cells(counted.counts(CORPUS, rows, 20))[1:]}
    assert [line[-2] for line in cells(counted.counts(CORPUS, rows, 20))[1:3]] == ["40", "2"]
    assert found == {
        "auto": ("0", "2"),
        "ApproxMC": ("1", "1"),
        "Ganak": ("1", "2"),
        "d4": ("1", "2"),
        "TiDiDi": ("0", "2"),
        "any exact peer": ("1", "2"),
        "any peer": ("2", "2"),
    }


def test_our_time_outs_cost_twice_the_peers():
    ours, peer = SOLVED | {"claim": "1000"}, SOLVED | {"claim": "250", "seconds": "16"}
    rows = rows_of({"sequential-0.2": [ours, TIME_OUT], "ApproxMC-0.2": [peer, TIME_OUT]})
    accuracy, ratios = map(cells, speed.sections(CORPUS, rows, 20))
    assert [line[4:] for line in accuracy] == [["0 of 1", "0.0%"], ["1 of 1", "0.0%"]]
    assert (ratios[0][1], ratios[-2][1]) == ("2.0 (2)", "8.0 (1)")


@pytest.mark.slow
def test_the_comparison_runs_through_the_workflow_and_resumes(tmp_path, capsys):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/path.cnf").write_text(path_text(30))
    arguments = [str(tmp_path / "set"), "--out", str(tmp_path / "out"), "--peers", sys.prefix]
    arguments += ["--suites", "counters", "variants", "two-cores"]
    assert main(arguments) == 0
    first = capsys.readouterr().out
    found = {line[0]: line[1] for line in cells(first.split("\n\n")[1])}
    assert {found[name] for name in ("auto", "auto-without-d4", "auto-two-cores", "d4")} == {"1"}
    logs = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("external-*.log")}
    assert logs and main(arguments) == 0 and capsys.readouterr().out == first
    assert logs == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("external-*.log")}
