import pytest

from mccore import InputError
from mccore.experiment.references import read_references


@pytest.mark.parametrize(
    ("delimiter", "codec"), [("\t", "utf-16"), (",", "utf-8-sig"), (";", "cp1252")]
)
def test_reference_tables_as_people_save_them(tmp_path, delimiter, codec):
    rows = [
        "Größen",
        "",
        "Path| Count |note",
        'd/a.cnf|"12"|für',
        "||",
        "b.cnf|" + "7" * 200000,
        "z|?",
    ]
    (tmp_path / "t").write_bytes("\r\n".join(rows).replace("|", delimiter).encode(codec))
    formulas = [f"{tmp_path}/d/a.cnf", "e/a.cnf", "e/b.cnf"]
    assert read_references([str(tmp_path / "t")], formulas) == {
        formulas[0]: "12",
        "e/b.cnf": "7" * 200000,
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('b.cnf,"1,234"', ":2: the count '1,234' must be digits"),
        ("b.cnf,1,234", ":2: more cells"),
        ("a.cnf,1", ":2: several formulas"),
        ("b.cnf,1\nb.cnf,2", ":3: a second, different count"),
        ("c.cnf,1", "no row"),
    ],
)
def test_ambiguous_references_are_refused(tmp_path, row, message):
    (tmp_path / "t").write_text(f"formula,count\n{row}\n")
    with pytest.raises(InputError, match=message):
        read_references([str(tmp_path / "t")], ["d/a.cnf", "e/a.cnf", "e/b.cnf"])


@pytest.mark.parametrize("count", ["1234567.0", "1,234,567", "1.234.567", "1\xa0234\xa0567"])
def test_unambiguous_spellings_of_a_count(tmp_path, count):
    (tmp_path / "t").write_text(f"formula;count\nb.cnf;{count}\n", encoding="utf-8")
    assert read_references([str(tmp_path / "t")], ["b.cnf"]) == {"b.cnf": "1234567"}


def table(tmp_path, rows, formulas, header="formula\tcount"):
    (tmp_path / "t").write_text("\n".join([header, *rows]))
    warnings = []
    return read_references([str(tmp_path / "t")], formulas, warnings.append), " ".join(warnings)


def test_rows_match_what_they_plainly_mean_and_the_rest_are_named(tmp_path):
    rows = [
        "x.cnf\t1",
        "y.cnf.xz\t2",
        "z\t3",
        "e\\w.cnf\t4",
        "lost.cnf\t5",
        "v.cnf.gz\t6",
        "v.cnf\t7",
    ]
    formulas = ["d/x.cnf.gz", "d/y.cnf", "d/z.dimacs", "d/e/w.cnf", "d/v.cnf", "d/v.cnf.gz"]
    found, warnings = table(tmp_path, rows, formulas)
    assert [found[formula] for formula in formulas] == ["1", "2", "3", "4", "7", "6"]
    assert "1 of its rows: 'lost.cnf' (line 6)" in warnings


def test_exponents_fractions_and_logarithms_are_taken_and_nan_is_named(tmp_path):
    rows = ["a.cnf\t1.2E+20", "b.cnf\t41e-20000", "c.cnf\t3/8", "d.cnf\tNaN"]
    found, warnings = table(tmp_path, rows, [row[:5] for row in rows])
    assert found == {"a.cnf": "1.2e+20", "b.cnf": "4.1e-19999", "c.cnf": "0.375"}
    assert ":5: the count of 'd.cnf' is NaN" in warnings
    found, _ = table(tmp_path, ["a.cnf\t-700.30103\telse/where"], ["a.cnf"], "file\tlog10\tpath")
    assert found == {"a.cnf": "10^-700.30103"}


def test_each_row_takes_the_most_precise_of_its_count_and_logarithm(tmp_path):
    rows = ["a\t1000\t3.0", "b\t\t2.5", "c\t3e2\t2.47712", "d\t7\t2.00", "e\tNA\t-inf"]
    found, warnings = table(tmp_path, rows, list("abcde"), "file\tcount\tlog10")
    assert found == {"a": "1000", "b": "10^2.5", "c": "10^2.47712", "d": "7", "e": "0"}
    assert ":5: the count of 'd' and its log10 differ" in warnings


def test_several_tables_add_up_and_must_agree(tmp_path):
    texts = {"s": "a,10^2.0\nb,5", "t": "a,101\nc,6", "u": "b,4", "v": "z,1"}
    for name, text in texts.items():
        (tmp_path / name).write_text(f"file,count\n{text}\n")
    s, t, u, v = (str(tmp_path / name) for name in texts)
    warnings = []
    assert read_references([s, t, v], "abc", warnings.append) == {"a": "101", "b": "5", "c": "6"}
    assert len(warnings) == 1 and "v: no row has a count" in warnings[0]
    with pytest.raises(InputError, match=r"u: its count for 'b' differs from that in .*s"):
        read_references([s, u], "abc")
