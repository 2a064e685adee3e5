"""`project` and `assume`."""

import json

import pytest

import mccore
from tests.jobs.direct import run_jobs
from tests.support import command, path_count, path_text, summary, write_config

TEXT = "p cnf 6 2\nc ind 6 0\n1 2 0\n-3 4 0\n"


@pytest.fixture
def formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.cnf").write_text(TEXT)
    (tmp_path / "shown").write_text("c the inputs\nc ind 1 2 0\r\n3-4  # and these\n", "utf-16")
    (tmp_path / "bad").write_text("1\n2 1.5\n")
    (tmp_path / "typo").write_text("c ind 1 0\nc idn 2 0\n")
    return "f.cnf"


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--project 1,2,5-6", 12),
        ("--project @shown", 9),
        ("--project 0", 1),
        ("--project 1-4 --assume -4,1", 2),
        ("--project 1-4 --assume=-4 --assume 1", 2),
        ("--assume 3,-4", 0),
    ],
)
def test_on_the_command_line(formula, flags, count):
    result = json.loads(command("count", formula, "--json", *flags.split()).stdout)
    assert (result["estimate"], result["type"]) == (str(count), "pmc")


def test_in_the_api_and_in_the_store(formula):
    forms = [{"project": "2, 1"}, {"project": range(1, 3)}, {"projection": {1, 2}}]
    assert [mccore.count(formula, artifacts="r", **form).estimate for form in forms] == [3] * 3
    assert mccore.count(formula, artifacts="r", project=[1, 2], assume=[-1]).estimate == 1
    assert mccore.count(formula, artifacts="r").estimate == 2
    assert mccore.verify("r").checked["preparations"] == 3 and mccore.verify("r")
    assert mccore.count([[1, 2]], assume=-1).estimate == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"project": "7"}, "f.cnf:1: project names variable 7"),
        ({"assume": "-9"}, "assume names variable 9"),
        ({"project": "-1-3"}, "project: expected variables"),
        ({"project": "5-2"}, "'5-2'"),
        ({"project": ""}, "project is blank"),
        ({"assume": [1.5]}, "assume: expected literals"),
        ({"assume": "@bad"}, "bad:2: expected literals"),
        ({"project": "@typo"}, "typo:2: .* is neither a list"),
        ({"project": "@absent"}, "absent: No such file"),
    ],
)
def test_mistakes_are_named(formula, options, message):
    with pytest.raises(mccore.InputError, match=message):
        mccore.count(formula, **options)


def test_in_the_config_an_edited_list_is_noticed_and_travels_in_a_bundle(tmp_path):
    (tmp_path / "f.cnf").write_text(path_text(12))
    experiments = [{"name": "few", "project": "@shown"}, {"name": "first", "assume": [1]}]
    write_config(tmp_path, formulas="f.cnf", experiments=experiments)
    for size in (4, 5):
        (tmp_path / "shown").write_text(f"1-{size}")
        run_jobs(tmp_path)
        assert [int(row["estimate"]) for row in summary(tmp_path)] == [
            path_count(size),
            path_count(10),
        ]
    command("export", "b.zip", cwd=tmp_path)
    command("import", "b.zip", "theirs", cwd=tmp_path)
    assert "project: 1-5" in (tmp_path / "theirs/config/config.yaml").read_text()
    assert mccore.verify(tmp_path / "theirs")
