"""UAI and BIF files as people have them, and their mistakes."""

import pytest

import mccore
from mccore.base.settings import Settings
from mccore.reading.sources import read_formula, read_names

UAI = "BAYES\n2\n2 3\n2\n1 0\n2 0 1\n\n2\n 0.4 0.6\n\n6\n 0.1 0.2 0.7\n 0.5 0.25 0.25\n"
BIF = """network n {
}
variable a {
  type discrete [ 2 ] { yes, no };
}
variable b {
  type discrete [ 3 ] { <5, 5-12, >=7.5 };
}
probability ( a ) {
  table 0.4, 0.6;
}
probability ( b | a ) {
  (yes) 0.1, 0.2, 0.7;
  (no) 0.5, 0.25, 0.25;
}
"""
ROWS = "(yes) 0.1, 0.2, 0.7;\n  (no) 0.5, 0.25, 0.25;"


def read(text, **settings):
    return read_formula(
        text if isinstance(text, bytes) else text.encode(), "f", Settings(**settings)
    )


@pytest.mark.parametrize(
    "text",
    [
        " ".join(UAI.split()),
        "c a comment\n# another\n"
        + UAI.replace("BAYES", "markov").replace("\n2\n 0", "\nc x\n2 # y\n 0"),
        UAI.replace("0.25 0.25", "2.5E-1 +.2500").replace("2 0 1", "02 00 01"),
        UAI.replace("\n", "\r\n").encode("utf-16"),
        BIF,
        "".join(BIF.splitlines()).replace("( ", "(").replace(" {", "{"),
        "// a comment\n/* and\nanother { */" + BIF.replace("0.6;", "0.6; // so }"),
        BIF.replace("n {", 'n { property "a; b }" ; property c;').replace(
            "no };", "no }; property p = (1, 2);"
        ),
        BIF.replace(ROWS, "(no) 0.5 0.25 0.25; default 0.1 0.2 0.7;"),
        BIF.replace(ROWS, "table 0.1 0.5 0.2 0.25 0.7 0.25;").replace("b | a", '"b" "a"'),
        b"\xef\xbb\xbf" + BIF.replace("\n", "\r").encode(),
    ],
)
def test_forms_read_alike(text):
    assert read(text) == read(UAI) and read(UAI).tables[1] == ([0, 1], [10, 20, 70, 50, 25, 25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UAI[:-10], "f:13: the file is cut short, in table 1"),
        (UAI[:12], "f:3: the file is cut short"),
        (UAI.replace("0.2 ", "-0.2 "), "f:12: in table 1, the entry '-0.2' is negative"),
        (UAI.replace("0.7", "nan"), "f:12: .*'nan' is not a number"),
        (UAI.replace("0.7", "0,7"), "f:12: .*'0,7' is not a number"),
        (UAI.replace("\n6\n", "\n5\n"), "f:11: table 1 has the size 5, and its scope needs 6"),
        (UAI.replace(" 0.4 0.6", " 0.4"), "f:12: .*unless table 0 has too few"),
        (UAI.replace("2 0 1", "2 0 2"), "f:6: .*has node 2, and the nodes are 0 to 1"),
        (UAI.replace("2 0 1", "2 1 1"), "f:6: .*a node twice"),
        (UAI.replace("2 3", "2 0"), "f:3: node 1 has no value"),
        (UAI + "0.5\n", "f:14: text follows the last table"),
        (BIF[:-12], "f:12: .*cut short"),
        (BIF.partition("probability ( b")[0], "f:6: the node 'b' has no table"),
        (BIF.replace("0.2,", "-0.2,"), "f:13: in the table of 'b', the entry '-0.2' is negative"),
        (BIF.replace(", 0.7", ""), "f:13: 'b' needs 3 entries here, and has 2"),
        (BIF.replace("b | a", "b | aa"), "f:12: unknown node 'aa'; did you mean 'a'"),
        (BIF.replace("(no)", "(noo)"), "f:14: for the node 'a', unknown value 'noo'"),
        (BIF.replace("(no)", "(yes)"), "f:14: a row of 'b' is given twice"),
        (BIF.replace(ROWS, ROWS[:20]), r"f:12: 'b' has no row \(no\)"),
        (BIF.replace("[ 3 ]", "[ 4 ]"), "f:7: the node 'b' must list 4"),
        (BIF.replace("( a )", "( a | b )").replace("table", "default"), "form a cycle"),
    ],
)
def test_a_mistake_names_its_place(text, message):
    with pytest.raises(mccore.InputError, match=message):
        read(text)


def test_rows_that_are_rounded_count_as_written_and_far_ones_get_a_warning(tmp_path):
    (path := tmp_path / "f.bif").write_text(BIF.replace("0.6;", "0.599;"))
    assert str(mccore.count(path).estimate) == "0.999"
    path.write_text(BIF.replace("0.6;", "60;"))
    with pytest.warns(UserWarning, match="f.bif:9: a row of 'a' is far from a sum of 1"):
        assert str(mccore.count(path).estimate) == "60.4"


@pytest.mark.parametrize("text", ["1 1 2", "1\n1 01 002\n", "c seen\r\n1\r\n1 2\r\n"])
def test_evidence_in_either_form_beside_the_file_or_named(text, tmp_path):
    (path := tmp_path / "f.uai").write_text(UAI)
    (tmp_path / "other").write_text(text)
    (tmp_path / "f.uai.evid").write_text("1 0 0")
    assert str(mccore.count(path, evidence=tmp_path / "other").estimate) == "0.43"
    (tmp_path / "f.uai.evid").write_text(text)
    assert str(mccore.count(path).estimate) == "0.43"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1", "a lone 1"),
        ("2 0 1 1", "cut short, or has more than one case"),
        ("1\n0 x", ":2: expected a whole number"),
        ("1 2 0", "gives node 2 the value 0, and there is no such node"),
        ("1 0 2", "no such value"),
    ],
)
def test_bad_evidence_is_refused(text, message, tmp_path):
    (path := tmp_path / "f.uai").write_text(UAI)
    (tmp_path / "f.uai.evid").write_text(text)
    with pytest.raises(mccore.InputError, match=f"f.uai: its .evid file.*{message}"):
        mccore.count(path)


@pytest.mark.parametrize(
    ("assume", "expected"),
    [
        ("a=yes,b=>=7.5", "0.28"),
        ("a = yes, b=<5", "0.04"),
        ("a=no -b=5-12", "0.45"),
        ({"a": True, "b": "5-12"}, "0.08"),
        (["a=no"], "0.6"),
    ],
)
def test_evidence_by_name(assume, expected, tmp_path):
    (path := tmp_path / "f.bif").write_text(BIF)
    assert str(mccore.count(path, assume=assume).estimate) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": "aa=yes"}, "unknown node 'aa=yes'"),
        ({"assume": "a=maybe"}, "'a' has no value 'maybe'; give a=VALUE, with yes or no"),
        ({"assume": "b"}, "'b' needs a value"),
        ({"assume": "1"}, "assume takes names such as a=yes"),
        ({"project": "0"}, "project takes names such as a"),
        ({"weights": {1: 2}}, "its tables"),
        ({"method": "flexmc"}, "takes no weights"),
    ],
)
def test_what_a_network_cannot_take(options, message, tmp_path):
    (path := tmp_path / "f.bif").write_text(BIF)
    with pytest.raises(mccore.InputError, match=message):
        mccore.count(path, **options)


def test_a_formula_takes_no_evidence_file():
    with pytest.raises(mccore.InputError, match="evidence is for networks"):
        read("p cnf 1 0\n", evidence="0\n")


def test_quoted_names_keep_their_spaces():
    text = BIF.replace("yes", '"oh // yes"').encode()
    assert read_names(text, "", Settings()).values[1] == ("a", "oh // yes")
