"""Runs with cores to spare: the real plans, on the simulated clock of benchmarks/simulation.py."""

import json
import random
import time

import pytest

import mccore
from benchmarks import simulation
from mccore.base.questions import Conquer, Split, Survey
from mccore.experiment.config import check_config
from mccore.experiment.manifest import resolve
from mccore.jobs import work
from mccore.jobs.state import Workspace
from mccore.methods import splitting
from mccore.oracles import cells
from mccore.store import paths
from mccore.store.folder import Folder
from tests.support import hub_count, hub_text, path_clauses, slow

COSTS = simulation.Costs(fixed=0, job=0.03, driver=0.005)


class MadeUp(simulation.Recordings):
    """Real answers at made-up times: the `whole` count's, and about that of a `cube`."""

    def __init__(self, folder, whole, cube, luck):
        super().__init__([], folder, simulation.Budget(1e9, 1e9, 1e9))
        self.whole, self.cube, self.luck = whole, cube, luck

    def outcome(self, job, number, order, now):
        question = job.head.question
        is_cube = isinstance(question, Conquer)
        if not is_cube and not isinstance(question, Split | Survey) and question.kind != "d4":
            is_first_list = getattr(question, "work", 0) == 10
            if not is_first_list:
                return None
        outcome = super().outcome(job, number, order._replace(seconds=60), 0)
        spread = random.Random(f"{self.luck} {job.head.cube}").lognormvariate(0, 0.7)
        # Each literal beyond the first tree's halves a cube's time.
        of_cube = self.cube * spread / 2 ** max(0, len(job.head.cube) - 6)
        seconds = of_cube if is_cube else self.whole if question.kind == "d4" else 0.1
        return outcome._replace(seconds=round(seconds, 3))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    base = tmp_path_factory.mktemp("recorded")
    (base / "f.cnf").write_text(hub_text())
    return base


def play(recorded, base, cores, whole, cube, luck=0, **settings):
    """The wall time, the result's document and the folder."""
    config = check_config({"formulas": str(recorded / "f.cnf"), "method": "exact", **settings})
    own, workspace = Folder(str(recorded / "own")), Workspace(str(base))
    manifest = resolve(config, own.root, print)
    own.write(paths.MANIFEST, manifest.dump())
    [task] = manifest.tasks()
    source = own.add_source(hub_text().encode())
    name = paths.preparation_path(source, paths.reading_of(task.settings), 1)
    if not own.has(name):
        work.prepare_source(own, name, source, task.settings)
    wall = simulation.simulate(MadeUp(own, whole, cube, luck), cores, COSTS, workspace)
    return wall, workspace.folder.document(task.result_path), workspace.folder


def outcomes(folder):
    jobs = map(paths.parse_job, folder.names(f"{paths.STORE}/cells"))
    return [(job, outcome) for job in jobs for outcome in folder.cells(job).values()]


def test_cubes_fill_the_cores_and_the_whole_count_is_cancelled(recorded, tmp_path):
    wall, document, folder = play(recorded, tmp_path, 32, whole=3000, cube=2)
    result, stored = document["result"], outcomes(folder)
    assert (result["estimate"], result["route"]) == (str(hub_count()), "cubes")
    of_cubes = sum(outcome.seconds for job, outcome in stored if job.head.cube)
    assert of_cubes > 5 * wall and result["limited"] and mccore.verify(tmp_path)
    spent = document["evidence"]["ledger"]["spent"]
    assert spent == pytest.approx(sum(outcome.seconds for _, outcome in stored), abs=1)


@pytest.mark.parametrize("cores", [2, slow(32)])
def test_the_favourite_keeps_its_core_and_wins(recorded, tmp_path, cores):
    wall, document, folder = play(recorded, tmp_path, cores, whole=12, cube=10**6)
    turns = [outcome.seconds for job, outcome in outcomes(folder) if job.head.question.kind == "d4"]
    assert document["result"]["route"] == "d4" and turns == [1, 12] and wall < 16


@pytest.mark.parametrize(
    ("cores", "limit", "luck"),
    [(3, 30, 0), *(slow(n, limit, n + limit) for n in (1, 2, 8) for limit in (6, 15, 30))],
)
def test_a_limit_holds_and_a_higher_one_repeats_no_finished_cube(
    recorded, tmp_path, cores, limit, luck
):
    base, times = tmp_path, {"whole": 3000, "cube": 1.5, "luck": luck}
    _, document, folder = play(recorded, base, cores, time_limit=limit, **times)
    result = document["result"]
    assert sum(outcome.seconds for _, outcome in outcomes(folder)) <= limit + 0.01
    assert not result["finished"] and int(result["lower"]) <= hub_count()
    assert int(result["upper"] or hub_count()) >= hub_count() and mccore.verify(base)
    _, document, folder = play(recorded, base, 4, time_limit=900, **times)
    finished = [job.head for job, own in outcomes(folder) if job.head.cube and not own.stopped]
    assert document["result"]["estimate"] == str(hub_count())
    assert len(finished) == len(set(finished)) > 20


def test_a_stored_count_that_took_longer_than_the_limit_is_not_taken(recorded, tmp_path):
    times = {"whole": 40, "cube": 10**6}
    assert play(recorded, tmp_path, 2, **times)[1]["result"]["finished"]
    assert not play(recorded, tmp_path, 2, time_limit=20, **times)[1]["result"]["finished"]


@pytest.mark.slow
def test_a_cell_that_ran_ahead_with_little_patience_is_run_again(monkeypatch):
    """The first cell is split, the second is quick, and the others need more than its patience."""

    def slowed(inputs, trial, sound=cells.answer):
        seconds = {0: 9, 1: 0}.get(trial.number, 0.15) * (
            trial.stream != "pilot" and not trial.cube
        )
        until = time.process_time() + seconds
        while time.process_time() < until:
            pass
        return sound(inputs, trial)

    options = {"method": "sequential", "delta": 1e-4}
    whole = mccore.count(path_clauses(30), **options)
    monkeypatch.setattr(cells, "answer", slowed)
    monkeypatch.setattr(splitting, "PATIENCE", 0.5)
    split = mccore.count(path_clauses(30), **options)
    assert split[:4] == whole[:4] and split.trials > whole.trials > 4


@pytest.mark.slow
def test_a_count_with_artifacts_spreads_out_and_takes_up_its_ledger(tmp_path, mock_modules):
    mock_modules("while True: pass\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(hub_text())
    options = {"method": "exact", "cores": 3, "artifacts": tmp_path / "results"}
    result = mccore.count(tmp_path / "f.cnf", **options)
    assert (result.estimate, result.route) == (hub_count(), "cubes")
    [path] = tmp_path.glob("results/counts/**/*.json")
    assert not json.loads(path.read_text())["evidence"]["ledger"]["running"]
    assert mccore.count(tmp_path / "f.cnf", **options) == result
    assert mccore.verify(tmp_path / "results").checked["sums of cubes"] == 1


@pytest.mark.slow
def test_a_count_without_artifacts_gives_idle_cores_to_cubes(tmp_path, mock_modules):
    mock_modules("while True: pass\n", "pyganak", "py_d4")
    (tmp_path / "f.cnf").write_text(hub_text())
    result = mccore.count(tmp_path / "f.cnf", method="exact", cores=5)
    assert (result.estimate, result.route) == (hub_count(), "cubes")
