"""Names as tools write them, in `assume`, `project` and the output."""

import json

import pytest
from pysat.formula import Atom

import mccore
from mccore.base.settings import Settings
from mccore.reading import lists
from mccore.reading.sources import read_names, with_numbers
from tests.support import ROOT, command, run_workflow, summary, write_config

BICYCLES = ROOT / "examples/bicycles.cnf"
FEATURES = "c 1 Van\nc 2 2019\nc 3 Intel Pentium\nc 4$ a=b\nc 5 -x\nc 6 c\nc 7 Twin\nc 8 Twin\n"
PROGRAM = (
    "c f::1::a!0@1#2 1 -2 FALSE TRUE\nc f::1::ok!0@1#2 3\nc g::b!0@1#1 4 5\nc g::b!0@1#2 6 7\n"
)


def numbered(comments, **given):
    settings = Settings(**{key: lists.canonical(key, value) for key, value in given.items()})
    assert all(
        lists.canonical(key, getattr(settings, key)) == getattr(settings, key) for key in given
    )
    return getattr(with_numbers(f"{comments}p cnf 9 0\n".encode(), "f", settings), *given)


@pytest.mark.parametrize(
    ("comments", "given", "expected"),
    [
        (FEATURES, "Van,-Intel Pentium, 9", "1,-3,9"),
        (FEATURES, '-Van "Intel Pentium" !a=b', "-1,3,-4"),
        (FEATURES, "2019=false,c,-x", "-2,5,6"),
        (FEATURES, {"2019": True, "Van": False, 2019: 1}, "-1,2"),
        (FEATURES, ["Van", -9, "~c"], "1,-6,-9"),
        ("c varname 1 x_{1,1}\nc varname 2 x_{1,2}\n", "x_{1,1},-x_{1,2}", "1,-2"),
        ("c out <-> 3\nc p <-> -2\n", "p -out", "-2,-3"),
        (PROGRAM, "a=9,-ok", "1,2,-3"),
        (PROGRAM, "a=1", "-1,1"),
        (PROGRAM, "a=0xA", "-1,-2"),
        (PROGRAM, "a=0b1001", "1,2"),
        (PROGRAM, "f::1::a[1],g::b!0@1#2=-2", "-2,-6,7"),
    ],
)
def test_assume(comments, given, expected):
    assert numbered(comments, assume=given) == expected


def test_a_program_variable_in_project_is_all_its_bits():
    assert (
        numbered(PROGRAM, project="a,9") == numbered(PROGRAM, project="f::1::a!0@1#2,9") == "1-2,9"
    )
    assert numbered(FEATURES, project="Van 4-5") == "1,4-5"


@pytest.mark.parametrize(
    ("comments", "given", "message"),
    [
        (FEATURES, "van", "unknown name 'van'; did you mean 'Van'"),
        (FEATURES, "Intel Pentum", "did you mean 'Intel Pentium'"),
        (FEATURES, "Van Vam", "unknown name 'Vam'"),
        (FEATURES, "Twin", r"ambiguous; it may be 'Twin' \(variable 7\) or 'Twin' \(variable 8\)"),
        (FEATURES + "c 9 x\n", "-x", "ambiguous"),
        (FEATURES, "Van=maybe", "'Van' has no value 'maybe'"),
        (PROGRAM, "b=1", "ambiguous"),
        (PROGRAM, "a=16", "a whole number that fits"),
        ("c 2 -> 1\nc 4 -> 2\n", "x", "the file gives no names"),
    ],
)
def test_mistakes(comments, given, message):
    with pytest.raises(mccore.InputError, match=message):
        numbered(comments, assume=given)


def test_what_is_no_name():
    for text in (b"c 2 -> 1\nc 4 -> 2\n", b"c 1 0\nc 2 3 0\nc 3 -1\n"):
        assert read_names(text, "", Settings()).all == []


def test_a_line_by_name_is_a_list_for_assume(tmp_path):
    (path := tmp_path / "f.cnf").write_text(
        "c 1 a b\nc n <-> -2\nc 3 c\np cnf 4 3\n1 0\n2 0\n-3 0\n"
    )
    line = command("list", path, "--names", "--assume=4").stdout.splitlines()[0]
    assert line == '"a b" -n -"c" 4' and mccore.count(path, assume=line).estimate == 1
    found = json.loads(command("sample", path, "--names", "--assume=-4", "--json").stdout)
    assert found["samples"][0] == ["a b", "-n", "-c", "-4"]


@pytest.mark.parametrize(
    "names", [("Intel", "Pentium", "Intel Pentium"), ("size", "3", "1.5"), ("a", "", "c")]
)
def test_each_model_by_name_is_a_question_with_one_answer(names, tmp_path):
    comments = "".join(f"c {v} {name}\n" for v, name in enumerate(names, 1) if name)
    (path := tmp_path / "f.cnf").write_text(comments + "p cnf 3 1\n1 2 3 0\n")
    (tmp_path / "q").write_text(command("list", path, "--names").stdout)
    rows = command("count", path, "--queries", tmp_path / "q", "--json").stdout.splitlines()
    assert [json.loads(row)["estimate"] for row in rows] == ["1"] * 7


def test_a_name_c_is_no_comment(tmp_path):
    (path := tmp_path / "f.cnf").write_text("c 1 a\nc 2 b\nc 3 c\np cnf 3 1\n1 2 3 0\n")
    (listed := tmp_path / "list").write_text("a\nc\n")
    assert mccore.count(path, assume=f"@{listed}").estimate == 2
    listed.write_text("c\nc -a\na 2\n")
    rows = command("count", path, "--queries", listed, "--json").stdout.splitlines()
    assert [json.loads(row)["estimate"] for row in rows] == ["4", "2", "2"]


def test_names_in_a_file_a_formula_object_a_certificate_and_a_config(tmp_path):
    (tmp_path / "list").write_text("# chosen\nmotor\n-carbon # too dear\n")
    assert mccore.count(BICYCLES, assume=f"@{tmp_path}/list").estimate == 36
    assert mccore.count(Atom("a") | Atom("b"), assume={"a": False}).estimate == 1
    command("count", BICYCLES, "--assume=motor", "--certificate", tmp_path / "c")
    command("check", tmp_path / "c", BICYCLES, "--assume=motor")
    command("check", tmp_path / "c", BICYCLES, "--assume=-motor", status=1)
    write_config(
        tmp_path, formulas=str(BICYCLES), assume={"motor": True}, project=["rack", "basket"]
    )
    run_workflow(tmp_path)
    assert summary(tmp_path)[0]["estimate"] == "3" and mccore.verify(tmp_path / "results")
