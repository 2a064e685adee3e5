import bz2
import gzip
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mccore import InputError
from mccore.base.settings import Settings
from mccore.engine.inprocess import Counting
from mccore.reading.sources import read_formula as parse
from tests.support import examples, formulas, models


def read(text, warnings=None, **options):
    data = text.encode() if isinstance(text, str) else text
    return parse(data, "f.cnf", Settings(**options), ([] if warnings is None else warnings).append)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("p cnf 5 1\n-1 3 0\n", 24),
        ("p cnf 3 1 7\n1\n2\n0\n", 6),
        ("p cnf 3 2\n1 2 0 -1 3", 4),
        ("p cnf 2 2\n1 1 0\n2 -2 0\n", 2),
        ("p cnf 2 1\n0\n", 0),
        ("p cnf 0 0\n", 1),
        ("p cnf 3 1\nc a note\nP CNF  3 1\nc ind 1 2 0\n1 2 0\n", 3),
        ("c ind 1\np cnf 4 1\n1 2 0\nc p show 2 0\nc ind 1 0\n", 3),
        ("p pcnf 4 1 1\nvp 4 0\n1 2 0\n", 2),
        ("p cnf 3 1\nc ind 0\n1 0\n", 1),
        ("p cnf 3 2\nx 1 -2 3 3 0\n1 0\n", 2),
        ("p cnf 2 1\nx1 1 0\n", 0),
        ("p cnf 2 1\nx-1 1 0\n", 4),
        ("p cnf 1 0\nc MUST MULTIPLY BY 2**5\n", 64),
        ("p cnf 1 0\nc MUST MULTIPLY BY 7 0\n", 14),
        ("p cnf 1 0\nc MUST MULTIPLY BY 0\n", 0),
        ("p cnf 2 1\nc p optshow 1 0\nc red 1 0\nc 1 NAME\nc independent 1\n1 2 0\n", 3),
        ("p cnf 2 1\n1 2 0\n%\n0\n\n", 3),
    ],
)
def test_forms(text, count):
    formula = read(text)
    assert len(models(formula)) * formula.multiplier == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: the file ends with no 'p cnf"),
        ("hello\n", ":1: expected a header"),
        ("c\n1 2 0\n", ":2: a clause comes before"),
        ("p cnf 2\n", ":1: the header must read"),
        ("p cnf -2 0\n", ":1: the header has a negative"),
        ("p cnf 2 1\np cnf 3 1\n", ":2: a second header"),
        ("p cnf 2 1\np cnf 2 2\n", ":2: a second header"),
        ("p cnf 2 1\np wcnf 2 1\n", ":2: a second header"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n2 0\n", ":3: a second header"),
        ("p cnf 2 1\n1\np cnf 2 1\n2 0\n", ":3: a second header"),
        ("p cnf 2 1\nx1 0\np cnf 2 1\n", ":3: a second header"),
        ("p cnf 2 2\n1 0\n\n1 -3 0\n", ":4: variable 3 is above"),
        ("p cnf 20 1\n1_0 0\n", ":2: expected an integer, found '1_0'"),
        ("p cnf 2 1\n1 2.0 0\n", ":2: expected an integer"),
        ("p cnf 2 3\n1 0\n1 2", ":3: the file is cut short"),
        ("p cnf 2 3\n1 0\nx1 2", ":3: the file is cut short"),
        ("p cnf 2 2\nx1 2\n1 0\n", ":2: the XOR does not end"),
        ("p cnf 2 2\n1\nx1 2 0\n", ":2: the clause before the XOR"),
        ("c ind 3 0\np cnf 2 0\n", ":1: variable 3 is above"),
        ("p cnf 2 0\nc p show -1 0\n", ":2: the projection holds the negative"),
        ("p cnf 2 1\n% note\n1 0\n", ":3: text follows the '%'"),
        ("p cnf 1 0\nc MUST MULTIPLY BY many\n", ":2: the multiplier must"),
        ("p cnf 1 0\nc MUST MULTIPLY BY 2**99999999999\n", ":2: the multiplier is too large"),
        ("p cnf 4000000000 1\n", ":1: 4000000000 variables .* max_variables"),
        ("p cnf 1 4000000000\n", ":1: more than .* max_clauses"),
        (gzip.compress(b"p cnf 1 0\n", mtime=0)[:-6], ": damaged gzip"),
        (b"PK\x03\x04", ": damaged zip"),
    ],
)
def test_errors_name_the_line_and_cause(text, message):
    with pytest.raises(InputError, match=f"^f.cnf{message}"):
        read(text)


@pytest.mark.parametrize(
    "line", ["c t wmc", "c t pwmc", "c p weight 1 0.5 0", "w 1 .5", "c weights 1 2 3 4"]
)
def test_weights_are_noticed_unless_ignored(line):
    text = f"p cnf 2 1\n{line}\n1 2 0\n"
    assert read(text).type == "wmc"
    with pytest.raises(InputError, match=r": the formula is weighted.*--ignore-weights"):
        Counting(Settings("flexmc"), print).count(text.encode(), "f.cnf")
    plain = read(text, ignore_weights=True)
    assert (len(models(plain)), plain.weights, plain.type) == (3, None, "mc")


def test_maxsat_weights_are_never_read_as_literals():
    assert read("p wcnf 2 1\nw 1 0.5 0\n1 2 0\n", ignore_weights=True).clauses == [[1, 2]]
    with pytest.raises(InputError, match="MaxSAT"):
        read("p wcnf 2 1\n1 2 0\n", ignore_weights=True)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("p cnf 2 1\n1 0\n2 0\n", "announces 1 clauses; counting with the 2"),
        ("p cnf 2 1\np cnf 2 1\n1 0\n", "f.cnf:2: the header of line 1 is repeated"),
        ("p cnf 2 0\nc t pmc\n", "no projection"),
        ("p cnf 2 0\nc t mc\nc ind 1 0\n", "using the projection"),
    ],
)
def test_contradictions_warn(text, warning):
    warnings = []
    read(text, warnings)
    assert len(warnings) == 1 and warning in warnings[0]


CLEAN = "c Größe\np cnf 4 3\nc ind 1 2 3 0\n1 -2 0\nx1 3 4 0\n2 3 0\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("space", "end"), [(" ", "\r\n"), ("\t", "\r"), ("  ", " \n\n ")])
def test_files_as_people_save_them(pack, codec, space, end):
    assert read(pack(CLEAN.replace(" ", space).replace("\n", end).encode(codec))) == read(CLEAN)


def test_limits_are_adjustable():
    packed = gzip.compress(b"p cnf 1 0\n" + b" " * (3 << 20))
    with pytest.raises(InputError, match="more than 2 MB"):
        read(packed, max_megabytes=2)
    assert read(packed, max_megabytes=4).variables == 1
    with pytest.raises(InputError, match="max_clauses"):
        read("p cnf 1 1\n1 0\n1 0\n1 0\n", max_clauses=2)


def test_a_clause_may_span_the_chunks_of_a_long_file():
    formula = read("p cnf 3 15000\n" + "1\n-2\n3 0\n" * 15000)
    assert formula.clauses == [[1, -2, 3]] * 15000


@given(formulas(6), st.sampled_from([" ", "\n", " \n c note\n"]))
def test_reading_keeps_the_models(formula, gap):
    lines = [f"p cnf {formula.variables} {len(formula.clauses) + len(formula.xors)}"]
    lines += [gap.join(map(str, [*clause, 0])) for clause in formula.clauses]
    lines += [f"x {' '.join(map(str, vs))} {'' if odd else '1 -1'} 0" for vs, odd in formula.xors]
    if formula.projection is not None:
        lines.append(f"c p show {' '.join(map(str, formula.projection))} 0")
    assert models(read("\n".join(lines))) == models(formula)


WORDS = "p cnf pcnf wcnf c ind show t pmc x x- vp w % 0 1 -1 2 3 - + 2**3 1e9 \n \n \n \x00 \xff"


@examples(1500)
@given(
    st.sampled_from(
        [b"", b"p cnf 3 2\n", b"p cnf 3 0\nc MUST MULTIPLY BY ", b"\x1f\x8b", b"\xff\xfe"]
    ),
    st.binary(max_size=30)
    | st.lists(st.sampled_from(WORDS.split(" "))).map(" ".join).map(str.encode),
)
def test_any_bytes_give_a_formula_or_a_located_error(start, rest):
    try:
        formula = read(start + rest)
    except InputError as error:
        assert str(error).startswith("f.cnf:")
    else:
        assert all(0 < abs(x) <= formula.variables for clause in formula.clauses for x in clause)
