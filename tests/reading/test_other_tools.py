"""Files as other tools write them, and weights given beside a formula."""

import json
from fractions import Fraction

import pytest

import mccore
from mccore import InputError
from mccore.experiment.formulas import find_formulas
from tests.reading.test_dimacs import read
from tests.support import command
from tests.weighted import weight

BODY = "p cnf 2 1\n1 2 0\n"
# Variable 3 is the OR of the two that are shown.
DECIDED = "p cnf 3 3\nc p show 1 2 0\n3 -1 0\n3 -2 0\n-3 1 2 0\n"
THIRD = "c p weight 3 1/5 0\nc p weight -3 2 0\n"
SEMIRING = "c p semirings aspmc.semirings.{} 0\n"


@pytest.mark.parametrize(
    ("text", "settings", "total", "warning"),
    [
        (DECIDED + THIRD + "c p optshow 1 2 3 0\nc p exist 0\n", {}, "13/5", ""),
        (DECIDED + THIRD, {}, "4", "outside the projection"),
        (DECIDED + THIRD + "c p optshow 3 0\n", {"project": "1"}, "2", "outside the projection"),
        (DECIDED + THIRD + "c p optshow 3 0\n", {"ignore_weights": True}, "4", ""),
        ("p wpcnf 3 1\nvp 1 2 0\nw 1 0.5\nw -2 3\n1 3 0\n", {}, "6", ""),
        ("p wcnf 2 1\nc weights 1 2 3 4\n1 2 0\n", {}, "13", ""),
        ("p wcnf 2 1\nc weights 1 2 3 4\n1 2 0\n", {"ignore_weights": True}, "3", ""),
        (BODY + "c p weight 1 0.25 0\n", {}, "5/4", "missing_weight"),
        (BODY + "c p weight 1 0.25 0\n", {"missing_weight": "one"}, "3/2", ""),
        (BODY + "c p weight 1 1 0\n", {"missing_weight": "one"}, "3", ""),
        (BODY + SEMIRING.format("probabilistic") + "c p quantify 1 2 0\n", {}, "3", ""),
        (BODY + SEMIRING.format("maxplus"), {"ignore_weights": True}, "3", ""),
        ("c denom 16\n" + BODY, {}, "3", ":1: 'c denom' says"),
        (BODY + "c literal-to-real-weight mapping:\nc   2 = 0.5\n", {}, "3", "--weights"),
    ],
)
def test_the_right_value_and_warning(text, settings, total, warning):
    warnings = []
    assert weight(read(text, warnings, **settings)) == Fraction(total)
    assert warning in "".join(warnings) and len(warnings) == bool(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BODY + "c p distribution 0.5 0.5\n", ":3: 'c p distribution'"),
        (BODY + SEMIRING.format("maxtimes"), ":3: this semiring"),
        (BODY + SEMIRING.format("probabilistic aspmc.semirings.maxtimes"), ":3: this semiring"),
        ("p wcnf 2 2 9\n0.5 -1 0\n9 1 2 0\n", ":2: .*MaxSAT"),
        ("p wcnf 2 2 9\n5 -1 0\n9 1 2 0\n", ":1: .*MaxSAT"),
        ("h 1 2 0\n3 -1 0\n", ":1: .*MaxSAT"),
        ("3 -1 0\nh 1 2 0\n", ":1: .*MaxSAT"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", ":2: .*QDIMACS"),
        ("p cnf 2 1\nr 0.5 1 0\n1 2 0\n", ":2: .*SSAT"),
        ("p dnf 2 1\n1 2 0\n", ":1: .*DNF"),
    ],
)
def test_other_problems_are_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.cnf").write_text(BODY + "c p weight 2 100 0\nc p weight -2 100 0\n")
    return tmp_path


@pytest.mark.parametrize(
    ("lines", "total"),
    [
        ("c mine\nc p weight 1 0.25 0\r\n\nC P WEIGHT -1 2 0", "2.5"),
        ("p wcnf 2 1\nw 1 0.25 0", "1.5"),
        ("w 1 0.25", "0.625"),
        ("c weights 1 2\nc weights 3 4", "13"),
    ],
)
def test_a_file_of_weights_replaces_the_formulas(here, lines, total):
    (here / "w").write_text(lines, "utf-16")
    assert str(mccore.count("f.cnf", weights=here / "w").estimate) == total
    assert str(mccore.count([[1, 2]], weights="w").estimate) == total


def test_an_edited_file_of_weights_is_another_problem_in_the_store(here):
    for text, total in (("0.25", "1.5"), ("3", "7")):
        (here / "w").write_text(f"c p weight 1 {text} 0\n")
        flags = "--weights", "w", "--missing-weight", "one", "--artifacts", "results", "--json"
        assert json.loads(command("count", "f.cnf", *flags).stdout)["estimate"] == total
    (here / "w").unlink()
    assert mccore.verify("results").checked["preparations"] == 2 and mccore.verify("results")
    assert mccore.count("f.cnf", weights={1: 2, -1: 3}).estimate == 7


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("c p weight 1 0.5 0\n2 0.5", "w:2: expected weight lines"),
        ("c p wieght 1 0.5 0", "w:1: expected weight lines"),
        ("c p show 1 0\nw 1 0.5", "w:1: expected weight lines"),
        ("c nothing", "w: expected weight lines .* found none"),
        ("\nc p weight 1 x 0", "w:2: the weight 'x'"),
        ("\nc p weight 1 -2 0", "w:2: the weight is negative"),
        ("c p weight 9 0.5 0", "f.cnf: the setting weights: variable 9 is above"),
    ],
)
def test_a_bad_file_of_weights_is_named(here, lines, message):
    (here / "w").write_text(lines)
    with pytest.raises(InputError, match=message):
        mccore.count("f.cnf", weights="w")


def test_a_projection_may_be_given_by_literals():
    assert mccore.count([[1, 2], [3]], project="-1,2,-2").estimate == 3


def test_a_folder_takes_the_endings_of_the_2020_competition(tmp_path):
    names = ["a.mcc2020_cnf", "b.mcc2020_pcnf.xz", "c.mcc2020_wcnf", "d.wpcnf"]
    for name in [*names, "notes.txt"]:
        (tmp_path / name).touch()
    assert find_formulas([str(tmp_path)]) == [str(tmp_path / name) for name in names]
