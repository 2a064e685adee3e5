import zipfile

import pytest

from mccore import InputError
from mccore.base.settings import OPTIONS, Settings
from mccore.experiment.config import check_config
from mccore.experiment.configfile import read_config
from mccore.experiment.formulas import find_formulas
from tests.support import ROOT, command, slow, snakemake


def test_each_setting_is_declared():
    assert tuple(OPTIONS) == Settings._fields


@pytest.mark.parametrize("path", sorted((ROOT / "config").rglob("*.yaml")), ids=lambda p: p.name)
def test_shipped_configs_are_valid(path):
    base = path.parent.with_suffix(".yaml")  # a folder beside a config holds additions to it
    config = (read_config(str(base)) if base.exists() else {}) | read_config(str(path))
    assert check_config(config).experiments


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"formula": "x"}, "unknown key 'formula'; did you mean 'formulas'"),
        ({"formulas": []}, "formulas must not be empty"),
        ({"formulas": [7]}, "must be paths"),
        ({"seeds": [-1]}, "seeds, a list .* at least 0"),
        ({"seeds": [1.5]}, "seeds, .* must be an integer"),
        ({"experiments": [{}, {"epsilom": 1}]}, "experiment 2: unknown key 'epsilom'"),
        ({"experiments": [{"epsilon": -1}]}, "experiment 1: epsilon must be a number above 0"),
        ({"experiments": [{"delta": True}]}, "delta must be"),
        ({"experiments": [{"method": "flex"}]}, "did you mean 'flexmc'"),
        ({"experiments": [{"name": "../x"}]}, "name must be"),
        ({"experiments": [{"seed": 2}]}, "seed belongs"),
        ({"experiments": {"a": {}}}, "must be a list"),
    ],
)
def test_mistakes_are_named(config, message):
    with pytest.raises(InputError, match=message):
        check_config(config)


def test_top_level_settings_reach_only_the_methods_that_read_them():
    experiments = [{"method": "sequential"}, {"method": "flexmc", "delta": 0.1}]
    config = check_config({"hash": "ldpc", "delta": "1e-3", "experiments": experiments})
    assert [(s.hash, s.delta) for s in config.experiments.values()] == [
        ("ldpc", 0.001),
        (None, 0.1),
    ]
    with pytest.raises(InputError, match="hash applies to none"):
        check_config({"hash": "ldpc", "method": "flexmc"})
    with pytest.raises(InputError, match="is taken"):
        check_config({"experiments": [{}, {}]})


@pytest.mark.parametrize("flag", ["epsilom=0.5", slow("epsilon=-1"), "formulas=absent"])
def test_the_workflow_stops_before_any_job(tmp_path, flag):
    done = snakemake(tmp_path, "--cores", 1, "--config", flag, status=2)
    assert f"{flag.split('=')[0]}" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr and not (tmp_path / "results").exists()


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_configs_as_people_save_them(tmp_path, codec):
    text = "# Größe\r\nseeds:\t[2]\r\nexperiments:\r\n  - delta: 1e-3\t# small\r\n"
    (tmp_path / "c.YAML").write_bytes(text.encode(codec))
    config = check_config(read_config(str(tmp_path / "c.YAML")))
    assert (config.seeds, config.experiments["auto"].delta) == ([2], 0.001)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2\n", ":2: the key 'a' is given twice"),
        ("a:\n\t- 1\n", ":2: "),
        ("- a\n", "key: value"),
    ],
)
def test_unreadable_configs(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config(str(tmp_path / "c.yaml"))


def test_finding_formulas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        "d/A.CNF",
        "d/e/b.dimacs.gz",
        "d/._A.CNF",
        "d/notes.txt",
        "d/[x].cnf",
        "results/p.cnf",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "d/loop").symlink_to(tmp_path / "d")
    assert find_formulas(["."], "results") == ["./d/A.CNF", "./d/[x].cnf", "./d/e/b.dimacs.gz"]
    assert find_formulas(["d/[x].cnf", "d/*.txt", "d/notes.txt"]) == ["d/[x].cnf", "d/notes.txt"]


@pytest.mark.parametrize("words", [["--epsilon", "0.1"], ["--time-limit=5"], ["."]])
def test_run_points_slips_to_the_config(tmp_path, words):
    assert "--config" in command("run", *words, cwd=tmp_path, status=2).stderr


def test_empty_keys_say_what_they_default_to():
    assert "method auto" in check_config({}).warnings[0]
    config = {"method": None, "delta": 0.1, "experiments": [{"delta": None}]}
    assert check_config(config).warnings == [
        "method is empty, and defaults to auto",
        "experiment 1: delta is empty, and defaults to 0.1",
    ]


def test_a_folder_takes_every_packing_and_says_what_it_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    taken = ["./a.cnf.lzma", "./b.cnf.zip", "./c.CNF.zst", "./d.zip"]
    for name in (*taken, "notes.txt", "e.gz"):
        (tmp_path / name).touch()
    for name, members in (("d.zip", ["d.cnf"]), ("shared.zip", ["bundle.json", "plain.cnf"])):
        with zipfile.ZipFile(name, "w") as archive:
            for member in members:
                archive.writestr(member, "")
    warnings = []
    assert find_formulas(["."], "results", warnings.append) == taken
    assert len(warnings) == 1 and "./e.gz, ./notes.txt, ./shared.zip" in warnings[0]


def test_only_an_experiment_that_poses_another_problem_loses_the_common_references():
    entries = [{"name": "a"}, {"name": "b", "project": "2,1"}, {"name": "c", "project": "1"}]
    entries += [{"name": "d", "weights": "w"}, {"name": "e", "assume": 1, "references": "mine"}]
    config = check_config({"project": "1-2", "references": ["s", "t"], "experiments": entries})
    assert config.own_references == {"c": [], "d": [], "e": ["mine"]}


@pytest.mark.parametrize(("size", "megabytes"), [("4G", 4096), ("1.5 GiB", 1536), ("300mb", 300)])
def test_a_memory_limit_may_have_a_unit(size, megabytes):
    assert check_config({"memory_limit": size}).experiments["auto"].memory_limit == megabytes
