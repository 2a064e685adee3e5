import pytest

from benchmarks.papers import published, tables
from benchmarks.papers.__main__ import CONFIGS, EXPERIMENTS, main
from benchmarks.papers.workflow import Row
from mccore.base.settings import Settings
from mccore.experiment.config import check_config
from mccore.experiment.configfile import read_config
from tests.support import path_count, path_text


def experiments(*names):
    config = {}
    for name in names:
        config |= read_config(str(CONFIGS / f"{name}.yaml"))
    return check_config(config).experiments


def row(formula, experiment, seconds, finished=True, status="approximate", settings=None, **values):
    return Row(formula, experiment, settings or Settings(), status, finished, seconds, **values)


def cells(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:]]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_has_two_sizes(name):
    quick, full = experiments(name), experiments(name, f"full/{name}")
    assert all(full[key].time_limit > 10 * quick[key].time_limit for key in quick)


@pytest.mark.parametrize("name", published.MBOUND)
def test_each_published_level_gives_the_published_bound(name):
    [settings] = experiments("mbound-published", f"mbound-published/{name}").values()
    bound = 2 ** (settings.level - settings.alpha)
    assert bound == pytest.approx(published.MBOUND[name].mbound, rel=0.1)


@pytest.mark.slow
def test_an_experiment_runs_through_the_workflow_to_its_table(tmp_path, capsys):
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    for name in ("right", "wrong"):
        (corpus / f"{name}.cnf").write_text(path_text(8))
    counts = f"right.cnf\t{path_count(8)}\nwrong.cnf\t{path_count(8) + 1}\n"
    (corpus / "manifest.tsv").write_text(f"path\treference\n{counts}")
    arguments = [str(corpus), "--out", str(tmp_path), "--cores", "1", "--only"]
    assert main([*arguments, "preparation"]) == 0
    text = (tmp_path / "preparation/preparation.md").read_text()
    assert cells(text) == [["2", "wrong", "none"]] and text in capsys.readouterr().out
    assert main([*arguments, "sparsecount2"]) == 2
    assert "name a folder with a formula of the paper's table" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["nowhere"], ["--cores", "0"], ["--time-limit", "soon"]])
def test_bad_arguments_are_named(arguments, capsys):
    assert main(arguments) == 2 and arguments[0] in capsys.readouterr().err


@pytest.mark.slow
def test_screening_keeps_an_easy_formula_for_flexmc_and_not_for_f2(tmp_path, capsys):
    (tmp_path / "corpus").mkdir()
    (tmp_path / "corpus/easy.cnf").write_text(path_text(8))
    assert main([str(tmp_path / "corpus"), "--out", str(tmp_path), "--only", "flexmc", "f2"]) == 2
    assert cells((tmp_path / "flexmc/flexmc-speed.md").read_text())[0][1] == "1 / 1"
    assert "f2: not run" in capsys.readouterr().err


def test_short_xors_are_held_against_dense_ones_by_level():
    runs = {"low": ((2, 20), (1, 20)), "high": ((5, 70), (None, 40))}
    rows = [
        row(f, name, seconds or 60, bool(seconds), "bounds", settings, lower=2**level, support=200)
        for f, pair in runs.items()
        for name, settings in experiments("f2").items()
        for seconds, level in [pair[name == "f2-dense"]]
    ]
    low, _, high = cells(tables.f2(rows)["f2-against-dense"])[:3]
    assert low[1:] == ["0 to 24", "1", "1", "1", "0", "0", "0.50 (1)"]
    assert high[1:] == ["50 to 99", "1", "1", "0", "1", "0", ""]


def test_the_boost_survey_leaves_out_dense_rows():
    rows = [
        row("a", name, 1, True, "bounds", settings, lower=2**20, upper=2**22, support=60)
        for name, settings in experiments("f2").items()
    ]
    six, twelve = cells(tables.f2(rows)["f2-boost"])
    assert (six[:2], twelve[:2]) == (["6", "1"], ["12", "0"]) and "median 18," in six[4]


def test_flexmcs_speed_up_leaves_out_short_and_unfinished_runs():
    settings = experiments("flexmc")
    times = {"a": (2, 4), "b": (1, 8), "short": (0.5, 50), "unfinished": (2, None)}
    rows = [
        row(f, name, t or 20, bool(t), settings=settings[name], reference=100, estimate=110)
        for f, pair in times.items()
        for name, t in zip(("flexmc-0.8", "approxmc6-0.8"), pair, strict=True)
    ]
    found = tables.flexmc(rows)
    [speed] = cells(found["flexmc-speed"])
    assert (speed[1], *speed[3:]) == ("4 / 3", "2", "4", "1.65")
    assert cells(found["flexmc-accuracy"])[0] == ["flexmc-0.8", "4", "0.1", "0.1", "0.027"]


def test_sparsecount_is_compared_row_with_row():
    times = {"sparsecount": None, "sparsecount2": 5, "approxmc2": 0.25}
    rows = [
        row("x/blasted_case24.cnf.gz", name, times[name] or 20, bool(times[name]), settings=s)
        for name, s in experiments("sparsecount2").items()
    ]
    text = tables.sparsecount(rows)["sparsecount2"]
    paper, ours = cells(text)[:2]
    assert paper[-2:] == ["over 36", "2,505"] and ours[2:5] == ["time-out", "5.00", "0.25"]
    assert ours[-1] == "20" and "1 of the paper's 21 rows" in text


def test_every_experiment_gets_a_column_of_lower_bounds():
    rows = [
        row("php-10-20.cnf", "mbound", 3, lower=2**30, hash="fixed-length-8", level=31),
        row("php-10-20.cnf", "particles", 2, lower=4 * 10**11),
    ]
    assert cells(tables.mbound(rows)["mbound"]) == [
        ["php-10-20", "", "1.3e11", "1.1e9 (k 8, s 31, 3 s)", "4.0e11 (2 s)"]
    ]


def test_each_seed_of_f2_lower_is_shown():
    bounds = ("short", 2**30), ("dense", 17), ("short", None), ("dense", 2**20)
    rows = [row("php-10-20.cnf", name, 1, lower=lower) for name, lower in bounds]
    assert cells(tables.f2_lower(rows)["f2-lower"]) == [["php-10-20", "none, 1.1e9", "17, 1.0e6"]]
